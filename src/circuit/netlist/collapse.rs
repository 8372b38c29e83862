//! Merges gates into those that read them, wherever that makes the clauses no dearer.
//!
//! It is variable elimination that keeps each node a function of earlier ones.

use smallvec::SmallVec;

use super::cover::Cover;
use crate::circuit::{Aig, Lit};
use crate::turn::{Turn, Work};

/// In each pass, a gate with more readers is left alone.
const MOST_READERS: [usize; 4] = [1, 2, 8, 8];
const MOST_PRODUCTS: usize = 48;

/// With more readers, a gate is left for good, and so they need no list.
const MOST_LISTED: usize = 32;

/// The gates that read a node; `None` if that is left for good.
#[derive(Clone)]
struct Readers(Option<SmallVec<[u32; 4]>>);

impl Readers {
    fn add(&mut self, reader: u32) {
        match &mut self.0 {
            Some(list) if list.len() < MOST_LISTED => list.push(reader),
            _ => self.0 = None,
        }
    }

    fn remove(&mut self, reader: u32) {
        if let Some(list) = &mut self.0 {
            list.retain(|own| *own != reader);
        }
    }
}

struct Collapser {
    /// By node; `None` for what is no gate, or no longer needed.
    covers: Vec<Option<Cover>>,
    readers: Vec<Readers>,
    /// By node: whether nothing has changed around it since it was tried.
    is_tried: Vec<bool>,
    /// For each reader of the gate in hand, what it would become.
    drafts: Vec<Cover>,
}

/// For each node, its cover if it is a gate that is left. The `roots` are left.
pub fn collapse(aig: &Aig, roots: &[Lit], turn: &Turn) -> Work<Vec<Option<Cover>>> {
    let mut collapser = Collapser::new(aig, roots);
    for most_readers in MOST_READERS {
        for node in 0..aig.len() {
            turn.poll()?;
            let readers = collapser.readers[node].0.as_ref();
            let readers =
                readers.filter(|list| !collapser.is_tried[node] && list.len() <= most_readers);
            if let Some(readers) = readers.cloned() {
                collapser.try_to_merge(node, &readers);
            }
        }
    }
    Ok(collapser.covers)
}

impl Collapser {
    fn new(aig: &Aig, roots: &[Lit]) -> Collapser {
        let is_needed = aig.cone(roots.iter().copied(), |_| None);
        let mut covers = vec![None; aig.len()];
        let mut readers = vec![Readers(None); aig.len()];
        for node in (0..aig.len()).filter(|&node| is_needed[node]) {
            if let Some(operands) = aig.gate(node) {
                covers[node] = Some(Cover::and(operands));
                readers[node] = Readers(Some(SmallVec::new()));
                for operand in operands {
                    readers[operand.node()].add(node as u32);
                }
            }
        }
        for root in roots {
            readers[root.node()] = Readers(None);
        }
        Collapser {
            is_tried: vec![false; aig.len()],
            covers,
            readers,
            drafts: Vec::new(),
        }
    }

    fn try_to_merge(&mut self, node: usize, readers: &[u32]) {
        self.is_tried[node] = true;
        if !self.is_worth_merging(node, readers) {
            return;
        }
        let Some(gone) = self.covers[node].take() else {
            return;
        };
        self.readers[node] = Readers(None);
        for (&reader, draft) in readers.iter().zip(&mut self.drafts) {
            let Some(cover) = &mut self.covers[reader as usize] else {
                continue;
            };
            std::mem::swap(cover, draft);
            self.is_tried[reader as usize] = false;
            for &operand in &cover.operands {
                self.is_tried[operand as usize] = false;
                if draft.operands.binary_search(&operand).is_err() {
                    self.readers[operand as usize].add(reader);
                }
            }
            for &operand in &draft.operands {
                if cover.operands.binary_search(&operand).is_err() {
                    self.readers[operand as usize].remove(reader);
                }
            }
        }
        for &operand in &gone.operands {
            self.readers[operand as usize].remove(node as u32);
        }
    }

    /// It leaves the drafts for the readers.
    fn is_worth_merging(&mut self, node: usize, readers: &[u32]) -> bool {
        let Some(inner) = &self.covers[node] else {
            return false;
        };
        if self.drafts.len() < readers.len() {
            self.drafts.resize_with(readers.len(), Cover::default);
        }
        let outers = readers.iter().flat_map(|&own| &self.covers[own as usize]);
        let mut allowance = inner.cost() + outers.clone().map(Cover::cost).sum::<usize>();
        for (outer, draft) in outers.zip(&mut self.drafts) {
            if !draft.compose(outer, node as u32, inner, MOST_PRODUCTS) {
                return false;
            }
            let Some(left) = allowance.checked_sub(draft.cost()) else {
                return false;
            };
            allowance = left;
        }
        true
    }
}
