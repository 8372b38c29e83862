//! The one question that engines answer: is there a run that breaks this formula?

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::{
    Claim, Compassion, ExprId, Model, Op, Paths, PhaseId, PropertyId, Service, Temporal, Traits,
    polarity,
};
use crate::source::{InputError, Span};

/// How pending clients are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Semantics {
    /// Counts have no upper bound
    #[default]
    Exact,
    /// The MFSTL paper's bounded system: a count stops at 4 for each variable of its type in the
    /// formula
    Paper,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub service: Arc<Service>,
    /// The LTL formula that a counterexample breaks.
    pub formula: ExprId,
    /// Whether the model's assumptions and fairness apply.
    pub fair: bool,
    /// Whether a finite counterexample counts just if it can go on for ever and be fair, which it may
    /// fail to do.
    pub must_go_on: bool,
    /// In the paper's semantics, where the count of each type stops.
    pub slots: Option<IndexVec<PhaseId, u64>>,
    /// Where its property is written, if it has one.
    pub span: Span,
}

impl Query {
    /// With exact counts, and with no regard to assumptions or fairness.
    pub fn new(service: &Arc<Service>, formula: ExprId) -> Query {
        Query {
            service: Arc::clone(service),
            formula,
            fair: false,
            must_go_on: false,
            slots: None,
            span: Span::default(),
        }
    }

    /// The question behind a property; for `reach`, whether the condition is never met. `None` if
    /// it is unsupported.
    pub fn of(
        model: &mut Model,
        property: PropertyId,
        semantics: Semantics,
    ) -> Result<Option<Query>, InputError> {
        let property = model.properties[property].clone();
        let exprs = &mut model.exprs;
        let formula = match property.claim {
            Claim::Ltl(formula) | Claim::Possible(formula) => formula,
            Claim::Invariant(condition) => exprs.temporal(Temporal::Globally, &[condition]),
            Claim::Reach(goal) => {
                let missed = exprs.not(goal);
                exprs.temporal(Temporal::Globally, &[missed])
            }
            Claim::Unsupported(_) => return Ok(None),
        };
        let query = Query {
            fair: matches!(property.claim, Claim::Ltl(_) | Claim::Possible(_)),
            must_go_on: property.paths != Paths::All && may_not_go_on(model, formula),
            span: property.span,
            ..Query::new(&property.service, formula)
        };
        query.with_semantics(model, semantics).map(Some)
    }

    /// For a CTL property, whether a first state breaks it. The trace has only that state.
    pub fn of_first_states(model: &Model, property: PropertyId) -> Option<Query> {
        let property = &model.properties[property];
        let Paths::Endless(formula) = property.paths else {
            return None;
        };
        Some(Query {
            fair: true,
            must_go_on: may_not_go_on(model, formula),
            span: property.span,
            ..Query::new(&property.service, formula)
        })
    }

    pub fn with_semantics(self, model: &Model, semantics: Semantics) -> Result<Query, InputError> {
        if semantics == Semantics::Exact || self.service.phases.is_empty() {
            return Ok(self);
        }
        if self.follows_clients(model) {
            let message = "the paper's semantics cannot follow a client: it has no temporal \
                           operator inside a quantifier";
            return Err(InputError::new(self.span, message)
                .help("leave out `--semantics paper`, or pick other properties with -p"));
        }
        if !self.service.is_plain() {
            let message = "the paper's semantics has only `req` and `ans`, for one client at a time, \
                           and no phases or clients at the start";
            return Err(InputError::new(self.span, message).help("leave out `--semantics paper`"));
        }
        Ok(Query {
            slots: Some(self.paper_slots(model)),
            ..self
        })
    }

    pub fn follows_clients(&self, model: &Model) -> bool {
        self.formulas(model)
            .any(|id| model.exprs[id].has(Traits::FOLLOWS))
    }

    /// Whether some counterexamples may have no finite start that shows them.
    pub fn may_need_loop(&self, model: &Model) -> bool {
        let assumed = self
            .assumptions(model)
            .iter()
            .map(|&formula| (formula, true));
        polarity::may_need_loop(
            &model.exprs,
            assumed.chain([(self.formula, false)]).collect(),
        )
    }

    /// Whether every counterexample is a lasso.
    pub fn needs_loop(&self, model: &Model) -> bool {
        let has_fairness = !self.justice(model).is_empty() || !self.compassion(model).is_empty();
        (has_fairness && !self.must_go_on)
            || polarity::needs_loop_to_fail(&model.exprs, self.formula)
    }

    /// Whether its formula has a part of which no single run shows the value.
    pub fn is_branching(&self, model: &Model) -> bool {
        model.exprs[self.formula].has(Traits::BRANCHING)
    }

    pub fn assumptions<'a>(&self, model: &'a Model) -> &'a [ExprId] {
        if self.fair { &model.assumptions } else { &[] }
    }

    pub fn justice<'a>(&self, model: &'a Model) -> &'a [ExprId] {
        if self.fair { &model.justice } else { &[] }
    }

    pub fn compassion<'a>(&self, model: &'a Model) -> &'a [Compassion] {
        if self.fair { &model.compassion } else { &[] }
    }

    /// The formula, the assumptions, and the service's guards and updates.
    pub fn roots(&self, model: &Model) -> impl Iterator<Item = ExprId> {
        self.formulas(model).chain(self.service.expressions())
    }

    /// The assumptions, then the formula.
    fn formulas(&self, model: &Model) -> impl Iterator<Item = ExprId> {
        let assumptions = self.assumptions(model).iter().copied();
        assumptions.chain([self.formula])
    }

    /// Four slots for each variable name of a type in the formula, as in section 4 of the paper.
    fn paper_slots(&self, model: &Model) -> IndexVec<PhaseId, u64> {
        let binder = |id: ExprId| match model.exprs[id].op {
            Op::Quantified(_, client) => Some(&model.binders[client.index as usize]),
            _ => None,
        };
        let cone = model.exprs.cone_with(self.formulas(model), Traits::CLIENTS);
        let variables = cone
            .into_iter()
            .filter_map(binder)
            .unique()
            .counts_by(|binder| binder.client_type);
        // Each type is its own one phase.
        self.service
            .types
            .indices()
            .map(|of| 4 * variables.get(&of).map_or(1, |&count| count as u64))
            .collect()
    }
}

/// Whether a finite run may break `formula`, and have no fair way to go on for ever.
pub fn may_not_go_on(model: &Model, formula: ExprId) -> bool {
    if model.restricts_runs() {
        return !polarity::needs_loop_to_fail(&model.exprs, formula);
    }
    model.may_have_dead_ends()
}
