//! The one question that engines answer: is there a run that breaks this formula?

use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::unfold::{TooLarge, Unfolder};
use super::{Claim, Compare, ExprId, Exprs, Model, Op, Paths, Property, Service, Sort, Temporal, Traits};
use crate::source::{InputError, Span};

/// How pending clients are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Semantics {
    /// Counts have no upper bound
    #[default]
    Exact,
    /// The MFSTL paper's bounded system: a count stops at 4 for each variable of its type in the formula
    Paper,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub service: Arc<Service>,
    /// The LTL formula that a counterexample breaks.
    pub formula: ExprId,
    /// Whether the model's assumptions and fairness apply.
    pub fair: bool,
    /// Whether a finite counterexample counts only if it can go on for ever, which it may fail to do.
    pub must_go_on: bool,
    /// In the paper's semantics, where the count of each type stops.
    pub slots: Option<Vec<u64>>,
    /// Per type, the least count that no atom can tell from a higher one.
    pub thresholds: Vec<u64>,
    /// Per type, whether it is quantified over, which makes "just answered" a part of the state.
    pub quantified: Vec<bool>,
    /// Conditions that are only watched. The formula mentions each.
    pub probes: Vec<ExprId>,
    /// Each sentence, without its quantifiers.
    pub unfolded: HashMap<ExprId, ExprId>,
}

impl Query {
    /// The question behind a property; for `reach`, whether the condition is never met. `None` if it is unsupported.
    pub fn of(model: &mut Model, property: &Property, semantics: Semantics) -> Result<Option<Query>, InputError> {
        let exprs = &mut model.exprs;
        let formula = match property.claim {
            Claim::Ltl(formula) => formula,
            Claim::Invariant(condition) => exprs.temporal(Temporal::Globally, &[condition]),
            Claim::Reach(goal) | Claim::Possible(goal) => {
                let missed = exprs.not(goal);
                exprs.temporal(Temporal::Globally, &[missed])
            }
            Claim::Unsupported(_) => return Ok(None),
        };
        let fair = matches!(property.claim, Claim::Ltl(_) | Claim::Possible(_));
        let query = Query::new(model, Arc::clone(&property.service), formula, fair, semantics, property.span)?;
        // Under fairness every counterexample is a lasso anyway.
        let must_go_on = property.paths == Paths::Endless && model.may_have_dead_ends() && !model.restricts_runs();
        Ok(Some(Query { must_go_on, ..query }))
    }

    pub fn new(
        model: &mut Model,
        service: Arc<Service>,
        formula: ExprId,
        fair: bool,
        semantics: Semantics,
        span: Span,
    ) -> Result<Query, InputError> {
        let types = service.types.len();
        let inherited = |of: usize| service.inherited.get(of).copied().unwrap_or_default();
        let thresholds = (0..types).map(|of| inherited(of).threshold).collect();
        let quantified = (0..types).map(|of| inherited(of).is_quantified).collect();
        let mut query = Query {
            service,
            formula,
            fair,
            must_go_on: false,
            slots: None,
            thresholds,
            quantified,
            probes: Vec::new(),
            unfolded: HashMap::new(),
        };
        if semantics == Semantics::Paper && types > 0 {
            if query.follows_clients(model) {
                return Err(InputError::new(
                    span,
                    "the paper's semantics cannot follow a client: it has no temporal operator inside a quantifier",
                )
                .help("leave out `--semantics paper`, or pick other properties with -p"));
            }
            query.slots = Some(query.paper_slots(model));
        }
        let written = model.exprs.cone_with(query.roots(model), Traits::CLIENTS);
        let sentences = written.iter().copied().filter(|&id| model.exprs[id].is_sentence()).collect_vec();
        let mut unfolder = Unfolder::new(&mut model.exprs, &model.binders, query.slots.as_deref());
        for sentence in sentences {
            let unfolded = unfolder.sentence(sentence).map_err(|TooLarge| {
                InputError::new(span, "a quantified sentence that this depends on is too large to unfold")
                    .help("to count clients, compare `#T` with a number")
            })?;
            query.unfolded.insert(sentence, unfolded);
        }
        let unfolded = model.exprs.cone_with(query.unfolded.values().copied(), Traits::CLIENTS);
        for id in written.into_iter().chain(unfolded) {
            match (model.exprs[id].op, &model.exprs[id].args[..]) {
                (Op::Quantified(_, client), _) => {
                    query.quantified[model.binders[client.index as usize].client_type] = true
                }
                (Op::Answered(of), _) => query.quantified[of] = true,
                (Op::Compare(op), &[left, right]) => query.raise_thresholds(&model.exprs, op, left, right),
                _ => {}
            }
        }
        // No step of a loop tests a segment that changes in that loop, so a segment may grow from any count.
        query.thresholds[types - query.service.segments..].fill(0);
        Ok(query)
    }

