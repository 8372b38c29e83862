//! Finds the stretches of a long trace that only repeat the steps before them.

use hashbrown::HashMap;
use itertools::Itertools;

use super::words::{grouped, listed};
use crate::trace::{State, Trace, Value};

/// A trace of up to this many steps is shown whole.
const SHORT_TRACE: usize = 30;
const LONGEST_PERIOD: usize = 64;
/// Fewer rows are not worth a line that stands for them.
const LEAST_HIDDEN: usize = 6;

/// The steps `first..=last` are whole repeats of the `period` steps before them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub first: usize,
    pub last: usize,
    period: usize,
}

/// What a step does to one variable.
#[derive(PartialEq, Eq, Hash)]
enum Effect {
    Adds(i128),
    Sets(String),
}

/// All that a step does. Two steps with the same likeness differ only by where their numbers start.
#[derive(PartialEq, Eq, Hash)]
struct Likeness<'a> {
    event: &'a Option<String>,
    line: Option<usize>,
    state: &'a Option<String>,
    inputs: Vec<String>,
    effects: Vec<Effect>,
}

/// An integer, or a word in decimal.
fn number(value: &Value) -> Option<i128> {
    match value {
        Value::Int(number) => Some((*number).into()),
        Value::Text(text) if text.starts_with("0ud") || text.starts_with("0sd") => {
            text.rsplit('_').next()?.parse().ok()
        }
        Value::Text(text) if text.starts_with("-0sd") => {
            text.rsplit('_').next()?.parse::<i128>().ok()?.checked_neg()
        }
        _ => None,
    }
}

/// The effect on each count, and then on each variable.
fn effects(before: &State, after: &State) -> Vec<Effect> {
    let counts = before.pending.iter().zip(&after.pending);
    let counts =
        counts.map(|(&before, &after)| Effect::Adds(i128::from(after) - i128::from(before)));
    let vars = before.vars.iter().zip(&after.vars).map(|(before, after)| {
        let gain = number(after)
            .zip(number(before))
            .and_then(|(after, before)| after.checked_sub(before));
        gain.map_or_else(|| Effect::Sets(after.to_string()), Effect::Adds)
    });
    counts.chain(vars).collect()
}

/// For each step, a number that it shares with the steps like it. The first state is like none.
fn kinds(trace: &Trace) -> Vec<usize> {
    let mut numbers = HashMap::new();
    let mut kinds = vec![usize::MAX];
    for (before, after) in trace.states.iter().tuple_windows() {
        let likeness = Likeness {
            event: &after.event,
            line: after.line,
            state: &after.state,
            inputs: after.inputs.iter().map(Value::to_string).collect(),
            effects: effects(before, after),
        };
        let unused = numbers.len();
        kinds.push(*numbers.entry(likeness).or_insert(unused));
    }
    kinds
}

/// Whether each step must be shown: the last, the start of the loop, and those that the explanation
/// names.
fn landmarks(trace: &Trace) -> Vec<bool> {
    let mentions = trace
        .explanation
        .iter()
        .flat_map(|remark| remark.split("step ").skip(1));
    let named = mentions.filter_map(|rest| {
        rest.split(|letter: char| !letter.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    });
    let mut is_landmark = vec![false; trace.states.len()];
    for step in named.chain(trace.loop_start).chain([trace.depth()]) {
        if let Some(flag) = is_landmark.get_mut(step) {
            *flag = true;
        }
    }
    is_landmark
}

/// The folds of `trace`, in order. Each repeats steps that are shown.
pub fn folds(trace: &Trace) -> Vec<Fold> {
    if trace.depth() <= SHORT_TRACE {
        return Vec::new();
    }
    let kinds = kinds(trace);
    let is_landmark = landmarks(trace);
    let mut folds: Vec<Fold> = Vec::new();
    let mut first = 2;
    while first < kinds.len() {
        let shown = first - 1 - folds.last().map_or(0, |fold| fold.last);
        let repeat = |period: usize| {
            let is_repeat =
                |&step: &usize| kinds[step] == kinds[step - period] && !is_landmark[step];
            let length = (first..kinds.len()).take_while(is_repeat).count();
            Fold {
                first,
                last: first + length - length % period - 1,
                period,
            }
        };
        // Of two folds that end alike, the one with the shorter period comes last.
        let longest = (1..=shown.min(LONGEST_PERIOD))
            .rev()
            .map(repeat)
            .max_by_key(|fold| fold.last);
        match longest.filter(|fold| fold.last + 1 >= first + LEAST_HIDDEN) {
            Some(fold) => {
                first = fold.last + 2;
                folds.push(fold);
            }
            None => first += 1,
        }
    }
    folds
}

impl Fold {
    /// As in "steps 3 to 2,000 repeat steps 1 and 2; each time `free` falls by 1".
    pub fn describe(&self, trace: &Trace) -> String {
        let start = grouped(self.first - self.period);
        let end = grouped(self.first - 1);
        let pattern = match self.period {
            1 => format!("step {end}"),
            2 => format!("steps {start} and {end}"),
            _ => format!("steps {start} to {end}"),
        };
        let names = trace
            .types
            .iter()
            .map(|name| format!("#{name}"))
            .chain(trace.vars.iter().cloned());
        let turn = effects(
            &trace.states[self.first - 1],
            &trace.states[self.first - 1 + self.period],
        );
        let changes = names.zip(turn).filter_map(|(name, effect)| match effect {
            Effect::Adds(gain) if gain > 0 => Some(format!("`{name}` rises by {gain}")),
            Effect::Adds(gain) if gain < 0 => {
                Some(format!("`{name}` falls by {}", gain.unsigned_abs()))
            }
            _ => None,
        });
        let changes = changes.collect_vec();
        let each_time = if changes.is_empty() {
            String::new()
        } else {
            format!("; each time {}", listed(&changes))
        };
        format!(
            "steps {} to {} repeat {pattern}{each_time}",
            grouped(self.first),
            grouped(self.last)
        )
    }
}
