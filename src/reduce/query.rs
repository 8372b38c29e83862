//! A query with its quantifiers unfolded, and with what its atoms can tell of each count.

use std::ops::Deref;

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::unfold::{TooLarge, Unfolder};
use crate::model::{
    Compare, ExprId, Exprs, Model, Op, PropertyId, Query, Semantics, Sort, Traits, TypeId,
};
use crate::source::InputError;

/// What the engines work on. The replay never sees more than its `written` part.
#[derive(Clone, Debug)]
pub struct UnfoldedQuery {
    pub written: Query,
    /// Per type, the least count that no atom can tell from a higher one.
    pub thresholds: IndexVec<TypeId, u64>,
    /// Per type, whether it is quantified over, which makes "just answered" a part of the state.
    pub quantified: IndexVec<TypeId, bool>,
    /// Conditions that are only watched. The formula mentions each.
    pub probes: Vec<ExprId>,
    /// Each sentence, without its quantifiers.
    pub unfolded: HashMap<ExprId, ExprId>,
}

impl Deref for UnfoldedQuery {
    type Target = Query;

    fn deref(&self) -> &Query {
        &self.written
    }
}

impl UnfoldedQuery {
    /// The question behind a property. `None` if it is unsupported.
    pub fn of(
        model: &mut Model,
        property: PropertyId,
        semantics: Semantics,
    ) -> Result<Option<UnfoldedQuery>, InputError> {
        let written = Query::of(model, property, semantics)?;
        written
            .map(|written| UnfoldedQuery::new(model, written))
            .transpose()
    }

    pub fn new(model: &mut Model, written: Query) -> Result<UnfoldedQuery, InputError> {
        let mut query = UnfoldedQuery::inheriting(written);
        let about_clients = model.exprs.cone_with(query.roots(model), Traits::CLIENTS);
        query.unfold_sentences(model, &about_clients)?;
        let unfolded = model
            .exprs
            .cone_with(query.unfolded.values().copied(), Traits::CLIENTS);
        for id in about_clients.into_iter().chain(unfolded) {
            query.distinguish(model, id);
        }
        // No step of a loop tests a segment that changes in that loop, so a segment may grow from
        // any count.
        let first_segment = query.thresholds.next_idx() - query.written.service.segments;
        query.thresholds[first_segment..].raw.fill(0);
        Ok(query)
    }

    /// With nothing unfolded, and only the distinctions that its service has inherited.
    fn inheriting(written: Query) -> UnfoldedQuery {
        let service = &written.service;
        let mut thresholds = IndexVec::new();
        let mut quantified = IndexVec::new();
        for of in service.types.indices() {
            let inherited = service.inherited.get(of).copied().unwrap_or_default();
            thresholds.push(inherited.threshold);
            quantified.push(inherited.is_quantified);
        }
        UnfoldedQuery {
            written,
            thresholds,
            quantified,
            probes: Vec::new(),
            unfolded: HashMap::new(),
        }
    }

    /// Unfolds those of `ids` that are sentences.
    fn unfold_sentences(&mut self, model: &mut Model, ids: &[ExprId]) -> Result<(), InputError> {
        let too_large = |TooLarge| {
            let message = "a quantified sentence that this depends on is too large to unfold";
            InputError::new(self.written.span, message)
                .help("to count clients, compare `#T` with a number")
        };
        let is_sentence = |&id: &ExprId| model.exprs[id].is_sentence();
        let sentences = ids.iter().copied().filter(is_sentence).collect_vec();
        let slots = self.written.slots.as_deref();
        let mut unfolder = Unfolder::new(&mut model.exprs, &model.binders, slots);
        for sentence in sentences {
            let unfolded = unfolder.sentence(sentence).map_err(too_large)?;
            self.unfolded.insert(sentence, unfolded);
        }
        Ok(())
    }

    /// Records what the operation of `id` can tell of the clients.
    fn distinguish(&mut self, model: &Model, id: ExprId) {
        let node = &model.exprs[id];
        match (node.op, &node.args[..]) {
            (Op::Quantified(_, client), _) => {
                let of = model.binders[client.index as usize].client_type;
                self.quantified[of] = true;
            }
            (Op::Answered(of), _) => self.quantified[of] = true,
            (Op::Compare(op), &[left, right]) => {
                self.raise_thresholds(&model.exprs, op, left, right)
            }
            _ => {}
        }
    }

    /// A query whose system can serve all of `queries`; `None` if their counts stop at different
    /// bounds.
    pub fn joint(queries: &[UnfoldedQuery]) -> Option<UnfoldedQuery> {
        let mut joint = queries
            .iter()
            .max_by_key(|query| query.service.types.len())?
            .clone();
        for query in queries {
            if query.slots.is_some() && query.slots != joint.slots {
                return None;
            }
            joint.written.fair |= query.fair;
            joint.unfolded.extend(&query.unfolded);
            for (joint, own) in joint.quantified.iter_mut().zip(&query.quantified) {
                *joint |= own;
            }
        }
        Some(joint)
    }

    /// Makes each threshold so high that one count at its threshold settles `left op right`.
    fn raise_thresholds(&mut self, exprs: &Exprs, op: Compare, left: ExprId, right: ExprId) {
        let Sort::Int(left_low, left_high) = exprs[left].sort else {
            return;
        };
        let Sort::Int(right_low, right_high) = exprs[right].sort else {
            return;
        };
        let kept = exprs
            .weights(left)
            .iter()
            .map(|weight| (weight.of, weight.factor));
        let moved = exprs
            .weights(right)
            .iter()
            .map(|weight| (weight.of, -weight.factor));
        let weights = kept.chain(moved).into_grouping_map().sum();
        for (of, weight) in weights {
            // The comparison as `sum op bound`, with positive weights and the bound at its highest.
            let (op, bound) = if weight > 0 {
                (op, right_high - left_low)
            } else {
                (op.mirrored(), left_high - right_low)
            };
            let settled_from = if matches!(op, Compare::Lt | Compare::Ge) {
                bound
            } else {
                bound + 1
            };
            let threshold = settled_from
                .max(0)
                .unsigned_abs()
                .div_ceil(weight.unsigned_abs().max(1));
            self.thresholds[of] = self.thresholds[of].max(threshold);
        }
    }
}
