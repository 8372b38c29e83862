//! Lets the frames end in a loop, plain or growing. `encodings/lasso.md` has the clauses.

use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use super::tableau::Tableau;
use crate::circuit::counter::Count;
use crate::circuit::{Cnf, Counters, Lit, System, Unrolling};
use crate::model::TypeId;

pub struct Lasso<'a> {
    system: &'a System,
    /// For each frame but the last, whether the loop starts there.
    starts: Vec<Lit>,
    /// Whether the loop has started before the last frame.
    looped: Lit,
    /// The state that stands in for both ends of the loop.
    state: Vec<Lit>,
    /// The counts at the loop's start.
    counts: IndexVec<TypeId, Count>,
    /// Per type, whether its count is below its threshold somewhere in the loop.
    dipped: IndexVec<TypeId, Lit>,
    /// For each justice condition, then each side of each compassion pair, whether it holds somewhere in the loop.
    seen: Vec<(Lit, Lit)>,
    tableau: Tableau<'a>,
}

impl<'a> Lasso<'a> {
    pub fn new(system: &'a System, encoding: Counters) -> Lasso<'a> {
        let (goal, types) = (&system.goal, system.counters.len());
        let fairness = goal
            .justice
            .iter()
            .copied()
            .chain(goal.compassion.iter().flat_map(|&(p, q)| [p, q]));
        Lasso {
            system,
            starts: Vec::new(),
            looped: Lit::FALSE,
            state: Vec::new(),
            counts: index_vec![
                Count {
                    bits: Vec::new(),
                    ..Count::zero(encoding)
                };
                types
            ],
            dipped: index_vec![Lit::FALSE; types],
            seen: fairness.map(|condition| (condition, Lit::FALSE)).collect(),
            tableau: Tableau::new(&goal.nodes),
        }
    }

    /// Takes in the frame just added. `counts` are those of the frame before it, where the loop may now start.
    pub fn extend(&mut self, frames: &mut Unrolling<'_>, counts: &IndexSlice<TypeId, [Count]>) {
        let Some(frame) = frames.frames().checked_sub(2) else {
            self.state = frames.cnf.aig.leaves(self.system.machine.latches.len());
            return self.tableau.extend(frames, Lit::FALSE, Lit::FALSE);
        };
        let (starts, earlier) = (frames.cnf.aig.leaf(), self.looped);
        frames.cnf.clause(&[!starts, !earlier]);
        self.starts.push(starts);
        self.looped = frames.cnf.aig.or(earlier, starts);
        self.tie_state(frames, frame, starts);
        for (of, count) in counts.iter_enumerated() {
            let (cnf, first) = (&mut frames.cnf, &mut self.counts[of]);
            while first.bits.len() < count.bits.len() {
                // A count that did not have this bit had it false.
                let bit = cnf.aig.leaf();
                cnf.clause(&[!earlier, !bit]);
                first.bits.push(bit);
            }
            first.most = count.most;
            first
                .bits
                .iter()
                .zip(&count.bits)
                .for_each(|(&kept, &bit)| cnf.equal_if(&[starts], kept, bit));
            let high_enough = count
                .number(&mut cnf.aig)
                .at_least(&mut cnf.aig, self.system.counters[of].threshold.into());
            self.dipped[of] = cnf.aig.or_both(self.dipped[of], self.looped, !high_enough);
        }
        for (condition, seen) in &mut self.seen {
            let holds = frames.at(frame, *condition);
            *seen = frames.cnf.aig.or_both(*seen, self.looped, holds);
        }
        self.tableau.extend(frames, starts, self.looped);
    }

    fn tie_state(&self, frames: &mut Unrolling<'_>, frame: usize, when: Lit) {
        let state = frames.state(frame);
        self.state
            .iter()
            .zip(state)
            .for_each(|(&kept, bit)| frames.cnf.equal_if(&[when], kept, bit));
    }

    /// A new literal that ends the run at the last frame, whose counts are `counts`, and demands the goal.
    pub fn close(
        &mut self,
        frames: &mut Unrolling<'_>,
        counts: &IndexSlice<TypeId, [Count]>,
    ) -> Lit {
        let ends = frames.cnf.aig.leaf();
        self.tableau.close(&mut frames.cnf, ends, self.looped);
        if self.system.goal.needs_loop {
            frames.cnf.clause(&[!ends, self.looped]);
        }
        if self.looped == Lit::FALSE {
            return ends;
        }
        let loops = frames.cnf.aig.and(ends, self.looped);
        self.tie_state(frames, frames.frames() - 1, loops);
        let cnf = &mut frames.cnf;
        for ((first, last), &dipped) in self.counts.iter().zip(counts).zip(&self.dipped) {
            let (first, last) = (first.number(&mut cnf.aig), last.number(&mut cnf.aig));
            let (falls, grows) = (
                last.less_than(&mut cnf.aig, &first),
                first.less_than(&mut cnf.aig, &last),
            );
            cnf.require_if(&[loops], !falls);
            cnf.require_if(&[loops, dipped], !grows);
        }
        let (justice, compassion) = self.seen.split_at(self.system.goal.justice.len());
        justice
            .iter()
            .for_each(|&(_, seen)| cnf.clause(&[!ends, seen]));
        compassion
            .iter()
            .tuples()
            .for_each(|(&(_, trigger), &(_, response))| cnf.clause(&[!ends, !trigger, response]));
        ends
    }

    /// After "yes": where the loop starts.
    pub fn start(&self, cnf: &Cnf) -> Option<usize> {
        self.starts.iter().position(|&starts| cnf.value(starts))
    }
}
