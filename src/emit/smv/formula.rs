//! Expressions in the emitted file: unfolded, renamed, and with shared parts as definitions.

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use itertools::Itertools;

use super::names::Names;
use crate::describe::{self, call, infix, int, name};
use crate::model::{
    Compare, ExprId, Model, Op, Rule, Service, Sort, StateId, Temporal, Traits, TypeId, Value,
    VarId, symbol_index,
};
use crate::reduce::UnfoldedQuery;
use crate::syntax::ast::{Expr, Infix, Kind};
use crate::syntax::{Dialect, print};

/// A temporal formula cannot be given a name in SMV, so one that shares its parts can be too long to write.
const MOST_TEMPORAL_OPERATORS: usize = 1_000_000;

pub struct Formulas<'a> {
    model: &'a Model,
    /// One query for each set of the paper's bounds; their sentences may unfold differently.
    pub variants: Vec<Vec<&'a UnfoldedQuery>>,
    pub names: Names,
    pub vars: IndexVec<VarId, String>,
    symbols: Vec<String>,
    pub states: IndexVec<StateId, String>,
    pub counts: IndexVec<TypeId, String>,
    pub answered: IndexVec<TypeId, String>,
    pub state: String,
    pub stuck: String,
    pub variant: String,
    /// The expressions that are written once, as definitions.
    named: HashMap<ExprId, String>,
    operators: std::cell::Cell<usize>,
}

impl<'a> Formulas<'a> {
    /// `roots` are all expressions that will be written.
    pub fn new(
        model: &'a Model,
        service: &Service,
        queries: &[&'a UnfoldedQuery],
        roots: Vec<ExprId>,
    ) -> Formulas<'a> {
        let mut names = Names::default();
        let mut claim_all = |wanted: &mut dyn Iterator<Item = &String>, suffix: &str| {
            wanted
                .map(|name| names.claim(&format!("{name}{suffix}")))
                .collect_vec()
        };
        let vars = claim_all(&mut model.vars.iter().map(|var| &var.name), "");
        let (states, symbols) = (
            claim_all(&mut service.states.iter(), ""),
            claim_all(&mut model.symbols.iter(), ""),
        );
        let (counts, answered) = (
            claim_all(&mut service.types.iter(), "_pending"),
            claim_all(&mut service.types.iter(), "_answered"),
        );
        let [state, stuck, variant] =
            ["state", "stuck", "bounds"].map(|wanted| names.claim(wanted));
        let bounds = queries
            .iter()
            .filter_map(|query| query.slots.as_ref())
            .unique()
            .collect_vec();
        let with_bounds = |slots: &IndexVec<TypeId, u64>| {
            queries
                .iter()
                .copied()
                .filter(|query| query.slots.as_ref() == Some(slots))
                .collect()
        };
        let variants = if bounds.is_empty() {
            vec![queries.to_vec()]
        } else {
            bounds.into_iter().map(with_bounds).collect()
        };
        let (named, operators) = (HashMap::new(), 0.into());
        let mut formulas = Formulas {
            model,
            variants,
            names,
            vars: vars.into(),
            symbols,
            states: states.into(),
            counts: counts.into(),
            answered: answered.into(),
            state,
            stuck,
            variant,
            named,
            operators,
        };
        formulas.name_parts(roots);
        formulas
    }

    /// For each variant that has the sentence, its number and its unfolding.
    fn unfoldings(&self, sentence: ExprId) -> Vec<(usize, ExprId)> {
        let of_variant = |queries: &Vec<&UnfoldedQuery>| {
            queries
                .iter()
                .find_map(|query| query.unfolded.get(&sentence).copied())
        };
        self.variants
            .iter()
            .enumerate()
            .filter_map(|(index, queries)| Some((index + 1, of_variant(queries)?)))
            .collect()
    }

