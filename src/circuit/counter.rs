//! Counts of pending clients, in each encoding. `encodings/counters.md` compares them.

use super::aig::{Aig, Lit};
use super::change::Change;
use super::layout::{Layout, MOST_UNARY};
use super::number::Number;
use super::signal::Signal;
use crate::model::Value;

/// How counts of pending clients are encoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Counters {
    /// What measures fastest: binary in the search, and order in proofs
    #[default]
    Auto,
    /// A bit for "exactly j are pending"
    OneHot,
    /// A bit for "at least j are pending"
    Order,
    /// The count's binary digits
    Binary,
}

/// A count from 0 up to a bound, in bits.
#[derive(Clone, Debug)]
pub struct Count {
    pub encoding: Counters,
    /// The greatest value that it can have.
    pub most: u64,
    pub bits: Vec<Lit>,
}

impl Count {
    pub fn zero(encoding: Counters) -> Count {
        let bits = match encoding {
            Counters::OneHot => vec![Lit::TRUE],
            _ => Vec::new(),
        };
        Count {
            encoding,
            most: 0,
            bits,
        }
    }

    /// `number`, which is at most `most` wherever a run can be.
    pub fn holding(aig: &mut Aig, encoding: Counters, number: Number, most: u64) -> Count {
        let mut count = Count {
            encoding,
            most,
            bits: Vec::new(),
        };
        let number = Signal::Number(number.within(0, most.into()));
        count.bits = count.layout().encode(aig, &number);
        count
    }

    /// A count up to `most` that has no bits yet. It is binary if unary would be too wide.
    pub fn up_to(encoding: Counters, most: u64) -> Count {
        let too_wide = Value::from(most) > MOST_UNARY;
        Count {
            encoding: if too_wide { Counters::Binary } else { encoding },
            most,
            bits: Vec::new(),
        }
    }

    pub fn layout(&self) -> Layout {
        let most = Value::from(self.most);
        match self.encoding {
            Counters::OneHot => Layout::OneHot((0..=most).collect()),
            Counters::Auto | Counters::Order => Layout::Order((0..=most).collect()),
            Counters::Binary => Layout::Binary { low: 0, high: most },
        }
    }

    pub fn number(&self, aig: &mut Aig) -> Number {
        self.layout().decode(aig, &self.bits).number()
    }

    pub fn at_least(&self, aig: &mut Aig, value: Value) -> Lit {
        self.number(aig).at_least(aig, value)
    }

    /// The count after a step. `up` and `down` never hold together, and `down` never at 0.
    pub fn stepped(&self, aig: &mut Aig, up: Lit, down: Lit) -> Count {
        let mut next = Count {
            most: self.most + u64::from(up != Lit::FALSE),
            bits: Vec::new(),
            ..*self
        };
        let bit = |place: usize| self.bits.get(place).copied().unwrap_or(Lit::FALSE);
        let below = |place: usize, edge: Lit| place.checked_sub(1).map_or(edge, bit);
        let changes = aig.or(up, down);
        // In binary, a bit flips if all below it are ones going up, or zeros going down.
        let mut flips = changes;
        for place in 0..next.layout().width() {
            next.bits.push(match self.encoding {
                Counters::OneHot => {
                    let stays = aig.and(!changes, bit(place));
                    let stays_or_rises = aig.or_both(stays, up, below(place, Lit::FALSE));
                    aig.or_both(stays_or_rises, down, bit(place + 1))
                }
                Counters::Auto | Counters::Order => {
                    let stays = aig.or_both(bit(place + 1), !down, bit(place));
                    aig.or_both(stays, up, below(place, Lit::TRUE))
                }
                Counters::Binary => {
                    let flipped = aig.xor(flips, bit(place));
                    let carries = aig.xor(down, bit(place));
                    flips = aig.and(flips, carries);
                    flipped
                }
            });
        }
        next
    }
}

/// A count that the machine reads and changes but does not store, because it has no bound.
#[derive(Clone, Debug)]
pub struct Counter {
    /// The client bits: leaves that the machine reads.
    /// They show the count up to the threshold at least.
    pub view: Count,
    /// The least count that no atom can tell from a higher one.
    pub threshold: u64,
    /// Whether the step keeps it from growing over a loop.
    pub is_pinned: Lit,
    pub change: Change,
}
