//! Lets the frames end in a loop, plain or growing. `encodings/lasso.md` has the clauses.

use index_vec::{IndexSlice, IndexVec, index_vec};

use super::tableau::Tableau;
use crate::circuit::counter::Count;
use crate::circuit::ltl::Compassion;
use crate::circuit::{Cnf, Counters, Lit, Number, System, Unrolling, Watch};
use crate::model::{Arith, PhaseId, Weight};

pub struct Lasso<'a> {
    system: &'a System,
    /// For each frame but the last, whether the loop starts there.
    starts: Vec<Lit>,
    /// Whether the loop has started before the last frame.
    looped: Lit,
    /// The state that stands in for both ends of the loop.
    state: Vec<Lit>,
    /// The counts at the loop's start.
    counts: IndexVec<PhaseId, Count>,
    /// Per phase, whether its count is below its threshold, or pinned, somewhere in the loop.
    dipped: IndexVec<PhaseId, Lit>,
    /// For each justice condition, whether it holds somewhere in the loop.
    justice_seen: Vec<Lit>,
    /// The same for both sides of each compassion pair.
    compassion_seen: Vec<Compassion>,
    /// The system's watches, with whether each condition holds somewhere in the loop.
    watches: Vec<Watch>,
    tableau: Tableau<'a>,
}

