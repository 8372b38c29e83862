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

type Readers = SmallVec<[u32; 4]>;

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
    let mut is_root = vec![false; aig.len()];
    for root in roots {
        is_root[root.node()] = true;
    }
    for most_readers in MOST_READERS {
        for node in (0..aig.len()).filter(|&node| !is_root[node]) {
            turn.poll()?;
            if !collapser.is_tried[node] && collapser.readers[node].len() <= most_readers {
                collapser.try_to_merge(node);
            }
        }
    }
    Ok(collapser.covers)
}

impl Collapser {
    fn new(aig: &Aig, roots: &[Lit]) -> Collapser {
        let is_needed = aig.cone(roots.iter().copied(), |_| None);
        let mut covers = vec![None; aig.len()];
        let mut readers = vec![Readers::new(); aig.len()];
        for node in (0..aig.len()).filter(|&node| is_needed[node]) {
            if let Some(operands) = aig.gate(node) {
                covers[node] = Some(Cover::and(operands));
                for operand in operands {
                    readers[operand.node()].push(node as u32);
                }
            }
        }
        Collapser {
            is_tried: vec![false; aig.len()],
            covers,
            readers,
            drafts: Vec::new(),
        }
    }

    fn try_to_merge(&mut self, node: usize) {
        self.is_tried[node] = true;
        if !self.is_worth_merging(node) {
            return;
        }
        let Some(gone) = self.covers[node].take() else {
            return;
        };
        let readers = std::mem::take(&mut self.readers[node]);
        for (&reader, draft) in readers.iter().zip(&mut self.drafts) {
            let Some(cover) = &mut self.covers[reader as usize] else {
                continue;
            };
            std::mem::swap(cover, draft);
            self.is_tried[reader as usize] = false;
            for &operand in &cover.operands {
                self.is_tried[operand as usize] = false;
                if draft.operands.binary_search(&operand).is_err() {
                    self.readers[operand as usize].push(reader);
                }
            }
            for &operand in &draft.operands {
                if cover.operands.binary_search(&operand).is_err() {
                    forget(&mut self.readers, operand, reader);
                }
            }
        }
        for &operand in &gone.operands {
            forget(&mut self.readers, operand, node as u32);
        }
    }

    /// It leaves the drafts for the readers.
    fn is_worth_merging(&mut self, node: usize) -> bool {
        let Some(inner) = &self.covers[node] else {
            return false;
        };
        let readers = &self.readers[node];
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

/// Notes that `reader` no longer reads `operand`.
fn forget(readers: &mut [Readers], operand: u32, reader: u32) {
    let readers = &mut readers[operand as usize];
    if let Some(place) = readers.iter().position(|&own| own == reader) {
        readers.swap_remove(place);
    }
}
