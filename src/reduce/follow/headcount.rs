//! A number of clients. It is a constant, unless an event's number is a parameter.

use std::collections::BTreeMap;

use crate::model::{Arith, ExprId, Exprs, Op, PhaseId, Sort, Transition};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Headcount {
    constant: i64,
    /// Each with its factor, which is not 0.
    unknowns: BTreeMap<Unknown, i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Unknown {
    Written(ExprId),
    /// As it is before the step.
    Count(PhaseId),
}

impl From<u64> for Headcount {
    fn from(constant: u64) -> Headcount {
        Headcount {
            constant: constant as i64,
            unknowns: BTreeMap::new(),
        }
    }
}

impl Headcount {
    fn unknown(unknown: Unknown) -> Headcount {
        Headcount {
            constant: 0,
            unknowns: [(unknown, 1)].into(),
        }
    }

    pub fn of_phase(of: PhaseId) -> Headcount {
        Headcount::unknown(Unknown::Count(of))
    }

    /// The number that is written in the event at `place`.
    pub fn of_event(transition: &Transition, place: usize) -> Headcount {
        match transition.open_amount(place) {
            Some(open) => Headcount::unknown(Unknown::Written(open)),
            None => transition.events[place].most().into(),
        }
    }

    pub fn known(&self) -> Option<i64> {
        self.unknowns.is_empty().then_some(self.constant)
    }

    pub fn is_zero(&self) -> bool {
        self.known() == Some(0)
    }

    pub fn plus(&self, other: &Headcount) -> Headcount {
        self.plus_times(1, other)
    }

    pub fn minus(&self, other: &Headcount) -> Headcount {
        self.plus_times(-1, other)
    }

    pub fn less(&self, clients: usize) -> Headcount {
        self.minus(&(clients as u64).into())
    }

    fn plus_times(&self, factor: i64, other: &Headcount) -> Headcount {
        let mut sum = self.clone();
        sum.constant += factor * other.constant;
        for (&unknown, own) in &other.unknowns {
            *sum.unknowns.entry(unknown).or_default() += factor * own;
        }
        sum.unknowns.retain(|_, own| *own != 0);
        sum
    }

    pub fn written(&self, exprs: &mut Exprs) -> ExprId {
        let mut sum = exprs.int(self.constant);
        for (&unknown, &factor) in &self.unknowns {
            let value = match unknown {
                Unknown::Written(id) => id,
                Unknown::Count(of) => exprs.add(Op::Count(of), &[], Sort::Int(0, 0)),
            };
            let factor = exprs.int(factor);
            let term = exprs.arith(Arith::Mul, factor, value);
            sum = exprs.plus(sum, term);
        }
        sum
    }
}
