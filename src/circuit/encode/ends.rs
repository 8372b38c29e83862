//! What the counts are at the ends of a run: how they start, and how a loop may raise them.

use index_vec::index_vec;
use itertools::Itertools;

use super::encoder::Encoder;
use crate::circuit::aig::Lit;
use crate::circuit::system::{Opening, Register, Watch};
use crate::turn::Work;

impl Encoder<'_> {
    /// The openings. It demands that the machine starts in one, with its counts if it stores them.
    pub(super) fn openings(&mut self) -> Vec<Opening> {
        let mut openings = Vec::new();
        for written in &self.query.service.openings {
            let vars = written.vars.iter();
            let spelling = vars.flat_map(|&(var, value)| {
                self.vars[var]
                    .iter()
                    .flat_map(move |own| own.spelling(value))
            });
            let mut counts = index_vec![0; self.counts.len()];
            for &(of, count) in &written.counts {
                counts[of] = count;
            }
            openings.push(Opening {
                spelling: spelling.collect(),
                counts,
            });
        }
        if openings.len() > 1 {
            let alternatives = openings
                .iter()
                .map(|opening| self.starts_in(opening))
                .collect_vec();
            let starts_in_one = self.machine.aig.any(alternatives);
            self.machine.initial.push(starts_in_one);
        }
        openings
    }

    fn starts_in(&mut self, opening: &Opening) -> Lit {
        let mut conditions = opening.spelling.clone();
        if self.counters.is_empty() {
            for (count, &first) in self.counts.iter().zip(&opening.counts) {
                let register = Register::from(count.clone());
                conditions.extend(register.spelling(first.min(count.most).into()));
            }
        }
        self.machine.aig.all(conditions)
    }

    /// Only the search with exact counts closes growing loops.
    pub(super) fn watches(&mut self) -> Work<Vec<Watch>> {
        let mut watches = Vec::new();
        let is_exact = !self.counters.is_empty();
        for watch in self.query.watches.iter().filter(|_| is_exact) {
            let (divides, divisor) = watch.divisor.unzip();
            self.prepare(
                [watch.bars_rise, watch.bars_fall]
                    .into_iter()
                    .chain(divides),
            )?;
            watches.push(Watch {
                weights: watch.weights.clone(),
                bars_rise: self.truth(watch.bars_rise),
                bars_fall: self.truth(watch.bars_fall),
                divides: divides.map_or(Lit::FALSE, |condition| self.truth(condition)),
                divisor: divisor.unwrap_or(1),
            });
        }
        Ok(watches)
    }
}
