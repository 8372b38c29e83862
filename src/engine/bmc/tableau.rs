//! The value of each subformula in each frame.
//!
//! It follows Biere, Heljanko, Junttila, Latvala and Schuppan (LMCS 2006). A formula with past
//! operators nested d deep has d + 1 values per frame, one for each turn of the loop.

use crate::circuit::ltl::{Ltl, LtlId};
use crate::circuit::{Aig, Cnf, Lit, Unrolling};

/// For each formula, a literal for each of its turns.
#[derive(Default)]
struct Table {
    rows: Vec<Vec<Lit>>,
}

impl Table {
    /// After its last turn, a formula's values repeat.
    fn get(&self, id: LtlId, turn: usize) -> Lit {
        let row = &self.rows[id];
        row.get(turn).or(row.last()).copied().unwrap_or(Lit::FALSE)
    }

    fn in_last_turn(&self, id: LtlId) -> Lit {
        self.get(id, usize::MAX)
    }

    /// Each formula and turn, with its literal.
    fn entries(&self) -> impl Iterator<Item = (LtlId, usize, Lit)> {
        self.rows.iter().enumerate().flat_map(|(id, row)| {
            let turns = row.iter().enumerate();
            turns.map(move |(turn, &lit)| (id, turn, lit))
        })
    }
}

pub struct Tableau<'a> {
    nodes: &'a [Ltl],
    /// For each formula, the number of turns in which its values can differ.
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
            let operands = node.operands().into_iter();
            let below = operands.map(|operand| turns[operand]).max().unwrap_or(1);
            let is_past = node.of_previous_state(id).is_some();
            turns.push(below + usize::from(is_past));
        }
        Tableau {
            nodes,
            turns,
            values: Table::default(),
            demands: Table::default(),
            after_start: Table::default(),
            at_end: Table::default(),
            fulfilled: vec![Lit::FALSE; nodes.len()],
        }
    }

    /// New leaves for the formulas that some formula `reads`.
    fn leaves(&self, aig: &mut Aig, reads: impl Fn(&Ltl, LtlId) -> Option<LtlId>) -> Table {
        let mut rows = vec![Vec::new(); self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate() {
            if let Some(read) = reads(node, id)
                && rows[read].is_empty()
            {
                rows[read] = aig.leaves(self.turns[read]);
            }
        }
        Table { rows }
    }

    /// Takes in the frame just added.
    /// The loop `starts` at the frame before it, or is `looped` by then.
    pub fn extend(&mut self, frames: &mut Unrolling<'_>, starts: Lit, looped: Lit) {
        let is_first = frames.frames() == 1;
        let aig = &mut frames.cnf.aig;
        if is_first {
            self.after_start = self.leaves(aig, Ltl::of_next_state);
            self.at_end = self.leaves(aig, |node, id| Some(node.of_previous_state(id)?.formula));
        }
        let demands = self.leaves(aig, Ltl::of_next_state);
        let values = self.evaluate(frames, &demands, starts, looped);

        let cnf = &mut frames.cnf;
        if is_first {
            let root = self.nodes.len() - 1;
            cnf.require(values.get(root, 0));
        }
        for (id, turn, demanded) in self.demands.entries() {
            let value = values.get(id, turn);
            cnf.clause(&[!demanded, value]);
            cnf.clause(&[!starts, !self.after_start.get(id, turn), value]);
        }
        self.values = values;
        self.demands = demands;
    }

    /// The values in the frame just added, which makes these `demands` of the next.
    /// It also notes the untils that the frame fulfils.
    fn evaluate(
        &mut self,
        frames: &mut Unrolling<'_>,
        demands: &Table,
        starts: Lit,
        looped: Lit,
    ) -> Table {
        let frame = frames.frames() - 1;
        let mut values = Table::default();
        for (id, node) in self.nodes.iter().enumerate() {
            if let Ltl::Atom(signal) = *node {
                values.rows.push(vec![frames.at(frame, signal)]);
                continue;
            }
            let aig = &mut frames.cnf.aig;
            let mut row = Vec::with_capacity(self.turns[id]);
            for turn in 0..self.turns[id] {
                let adjacent = match (node.of_next_state(id), node.of_previous_state(id)) {
                    (Some(read), _) => demands.get(read, turn),
                    (_, Some(read)) if frame == 0 => read.at_first.into(),
                    (_, Some(read)) => self.value_before(aig, read.formula, turn, starts),
                    (None, None) => Lit::FALSE,
                };
                row.push(node.expand(aig, |operand| values.get(operand, turn), adjacent));
            }
            values.rows.push(row);
            if let Ltl::Until(_, end) = *node {
                let ends = values.in_last_turn(end);
                self.fulfilled[id] = aig.or_both(self.fulfilled[id], looped, ends);
            }
        }
        values
    }

    /// The value of `id` one step before the frame just added.
    /// If the loop `starts` there, a later turn comes from the end of the turn before.
    fn value_before(&self, aig: &mut Aig, id: LtlId, turn: usize, starts: Lit) -> Lit {
        let in_same_turn = self.values.get(id, turn);
        if turn == 0 {
            return in_same_turn;
        }
        aig.mux(starts, self.at_end.get(id, turn - 1), in_same_turn)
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