    fn name_parts(&mut self, mut open: Vec<ExprId>) {
        let exprs = &self.model.exprs;
        let (mut seen, mut shared, mut bits) = (HashSet::new(), HashSet::new(), HashSet::new());
        while let Some(id) = open.pop() {
            match exprs[id].op {
                _ if !seen.insert(id) => drop(shared.insert(id)),
                Op::Quantified(..) => {
                    let unfoldings = self
                        .unfoldings(id)
                        .into_iter()
                        .map(|entry| entry.1)
                        .unique()
                        .collect_vec();
                    bits.extend(exprs.cone_with(unfoldings.iter().copied(), Traits::CLIENTS));
                    open.extend(unfoldings);
                }
                Op::Hazard(_) => open.push(exprs[id].args[0]),
                _ => open.extend(exprs[id].args.iter()),
            }
        }
        for id in seen
            .into_iter()
            .sorted()
            .filter(|&id| !exprs[id].has(Traits::TEMPORAL))
        {
            let node = &exprs[id];
            let is_small = |id: ExprId| exprs[id].args.is_empty() || self.named.contains_key(&id);
            let wanted = match (
                node.op,
                node.args
                    .iter()
                    .take(2)
                    .map(|&arg| exprs[arg].op)
                    .collect_vec()
                    .as_slice(),
            ) {
                (Op::Define(index), _) => self.model.defines[index].clone(),
                (Op::Compare(Compare::Ge), &[Op::Count(of), Op::Const(least @ 1..)])
                    if bits.contains(&id) =>
                {
                    format!("{}_ge{least}", self.model.service.types[of])
                }
                (Op::Quantified(..) | Op::LastStep, _) => continue,
                _ if shared.contains(&id)
                    && (node.args.len() > 4 || !node.args.iter().all(|&arg| is_small(arg))) =>
                {
                    format!("part{}", self.named.len())
                }
                _ => continue,
            };
            self.named.insert(id, self.names.claim(&wanted));
        }
    }

    /// `name := body;` for each named part.
    pub fn definitions(&self) -> Vec<String> {
        let definitions = self.named.iter().sorted().map(|(&id, name)| {
            let body = if let Op::Define(_) = self.model.exprs[id].op {
                self.syntax(self.model.exprs[id].args[0])
            } else {
                self.unnamed(id)
            };
            format!("{name} := {};", print::expr(&body, Dialect::Smv))
        });
        definitions.collect()
    }

    pub fn is_too_long(&self) -> bool {
        self.operators.get() > MOST_TEMPORAL_OPERATORS
    }

    pub fn text(&self, id: ExprId) -> String {
        print::expr(&self.syntax(id), Dialect::Smv)
    }

    pub fn value(&self, value: Value, sort: Sort) -> String {
        symbol_index(value)
            .filter(|_| matches!(sort, Sort::Symbol { .. }))
            .map_or_else(
                || describe::value(self.model, value, sort),
                |index| self.symbols[index].clone(),
            )
    }

    /// The value that stands after `next(v) :=`, with a line for each arm of a `case`.
    pub fn assigned(&self, id: ExprId) -> String {
        match self.syntax(id).kind {
            Kind::Case(arms) => super::case(arms.iter().map(|(condition, value)| {
                (
                    print::expr(condition, Dialect::Smv),
                    print::expr(value, Dialect::Smv),
                )
            })),
            kind => print::expr(&kind.into(), Dialect::Smv),
        }
    }

    pub fn syntax(&self, id: ExprId) -> Expr {
        self.named.get(&id).map_or_else(|| self.unnamed(id), name)
    }

    pub fn is_variant(&self, number: usize) -> Expr {
        infix(
            Infix::Compare(Compare::Eq),
            name(&self.variant),
            int(number as Value),
        )
    }

    fn unnamed(&self, id: ExprId) -> Expr {
        let node = &self.model.exprs[id];
        self.operators
            .set(self.operators.get() + usize::from(node.has(Traits::TEMPORAL)));
        match node.op {
            _ if self.is_too_long() => name("?"),
            Op::Const(value) if matches!(node.sort, Sort::Symbol { .. }) => {
                name(self.value(value, node.sort))
            }
            Op::Var(var) => name(&self.vars[var]),
            Op::Next(var) if self.model.vars[var].rule != Rule::Kept => {
                call("next", vec![name(&self.vars[var])])
            }
            Op::Define(_) => self.syntax(node.args[0]),
            Op::At(state) => infix(
                Infix::Compare(Compare::Eq),
                name(&self.state),
                name(&self.states[state]),
            ),
            Op::Stuck => name(&self.stuck),
            Op::Count(of) => name(&self.counts[of]),
            Op::Answered(of) => name(&self.answered[of]),
            Op::Quantified(..) => self.sentence(id),
            Op::Temporal(Temporal::WeakUntil) => {
                let either =
                    Kind::Or(vec![self.syntax(node.args[0]), self.syntax(node.args[1])]).into();
                Kind::Temporal(
                    Temporal::Release.into(),
                    vec![self.syntax(node.args[1]), either],
                )
                .into()
            }
            _ => describe::spelt_out(self.model, id, &mut |part| Some(self.syntax(part))),
        }
    }

    fn sentence(&self, id: ExprId) -> Expr {
        let unfoldings = self.unfoldings(id);
        if let Ok(only) = unfoldings.iter().map(|entry| entry.1).all_equal_value() {
            return self.syntax(only);
        }
        let arms = unfoldings
            .into_iter()
            .map(|(number, unfolded)| (self.is_variant(number), self.syntax(unfolded)));
        Kind::Case(
            arms.chain([(Kind::Bool(true).into(), Kind::Bool(false).into())])
                .collect(),
        )
        .into()
    }
}