    pub fn follows_clients(&self, model: &Model) -> bool {
        self.assumptions(model).iter().chain([&self.formula]).any(|&id| model.exprs[id].has(Traits::FOLLOWS))
    }

    /// A query whose system can serve all of `queries`; `None` if their counts stop at different bounds.
    pub fn joint(queries: &[Query]) -> Option<Query> {
        let mut joint = queries.iter().max_by_key(|query| query.service.types.len())?.clone();
        for query in queries {
            if query.slots.is_some() && query.slots != joint.slots {
                return None;
            }
            joint.fair |= query.fair;
            joint.unfolded.extend(&query.unfolded);
            joint.quantified.iter_mut().zip(&query.quantified).for_each(|(joint, own)| *joint |= own);
        }
        Some(joint)
    }

    pub fn assumptions<'a>(&self, model: &'a Model) -> &'a [ExprId] {
        if self.fair { &model.assumptions } else { &[] }
    }

    pub fn justice<'a>(&self, model: &'a Model) -> &'a [ExprId] {
        if self.fair { &model.justice } else { &[] }
    }

    pub fn compassion<'a>(&self, model: &'a Model) -> &'a [(ExprId, ExprId)] {
        if self.fair { &model.compassion } else { &[] }
    }

    /// The formula, the assumptions, and the service's guards and updates.
    pub fn roots(&self, model: &Model) -> impl Iterator<Item = ExprId> {
        self.assumptions(model).iter().copied().chain([self.formula]).chain(self.service.expressions())
    }

    /// Four slots for each variable name of a type in the formula, as in section 4 of the paper.
    fn paper_slots(&self, model: &Model) -> Vec<u64> {
        let formulas = self.assumptions(model).iter().copied().chain([self.formula]);
        let binder = |id: ExprId| match model.exprs[id].op {
            Op::Quantified(_, client) => Some(&model.binders[client.index as usize]),
            _ => None,
        };
        let cone = model.exprs.cone_with(formulas, Traits::CLIENTS);
        let variables = cone.into_iter().filter_map(binder).unique().counts_by(|binder| binder.client_type);
        (0..self.service.types.len()).map(|of| 4 * variables.get(&of).map_or(1, |&count| count as u64)).collect()
    }

    /// Makes each threshold so high that one count at its threshold settles `left op right`.
    fn raise_thresholds(&mut self, exprs: &Exprs, op: Compare, left: ExprId, right: ExprId) {
        let (Sort::Int(left_low, left_high), Sort::Int(right_low, right_high)) = (exprs[left].sort, exprs[right].sort)
        else {
            return;
        };
        let moved = exprs.weights(right).iter().map(|&(of, weight)| (of, -weight));
        let weights = exprs.weights(left).iter().copied().chain(moved).into_grouping_map().sum();
        for (of, weight) in weights {
            // The comparison as `sum op bound`, with positive weights and the bound at its highest.
            let (op, bound) =
                if weight > 0 { (op, right_high - left_low) } else { (op.mirrored(), left_high - right_low) };
            let settled_from = if matches!(op, Compare::Lt | Compare::Ge) { bound } else { bound + 1 };
            let threshold = settled_from.max(0).unsigned_abs().div_ceil(weight.unsigned_abs().max(1));
            self.thresholds[of] = self.thresholds[of].max(threshold);
        }
    }
}