impl<'a> Lasso<'a> {
    pub fn new(system: &'a System, encoding: Counters) -> Lasso<'a> {
        let goal = &system.goal;
        let types = system.counters.len();
        let neither_seen = Compassion {
            trigger: Lit::FALSE,
            response: Lit::FALSE,
        };
        let unseen = |watch: &Watch| Watch {
            bars_rise: Lit::FALSE,
            bars_fall: Lit::FALSE,
            divides: Lit::FALSE,
            ..watch.clone()
        };
        Lasso {
            watches: system.watches.iter().map(unseen).collect(),
            system,
            starts: Vec::new(),
            looped: Lit::FALSE,
            state: Vec::new(),
            counts: index_vec![Count::up_to(encoding, 0); types],
            dipped: index_vec![Lit::FALSE; types],
            justice_seen: vec![Lit::FALSE; goal.justice.len()],
            compassion_seen: vec![neither_seen; goal.compassion.len()],
            tableau: Tableau::new(&goal.nodes),
        }
    }

    /// Takes in the frame just added.
    /// `counts` are those of the frame before it, where the loop may now start.
    pub fn extend(&mut self, frames: &mut Unrolling<'_>, counts: &IndexSlice<PhaseId, [Count]>) {
        let Some(frame) = frames.frames().checked_sub(2) else {
            self.state = frames.cnf.aig.leaves(self.system.machine.latches.len());
            self.tableau.extend(frames, Lit::FALSE, Lit::FALSE);
            return;
        };
        let starts = frames.cnf.aig.leaf();
        let started_earlier = self.looped;
        frames.cnf.clause(&[!starts, !started_earlier]);
        self.starts.push(starts);
        self.looped = frames.cnf.aig.or(started_earlier, starts);

        self.tie_state(frames, frame, starts);
        for (of, count) in counts.iter_enumerated() {
            let counter = &self.system.counters[of];
            let is_pinned = frames.at(frame, counter.is_pinned);
            let cnf = &mut frames.cnf;
            tie_count(cnf, &mut self.counts[of], count, starts, started_earlier);
            let high_enough = count.at_least(&mut cnf.aig, counter.threshold.into());
            let may_grow = cnf.aig.and(high_enough, !is_pinned);
            self.dipped[of] = cnf.aig.or_both(self.dipped[of], self.looped, !may_grow);
        }
        self.note_conditions(frames, frame);
        self.tableau.extend(frames, starts, self.looped);
    }

    /// Demands that `frame` has the state of the loop's ends, `when` this holds.
    fn tie_state(&self, frames: &mut Unrolling<'_>, frame: usize, when: Lit) {
        let state = frames.state(frame);
        for (&kept, bit) in self.state.iter().zip(state) {
            frames.cnf.equal_if(&[when], kept, bit);
        }
    }

    /// Notes which conditions of fairness and growth hold in `frame`, if that is in the loop.
    fn note_conditions(&mut self, frames: &mut Unrolling<'_>, frame: usize) {
        let goal = &self.system.goal;
        let mut note = |condition: Lit, seen: &mut Lit| {
            let holds = frames.at(frame, condition);
            *seen = frames.cnf.aig.or_both(*seen, self.looped, holds);
        };
        for (&condition, seen) in goal.justice.iter().zip(&mut self.justice_seen) {
            note(condition, seen);
        }
        for (pair, seen) in goal.compassion.iter().zip(&mut self.compassion_seen) {
            note(pair.trigger, &mut seen.trigger);
            note(pair.response, &mut seen.response);
        }
        for (watch, seen) in self.system.watches.iter().zip(&mut self.watches) {
            note(watch.bars_rise, &mut seen.bars_rise);
            note(watch.bars_fall, &mut seen.bars_fall);
            note(watch.divides, &mut seen.divides);
        }
    }

    /// A new literal that ends the run at the last frame, and demands the goal.
    /// `counts` are those of that frame. With no loop, it demands `may_stop` too.
    pub fn close(
        &mut self,
        frames: &mut Unrolling<'_>,
        counts: &IndexSlice<PhaseId, [Count]>,
        may_stop: Lit,
    ) -> Lit {
        let ends = frames.cnf.aig.leaf();
        self.tableau.close(&mut frames.cnf, ends, self.looped);
        if self.system.goal.needs_loop {
            frames.cnf.clause(&[!ends, self.looped]);
        } else if may_stop != Lit::TRUE {
            frames.cnf.clause(&[!ends, self.looped, may_stop]);
        }
        if self.looped == Lit::FALSE {
            return ends;
        }
        let loops = frames.cnf.aig.and(ends, self.looped);
        self.tie_state(frames, frames.frames() - 1, loops);
        self.close_counts(&mut frames.cnf, counts, loops);
        for watch in &self.watches {
            self.close_watch(&mut frames.cnf, watch, counts, loops);
        }
        for &seen in &self.justice_seen {
            frames.cnf.clause(&[!ends, !self.looped, seen]);
        }
        for seen in &self.compassion_seen {
            frames.cnf.clause(&[!ends, !seen.trigger, seen.response]);
        }
        ends
    }

    /// Demands that, if the run `loops` with these last `counts`, every turn is like the first.
    ///
    /// No count may fall. One may grow only if it never dips below its threshold,
    /// since then no guard or atom can tell.
    fn close_counts(&self, cnf: &mut Cnf, counts: &IndexSlice<PhaseId, [Count]>, loops: Lit) {
        for (of, last) in counts.iter_enumerated() {
            let first = self.counts[of].number(&mut cnf.aig);
            let last = last.number(&mut cnf.aig);
            let falls = last.less_than(&mut cnf.aig, &first);
            let grows = first.less_than(&mut cnf.aig, &last);
            cnf.require_if(&[loops], !falls);
            cnf.require_if(&[loops, self.dipped[of]], !grows);
        }
    }

    /// Demands that what the counts gain in a turn keeps the truth of one open comparison.
    fn close_watch(
        &self,
        cnf: &mut Cnf,
        seen: &Watch,
        counts: &IndexSlice<PhaseId, [Count]>,
        loops: Lit,
    ) {
        let aig = &mut cnf.aig;
        let mut slope = Number::constant(0);
        for &Weight { of, factor } in &seen.weights {
            let first = self.counts[of].number(aig);
            let gain = counts[of].number(aig).apply(aig, Arith::Sub, &first);
            let term = gain.apply(aig, Arith::Mul, &Number::constant(factor.into()));
            slope = slope.apply(aig, Arith::Add, &term);
        }
        let rises = slope.at_least(aig, 1);
        let falls = !slope.at_least(aig, 0);
        if seen.divides != Lit::FALSE {
            let remainder = slope.apply(aig, Arith::Mod, &Number::constant(seen.divisor.into()));
            let is_multiple = remainder.exactly(aig, 0);
            cnf.require_if(&[loops, seen.divides], is_multiple);
        }
        cnf.require_if(&[loops, seen.bars_rise], !rises);
        cnf.require_if(&[loops, seen.bars_fall], !falls);
    }

    /// After "yes": where the loop starts.
    pub fn start(&self, cnf: &Cnf) -> Option<usize> {
        self.starts.iter().position(|&starts| cnf.value(starts))
    }
}

/// Widens `kept`, the count at the loop's start, and makes it `count` if the loop `starts` here.
fn tie_count(cnf: &mut Cnf, kept: &mut Count, count: &Count, starts: Lit, started_earlier: Lit) {
    while kept.bits.len() < count.bits.len() {
        // A count that did not have this bit had it false.
        let bit = cnf.aig.leaf();
        cnf.clause(&[!started_earlier, !bit]);
        kept.bits.push(bit);
    }
    kept.most = count.most;
    for (&kept_bit, &bit) in kept.bits.iter().zip(&count.bits) {
        cnf.equal_if(&[starts], kept_bit, bit);
    }
}
