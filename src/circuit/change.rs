//! What a step does to one count, as signals.

use index_vec::IndexSlice;

use super::aig::{Aig, Lit};
use super::number::Number;
use crate::model::{Arith, Effect, PhaseId, Rest, Value};

#[derive(Clone, Debug)]
pub struct Change {
    /// It holds if the count rises.
    pub up: Lit,
    /// If it holds, the count falls.
    pub down: Lit,
    /// Each effect, with whether the step has it. It is empty if every step changes the count by at
    /// most 1, and then `up` and `down` say all.
    pub effects: Vec<(Lit, Effect)>,
}

impl Change {
    pub const NONE: Change = Change {
        up: Lit::FALSE,
        down: Lit::FALSE,
        effects: Vec::new(),
    };

    pub fn is_unit(&self) -> bool {
        self.effects.is_empty()
    }

    /// The same change, with `copy` of each signal.
    pub fn copied(&self, mut copy: impl FnMut(Lit) -> Lit) -> Change {
        if self.is_unit() {
            return Change {
                up: copy(self.up),
                down: copy(self.down),
                effects: Vec::new(),
            };
        }
        let effects = self.effects.iter();
        Change {
            effects: effects
                .map(|(when, effect)| (copy(*when), effect.clone()))
                .collect(),
            ..Change::NONE
        }
    }

    /// The count of `of` after a step whose nodes have these `values`.
    pub fn simulate(
        &self,
        of: PhaseId,
        before: &IndexSlice<PhaseId, [Value]>,
        values: &[bool],
    ) -> Value {
        if self.is_unit() {
            return before[of] + Value::from(self.up.value(values))
                - Value::from(self.down.value(values));
        }
        let effect = self.effects.iter().find(|(when, _)| when.value(values));
        effect.map_or(before[of], |(_, effect)| {
            effect.result(|phase| before[phase])
        })
    }

    /// The count of `of` after the step, if the change is no unit.
    pub fn result(
        &self,
        aig: &mut Aig,
        of: PhaseId,
        before: &IndexSlice<PhaseId, [Number]>,
    ) -> Number {
        let mut arms = Vec::new();
        for (when, effect) in self.effects.iter().filter(|(when, _)| *when != Lit::FALSE) {
            let kept = match effect.loses {
                Some(rest) => left_by(aig, rest, &before[of]),
                None => before[of].clone(),
            };
            let mut sum = plus(aig, &kept, effect.by.into());
            for &rest in &effect.gains {
                let size = size_of_rest(aig, rest, &before[rest.of]);
                sum = sum.apply(aig, Arith::Add, &size);
            }
            arms.push((*when, sum));
        }
        let is_unchanged = !aig.any(arms.iter().map(|&(when, _)| when));
        arms.push((is_unchanged, before[of].clone()));
        Number::select(aig, &arms)
    }
}

fn plus(aig: &mut Aig, number: &Number, constant: Value) -> Number {
    number.apply(aig, Arith::Add, &Number::constant(constant))
}

/// How many clients `rest` is, in a step that finds enough for its numbered events.
fn size_of_rest(aig: &mut Aig, rest: Rest, count: &Number) -> Number {
    let size = plus(aig, count, -Value::from(rest.after)).within(0, Value::MAX);
    match rest.most {
        Some(most) => size.at_most(aig, most.into()),
        None => size,
    }
}

/// `count` without `rest`.
fn left_by(aig: &mut Aig, rest: Rest, count: &Number) -> Number {
    let numbered = Number::constant(rest.after.into());
    let Some(most) = rest.most else {
        return numbered;
    };
    let has_more = count.at_least(aig, (rest.after + most).into());
    let lowered = plus(aig, count, -Value::from(most)).within(rest.after.into(), Value::MAX);
    Number::select(aig, &[(has_more, lowered), (!has_more, numbered)])
}
