//! A query with its quantifiers unfolded, and with what its atoms can tell of each count.

use std::ops::Deref;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::growth::{self, Watch};
use super::marks::Marker;
use super::unfold::{TooLarge, Unfolder};
use crate::model::{
    Compare, Event, ExprId, Exprs, Mark, Model, Op, PhaseId, PropertyId, Query, Semantics, Sort,
    Traits, Weight,
};
use crate::source::InputError;

/// What the engines work on. The replay never sees more than its `written` part.
#[derive(Clone, Debug)]
pub struct UnfoldedQuery {
    pub written: Query,
    /// Per phase, the least count from which it may grow in a loop, since no atom can tell.
    pub thresholds: IndexVec<PhaseId, u64>,
    /// Per phase, how far a count must be known to take a step and to read the atoms. It is at
    /// least 1.
    pub horizons: IndexVec<PhaseId, u64>,
    /// Per phase, whether an `all` or an `up to` takes from it or adds to it.
    pub moves_in_bulk: IndexVec<PhaseId, bool>,
    /// The comparisons that no threshold settles, such as `#a < #b`. They are called open.
    pub open_comparisons: Vec<ExprId>,
    /// What those demand of a growing loop.
    pub watches: Vec<Watch>,
    /// The facts about the last step that are a part of the state.
    pub markers: Vec<Marker>,
    /// Conditions that are only watched. The formula mentions each.
    pub probes: Vec<ExprId>,
    /// Whether it asks for a run that does something undefined. No verdict stands if there is one.
    pub seeks_a_fault: bool,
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
        let parts = model
            .exprs
            .cone_with(query.roots(model), Traits::CLIENTS | Traits::STUCK);
        query.unfold_sentences(model, &parts)?;
        let unfolded = model
            .exprs
            .cone_with(query.unfolded.values().copied(), Traits::CLIENTS);
        let parts = [parts, unfolded].concat();
        query.add_markers(model, &parts);
        for id in parts {
            query.distinguish(&model.exprs, id);
        }
        query.raise_for_batches();
        query.set_horizons(&model.exprs);
        // A transition that needs the exact count of a segment pins it, so otherwise a segment may
        // grow from any count.
        let first_segment = query.thresholds.next_idx() - query.service.following.segments;
        query.thresholds[first_segment..].raw.fill(0);
        query.add_watches(&mut model.exprs)?;
        Ok(query)
    }

    /// With nothing unfolded, and only the distinctions that its service has inherited.
    fn inheriting(written: Query) -> UnfoldedQuery {
        let service = &written.service;
        let mut thresholds = service.following.thresholds.clone();
        thresholds.resize(service.phases.len(), 0);
        let mut moves_in_bulk = index_vec![false; thresholds.len()];
        for effect in service.transitions.iter().flat_map(|own| own.effects()) {
            moves_in_bulk[effect.of] |= !effect.is_fixed();
        }
        UnfoldedQuery {
            moves_in_bulk,
            thresholds,
            horizons: index_vec![],
            open_comparisons: service.following.comparisons.clone(),
            watches: Vec::new(),
            markers: Vec::new(),
            probes: Vec::new(),
            seeks_a_fault: false,
            unfolded: HashMap::new(),
            written,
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
        let mut unfolder = Unfolder::new(
            &mut model.exprs,
            &model.binders,
            &self.written.service,
            slots,
        );
        for sentence in sentences {
            let unfolded = unfolder.sentence(sentence).map_err(too_large)?;
            self.unfolded.insert(sentence, unfolded);
        }
        Ok(())
    }

    /// A quantifier can tell as many clients that have just left as there are variables in scope.
    fn add_markers(&mut self, model: &mut Model, parts: &[ExprId]) {
        let service = &self.written.service;
        let mut marks = service.following.marks.clone();
        for &id in parts {
            match model.exprs[id].op {
                Op::Mark(mark) => marks.push(mark),
                Op::Quantified(_, client) => {
                    let of = model.binders[client.index as usize].client_type;
                    for least in 1..=client.level + 1 {
                        marks.extend([Event::Answer, Event::Drop].map(|by| Mark::Left {
                            of,
                            by,
                            least,
                        }));
                    }
                }
                _ => {}
            }
        }
        let marks = marks.into_iter().sorted().dedup();
        let markers = marks.map(|mark| Marker::new(&mut model.exprs, service, mark));
        self.markers = markers.filter(|marker| !marker.set_by.is_empty()).collect();
    }

    /// Records what `id`, if it is a comparison, can tell of the counts.
    fn distinguish(&mut self, exprs: &Exprs, id: ExprId) {
        let node = &exprs[id];
        let (Op::Compare(op), &[left, right]) = (node.op, &node.args[..]) else {
            return;
        };
        match sum_with_one_sign(exprs, left, Some(right)) {
            Some(weights) => raise(&mut self.thresholds, exprs, op, [left, right], &weights),
            None => self.open_comparisons.push(id),
        }
    }

    /// `up to` takes the same number from each count that is high enough for it to take its most.
    fn raise_for_batches(&mut self) {
        let transitions = self.written.service.transitions.iter();
        for rest in transitions.flat_map(|transition| transition.rests()) {
            if let Some(most) = rest.most {
                let threshold = &mut self.thresholds[rest.of];
                *threshold = (rest.after + most).max(*threshold);
            }
        }
    }

    fn set_horizons(&mut self, exprs: &Exprs) {
        let mut horizons: IndexVec<PhaseId, u64> =
            self.thresholds.iter().map(|&own| own.max(1)).collect();
        let transitions = self.written.service.transitions.iter();
        for need in transitions.flat_map(|transition| transition.needs()) {
            horizons[need.of] = horizons[need.of].max(need.clients);
        }
        for id in exprs.cone_with(self.marker_conditions(), Traits::CLIENTS) {
            if let (Op::Compare(op), &[count, least]) = (exprs[id].op, &exprs[id].args[..]) {
                raise(
                    &mut horizons,
                    exprs,
                    op,
                    [count, least],
                    exprs.weights(count),
                );
            }
        }
        self.horizons = horizons;
    }

    fn add_watches(&mut self, exprs: &mut Exprs) -> Result<(), InputError> {
        self.open_comparisons.sort_unstable();
        self.open_comparisons.dedup();
        self.watches = growth::watches(exprs, &self.open_comparisons).map_err(|TooLarge| {
            let message = "a comparison of counts that this depends on has too many cases, or too large factors";
            InputError::new(self.written.span, message).help("use fewer `min`, `max`, `?:` and `/` in one comparison")
        })?;
        Ok(())
    }

    pub fn marker_conditions(&self) -> impl Iterator<Item = ExprId> {
        let settings = self.markers.iter().flat_map(|marker| &marker.set_by);
        settings.map(|&(_, condition)| condition)
    }

    pub fn is_open(&self, comparison: ExprId) -> bool {
        self.open_comparisons.binary_search(&comparison).is_ok()
    }

    /// Per phase, whether an open comparison reads its count.
    pub fn read_openly(&self, exprs: &Exprs) -> IndexVec<PhaseId, bool> {
        let mut is_read = index_vec![false; self.thresholds.len()];
        for of in exprs.counts_in(self.open_comparisons.iter().copied()) {
            is_read[of] = true;
        }
        is_read
    }

    /// A query whose system can serve all of `queries`; `None` if their counts stop at different
    /// bounds.
    pub fn joint(queries: &[UnfoldedQuery]) -> Option<UnfoldedQuery> {
        let mut joint = queries
            .iter()
            .max_by_key(|query| query.service.phases.len())?
            .clone();
        for query in queries {
            if query.slots.is_some() && query.slots != joint.slots {
                return None;
            }
            joint.written.fair |= query.fair;
            joint.unfolded.extend(&query.unfolded);
            joint.markers.extend(query.markers.iter().cloned());
            joint.open_comparisons.extend(&query.open_comparisons);
            for (joint, &own) in joint.horizons.iter_mut().zip(&query.horizons) {
                *joint = own.max(*joint);
            }
        }
        joint.markers.sort_by_key(|marker| marker.mark);
        joint.markers.dedup_by_key(|marker| marker.mark);
        joint.open_comparisons.sort_unstable();
        Some(joint)
    }
}

