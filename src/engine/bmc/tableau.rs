//! The value of each subformula in each frame, after Biere, Heljanko, Junttila, Latvala and Schuppan (LMCS 2006).
//!
//! A formula with past operators nested d deep has d + 1 values per frame, one for each turn of the loop.

use crate::circuit::ltl::{Ltl, LtlId};
use crate::circuit::{Aig, Cnf, Lit, Unrolling};

/// For each formula, a literal for each of its turns.
#[derive(Clone, Default)]
struct Table(Vec<Vec<Lit>>);

impl Table {
    /// After its last turn, a formula's values repeat.
    fn get(&self, id: LtlId, turn: usize) -> Lit {
        self.0[id]
            .get(turn)
            .or(self.0[id].last())
            .copied()
            .unwrap_or(Lit::FALSE)
    }

    fn entries(&self) -> impl Iterator<Item = (LtlId, usize, Lit)> {
        self.0.iter().enumerate().flat_map(|(id, turns)| {
            turns
                .iter()
                .enumerate()
                .map(move |(turn, &lit)| (id, turn, lit))
        })
    }
}

pub struct Tableau<'a> {
    nodes: &'a [Ltl],
    turns: Vec<usize>,
    /// In the last frame. A true value implies that the formula holds.
    values: Table,
    /// What the last frame demands of the one after it.
    demands: Table,
    /// What holds just after the loop's start, and so just after its end.
    after_start: Table,
    /// What holds at the end, and so just before the next turn.
    at_end: Table,
    /// For each until, whether its right side holds in the last turn of the loop.
    fulfilled: Vec<Lit>,
}

impl<'a> Tableau<'a> {
    pub fn new(nodes: &'a [Ltl]) -> Tableau<'a> {
        let mut turns: Vec<usize> = Vec::new();
        for (id, node) in nodes.iter().enumerate() {
            let below = node
                .operands()
                .into_iter()
                .map(|operand| turns[operand])
                .max()
                .unwrap_or(1);
            turns.push(below + usize::from(node.of_previous_state(id).is_some()));
        }
        let empty = Table::default();
        let fulfilled = vec![Lit::FALSE; nodes.len()];
        Tableau {
            nodes,
            turns,
            values: empty.clone(),
            demands: empty.clone(),
            after_start: empty.clone(),
            at_end: empty,
            fulfilled,
        }
    }

    /// New leaves for the formulas that some formula `reads`.
    fn leaves(&self, aig: &mut Aig, reads: impl Fn(&Ltl, LtlId) -> Option<LtlId>) -> Table {
        let mut table = vec![Vec::new(); self.nodes.len()];
        for read in self
            .nodes
            .iter()
            .enumerate()
            .filter_map(|(id, node)| reads(node, id))
        {
            if table[read].is_empty() {
                table[read] = aig.leaves(self.turns[read]);
            }
        }
        Table(table)
    }

    /// Takes in the frame just added. The loop `starts` at the frame before it, or is `looped` by then.
    pub fn extend(&mut self, frames: &mut Unrolling<'_>, starts: Lit, looped: Lit) {
        let frame = frames.frames() - 1;
        if frame == 0 {
            self.after_start = self.leaves(&mut frames.cnf.aig, Ltl::of_next_state);
            self.at_end = self.leaves(&mut frames.cnf.aig, |node, id| {
                node.of_previous_state(id).map(|read| read.0)
            });
        }
        let demands = self.leaves(&mut frames.cnf.aig, Ltl::of_next_state);
        let mut values = Table::default();
        for (id, node) in self.nodes.iter().enumerate() {
            let turns = (0..self.turns[id]).map(|turn| {
                if let Ltl::Atom(signal) = node {
                    return frames.at(frame, *signal);
                }
                let aig = &mut frames.cnf.aig;
                let adjacent = match (node.of_next_state(id), node.of_previous_state(id)) {
                    (Some(read), _) => demands.get(read, turn),
                    (_, Some((_, at_first))) if frame == 0 => at_first.into(),
                    (_, Some((read, _))) if turn == 0 => self.values.get(read, 0),
                    (_, Some((read, _))) => aig.mux(
                        starts,
                        self.at_end.get(read, turn - 1),
                        self.values.get(read, turn),
                    ),
                    (None, None) => Lit::FALSE,
                };
                node.expand(aig, |operand| values.get(operand, turn), adjacent)
            });
            let turns = turns.collect();
            values.0.push(turns);
            if let Ltl::Until(_, goal) = node {
                self.fulfilled[id] = frames.cnf.aig.or_both(
                    self.fulfilled[id],
                    looped,
                    values.get(*goal, usize::MAX),
                );
            }
        }
        let cnf = &mut frames.cnf;
        if frame == 0 {
            cnf.require(values.get(self.nodes.len() - 1, 0));
        }
        for (id, turn, demanded) in self.demands.entries() {
            let value = values.get(id, turn);
            cnf.clause(&[!demanded, value]);
            cnf.clause(&[!starts, !self.after_start.get(id, turn), value]);
        }
        (self.values, self.demands) = (values, demands);
    }

    /// Adds what must hold if the run `ends` at the last frame.
    pub fn close(&self, cnf: &mut Cnf, ends: Lit, looped: Lit) {
        for (id, turn, demanded) in self.demands.entries() {
            cnf.clause(&[!ends, !demanded, looped]);
            cnf.clause(&[!ends, !demanded, self.after_start.get(id, turn + 1)]);
            if matches!(self.nodes[id], Ltl::Until(..)) && turn + 1 == self.turns[id] {
                cnf.clause(&[!ends, !demanded, self.fulfilled[id]]);
            }
        }
        for (id, turn, claimed) in self.at_end.entries() {
            cnf.clause(&[!ends, !claimed, self.values.get(id, turn)]);
        }
    }
}
