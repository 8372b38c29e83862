//! What a quantified variable stands for once a template is written out.

use std::ops::Range;

use hashbrown::HashMap;

use super::sides::{Side, Sides};
use crate::model::{
    Domain, ExprId, Exprs, LocalId, Model, Op, Population, PredicateId, Rule, Sort, Value,
};

index_vec::define_index_type! {
    /// An index into `Expander::parties`.
    pub struct PartyId = usize;
}

/// The parties in `range`.
pub fn each(range: &Range<PartyId>) -> impl Iterator<Item = PartyId> + use<> {
    (range.start.index()..range.end.index()).map(PartyId::new)
}

/// One process; or in an abstraction, all those that are in a class or that make a move.
pub struct Party {
    /// Whether there is such a process.
    pub exists: Sides<ExprId>,
    /// The value of each local in use.
    pub values: Sides<HashMap<LocalId, ExprId>>,
    /// For a move, the classes whose first process it is taken to be.
    pub is_first_of: Option<Sides<PartyId>>,
    /// For a further process of a class, the one before it.
    pub twin_of: Option<PartyId>,
}

impl Party {
    /// Declares the variables of one process, as in `p2.state`.
    pub fn process(
        model: &mut Model,
        population: &Population,
        locals: &[LocalId],
        name: &str,
    ) -> Party {
        let mut values: Sides<HashMap<LocalId, ExprId>> = Sides::default();
        for &local in locals {
            let own = &population.locals[local];
            let starts_false = own.domain == Domain::Bool && matches!(own.rule, Rule::Stepped(_));
            let var = model.vars.next_idx();
            let before = model.add_var(
                format!("{name}.{}", own.name),
                own.domain.clone(),
                starts_false.then_some(0),
                own.rule,
            );
            let after = model.exprs.add(Op::Next(var), &[], own.domain.sort());
            values.before.insert(local, before);
            values.after.insert(local, after);
        }
        Party::new(Sides::both(model.exprs.truth(true)), values)
    }

    pub fn new(exists: Sides<ExprId>, values: Sides<HashMap<LocalId, ExprId>>) -> Party {
        Party {
            exists,
            values,
            is_first_of: None,
            twin_of: None,
        }
    }

    /// Whether it meets `predicate`.
    pub fn meets(&self, model: &mut Model, predicate: PredicateId, side: Side) -> ExprId {
        let predicate = &model.predicates[predicate];
        self.has(&mut model.exprs, predicate.local, predicate.value, side)
    }

    /// Whether its `local` has the `wanted` value.
    pub fn has(&self, exprs: &mut Exprs, local: LocalId, wanted: Value, side: Side) -> ExprId {
        let value = self.values[side][&local];
        match exprs[value].constant() {
            Some(constant) => exprs.truth(constant == wanted),
            None if exprs[value].sort != Sort::Bool => exprs.equals(value, wanted),
            None if wanted == 0 => exprs.not(value),
            None => value,
        }
    }
}