/// The weights of the counts in `left - right`, if that is a sum and they have one sign.
pub fn sum_with_one_sign(
    exprs: &Exprs,
    left: ExprId,
    right: Option<ExprId>,
) -> Option<Vec<Weight>> {
    if exprs.is_bent(left) || right.is_some_and(|right| exprs.is_bent(right)) {
        return None;
    }
    let subtracted = right.iter().flat_map(|&right| exprs.weights(right));
    let negated = subtracted.map(|weight| Weight {
        factor: -weight.factor,
        ..*weight
    });
    let weights = Weight::merged(exprs.weights(left).iter().copied().chain(negated));
    let has_one_sign = weights.iter().map(|weight| weight.factor > 0).all_equal();
    has_one_sign.then_some(weights)
}

/// Makes each threshold so high that one count at its threshold settles `left op right`. The
/// `weights` are those of `left - right`.
fn raise(
    thresholds: &mut IndexVec<PhaseId, u64>,
    exprs: &Exprs,
    op: Compare,
    [left, right]: [ExprId; 2],
    weights: &[Weight],
) {
    let Sort::Int(left_low, left_high) = exprs[left].sort else {
        return;
    };
    let Sort::Int(right_low, right_high) = exprs[right].sort else {
        return;
    };
    for &Weight { of, factor } in weights {
        // The comparison as `sum op bound`, with positive weights and the bound at its highest.
        let (op, bound) = if factor > 0 {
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
            .div_ceil(factor.unsigned_abs());
        thresholds[of] = thresholds[of].max(threshold);
    }
}
