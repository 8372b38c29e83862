//! A system with its properties: what every input language is lowered to.

use std::sync::Arc;

use index_vec::IndexVec;

use super::{
    Domain, ExprId, Exprs, Generality, LocalId, Op, Parameter, ParameterId, Predicate, PredicateId,
    Property, PropertyId, Rule, Service, TypeId, Value, Var, VarId,
};
use crate::operators::Moment;
use crate::source::{InputError, Sources, Span};

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub sources: Arc<Sources>,
    pub notation: Notation,
    pub stepping: Stepping,
    pub exprs: Exprs,
    /// The values of all enumerations.
    pub symbols: Vec<String>,
    /// Those that are open in its family. In an instance, each has one value.
    pub parameters: IndexVec<ParameterId, Parameter>,
    /// `None` unless it stands for all values of its parameters.
    pub generality: Option<Generality>,
    pub vars: IndexVec<VarId, Var>,
    /// Whether one of them is a `Domain::Integer`.
    pub has_integers: bool,
    /// Whether it is a template's instance, with a copy of the variables for each process.
    pub has_processes: bool,
    /// The names behind [`Op::Define`].
    pub defines: Vec<String>,
    pub binders: Vec<Binder>,
    /// The meanings of [`Op::Is`].
    pub predicates: IndexVec<PredicateId, Predicate>,
    /// The faults behind [`Op::Hazard`].
    pub hazards: Vec<InputError>,
    pub service: Arc<Service>,
    pub constraints: Vec<Constraint>,
    /// Where the first constraint that can block a step is written. With `None`, the methods take
    /// it that no run ends.
    pub first_blocker: Option<Span>,
    /// A run counts only if it meets each of these LTL formulas.
    pub assumptions: Vec<ExprId>,
    /// A run counts only if each of these holds at infinitely many steps.
    pub justice: Vec<ExprId>,
    /// A run counts only if it meets each of these.
    pub compassion: Vec<Compassion>,
    pub properties: IndexVec<PropertyId, Property>,
    pub warnings: Vec<InputError>,
}

/// How a model's expressions are spelt when they are shown, and whether they are typed as loosely
/// as SMV's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Service,
    /// As a service's, but a variable has no type.
    Processes,
    Smv,
    /// As SMV's, but the free variables are a circuit's inputs, and the stepped ones its latches.
    Circuit,
    /// As a service's, but its types are a Petri net's places, and each transition has a name of its own.
    Net,
}

/// What makes a step of a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stepping {
    /// One of the service's transitions fires, and nothing else changes a variable.
    #[default]
    Transitions,
    /// The variables' rules and the constraints. A service, if there is one, only counts clients.
    Rules,
}

/// A condition on the first state, on every state, or on every step.
#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub moment: Moment,
    pub condition: ExprId,
}

/// If the trigger holds at infinitely many steps, so does the response.
#[derive(Clone, Copy, Debug)]
pub struct Compassion {
    pub trigger: ExprId,
    pub response: ExprId,
}

impl Compassion {
    pub fn sides(&self) -> [ExprId; 2] {
        [self.trigger, self.response]
    }
}

/// A quantified client variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    pub name: String,
    pub client_type: TypeId,
}

impl Model {
    /// Declares a variable, and gives its value.
    pub fn add_var(
        &mut self,
        name: String,
        domain: Domain,
        start: Option<i64>,
        rule: Rule,
    ) -> ExprId {
        let sort = domain.sort();
        self.has_integers |= domain == Domain::Integer;
        let id = self.vars.push(Var {
            name,
            domain,
            start: start.map(Into::into),
            rule,
        });
        if self.vars[id].is_input() {
            self.exprs.input(id, sort)
        } else {
            self.exprs.add(Op::Var(id), &[], sort)
        }
    }

    /// Declares a predicate, and gives its index.
    pub fn add_predicate(
        &mut self,
        name: &str,
        argument: Option<&str>,
        local: LocalId,
        value: Value,
    ) -> PredicateId {
        self.predicates.push(Predicate {
            name: name.to_owned(),
            argument: argument.map(str::to_owned),
            local,
            value,
        })
    }

    /// Adds a constraint that leaves every state a successor. For any other, see `add_blocker`.
    pub fn constrain(&mut self, moment: Moment, condition: ExprId) {
        self.constraints.push(Constraint { moment, condition });
    }

    /// Adds a constraint, written at `span`, that may leave a state without a successor.
    pub fn add_blocker(&mut self, moment: Moment, condition: ExprId, span: Span) {
        self.constrain(moment, condition);
        self.first_blocker.get_or_insert(span);
    }

    /// Whether some infinite runs may not count.
    pub fn restricts_runs(&self) -> bool {
        !(self.assumptions.is_empty() && self.justice.is_empty() && self.compassion.is_empty())
    }

    /// The conditions of all constraints.
    pub fn conditions(&self) -> impl Iterator<Item = ExprId> {
        self.constraints
            .iter()
            .map(|constraint| constraint.condition)
    }

    pub fn constraints_at(&self, moment: Moment) -> impl Iterator<Item = ExprId> {
        self.constraints
            .iter()
            .filter(move |constraint| constraint.moment == moment)
            .map(|constraint| constraint.condition)
    }

    /// Whether each stored variable is given its first value.
    pub fn has_fixed_start(&self) -> bool {
        self.vars
            .iter()
            .all(|var| var.start.is_some() || !var.is_stored())
    }

    /// The binary digits of all variables, the derived ones aside.
    pub fn bits(&self) -> usize {
        let own = self
            .vars
            .iter()
            .filter(|var| var.is_stored() || var.is_input());
        own.map(|var| var.domain.bits()).sum()
    }

    /// Whether a state can be without a successor. Only what `first_blocker` notes can cause that.
    pub fn may_have_dead_ends(&self) -> bool {
        self.first_blocker.is_some()
    }
}
