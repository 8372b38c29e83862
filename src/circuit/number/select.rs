//! The choice of one among several numbers.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Number, Rung, unary_at_least};
use crate::circuit::aig::{Aig, Lit};
use crate::circuit::bits;
use crate::model::{Bounds, Value};

/// A unary number, and when it is the one chosen.
struct UnaryArm<'a> {
    taken: Lit,
    rungs: &'a [Rung],
}

impl Number {
    /// The number whose condition holds. Exactly one does.
    pub fn select(aig: &mut Aig, arms: &[(Lit, Number)]) -> Number {
        let possible = arms.iter().filter(|(taken, _)| *taken != Lit::FALSE);
        let arms = possible.collect_vec();
        if let [(_, only)] = arms[..] {
            return only.clone();
        }
        let mut unary = Vec::with_capacity(arms.len());
        for &&(taken, ref number) in &arms {
            match number {
                Number::Unary(rungs) => unary.push(UnaryArm { taken, rungs }),
                Number::Binary(..) => return select_in_binary(aig, &arms),
            }
        }
        select_in_unary(aig, &unary)
    }
}

fn select_in_binary(aig: &mut Aig, arms: &[&(Lit, Number)]) -> Number {
    let all_bounds = arms.iter().map(|(_, number)| number.bounds());
    let bounds = all_bounds.reduce(Bounds::hull).unwrap_or_default();
    let mut selected = bits::constant(0, bounds.width());
    for (taken, number) in arms {
        let bits = number.bits(aig, selected.len());
        selected = bits::or_if(aig, &selected, *taken, &bits);
    }
    Number::binary(&selected, true, bounds.low, bounds.high)
}

fn select_in_unary(aig: &mut Aig, arms: &[UnaryArm<'_>]) -> Number {
    let mut cases: BTreeMap<Value, Lit> = BTreeMap::new();
    // For a value, whether an arm is taken that has it as its least.
    // Such an arm reaches that value and all below, whatever its number is.
    let mut floors: BTreeMap<Value, Lit> = BTreeMap::new();
    for arm in arms {
        for rung in arm.rungs {
            let so_far = cases.entry(rung.value).or_insert(Lit::FALSE);
            *so_far = aig.or_both(*so_far, arm.taken, rung.exactly);
        }
        let floor = floors.entry(arm.rungs[0].value).or_insert(Lit::FALSE);
        *floor = aig.or(*floor, arm.taken);
    }

    let varying = arms.iter().filter(|arm| arm.rungs.len() > 1).collect_vec();
    let mut rungs = Vec::with_capacity(cases.len());
    let mut reached_by_floor = Lit::FALSE;
    for (value, exactly) in cases.into_iter().rev() {
        if let Some(&floor) = floors.get(&value) {
            reached_by_floor = aig.or(reached_by_floor, floor);
        }
        let mut at_least = reached_by_floor;
        for arm in varying.iter().filter(|arm| arm.rungs[0].value < value) {
            at_least = aig.or_both(at_least, arm.taken, unary_at_least(arm.rungs, value));
        }
        rungs.push(Rung {
            value,
            exactly,
            at_least,
        });
    }
    rungs.reverse();
    Number::unary(rungs)
}
