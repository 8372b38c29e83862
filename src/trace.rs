//! A run that has been replayed, in the model's own names. It uses only `limits`.

use std::fmt;

use dashu_int::UBig;

use crate::limits;

/// A counterexample, or the way to a `reach` condition. It has passed an independent replay.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trace {
    /// The names of the counts, in the order of [`State::pending`]: a type's phases, or the type if it
    /// lists none.
    pub types: Vec<String>,
    /// The names of the variables, in the order of [`State::vars`].
    pub vars: Vec<String>,
    /// The names of an SMV model's inputs, in the order of [`State::inputs`].
    pub inputs: Vec<String>,
    /// One more than the number of steps.
    pub states: Vec<State>,
    /// For a lasso, the state that the last one repeats. Some counts may have grown in between.
    pub loop_start: Option<usize>,
    /// Which parts of the formula have which value, and at which steps.
    pub explanation: Vec<String>,
    /// For a protocol or a formula, the number of processes. The variables of the second are
    /// `p2.state` and so on.
    pub processes: Option<usize>,
    /// The values of the parameters that were left open, in the order declared.
    pub parameters: Vec<(String, i64)>,
    pub(crate) source: Source,
    /// The indices of transitions that stay enabled in the loop and never fire.
    pub(crate) neglected: Vec<usize>,
    /// What `explanation` is worded from.
    pub(crate) remarks: Vec<Remark>,
    /// The outer parts of the formula.
    pub(crate) subformulas: Vec<Subformula>,
}

/// The kind of model that a trace is a run of, as far as other tools' formats care.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Source {
    #[default]
    Other,
    Smv,
    Net,
    /// Its variables are so many inputs, then so many latches, and then its outputs.
    Circuit {
        inputs: usize,
        latches: usize,
    },
}

/// One state of a trace, with the step that led to it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct State {
    /// As in `req a` or `all a -> b`, several of them joined by `, `; or `tau`, or `stutter`. The
    /// first state has none, nor has plain SMV.
    pub event: Option<String>,
    /// The name of the transition that fired, if it has one.
    pub transition: Option<String>,
    /// The line of the transition that fired, in a service file.
    pub line: Option<usize>,
    /// The control state, in a service that has states.
    pub state: Option<String>,
    /// The variables' values.
    pub vars: Vec<Value>,
    /// The inputs of the step that led here. The first state has none.
    pub inputs: Vec<Value>,
    /// The number of pending clients in each phase.
    pub pending: Vec<u64>,
    /// If the formula follows clients: whom each event is for, as in `job 2` or `job 1 + job 3`.
    pub clients: Vec<String>,
    /// The followed clients that are pending, if their type lists phases.
    pub followed: Vec<Followed>,
}

/// Where a followed client is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Followed {
    /// As in `job 2`.
    pub client: String,
    /// The name of its phase.
    pub phase: String,
}

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A value of an enumeration, or an SMV word as SMV writes it.
    Text(String),
}

/// A part of a formula, along a run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Subformula {
    pub text: String,
    /// Its truth at each step, where the trace settles that.
    pub truths: Vec<Option<bool>>,
}

/// One reason why a run breaks its formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Remark {
    /// A part of the formula has a value.
    Truth {
        quote: Quote,
        is_true: bool,
        when: When,
    },
    /// What happens to a followed client.
    Story(Story),
}

/// A part of a formula as the user wrote it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Quote {
    pub text: String,
    /// One for each free variable.
    pub cast: Vec<Role>,
}

/// The client that a variable stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Role {
    pub variable: String,
    pub client: String,
}

/// Where on a run a remark is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum When {
    At(Position),
    /// At the step that leads there.
    Before(Position),
    /// For ever.
    From(Position),
    Between(Position, Position),
}

/// A state of the endless run that a lasso stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub step: usize,
    /// How often the loop has been gone round before.
    pub turns: usize,
}

/// What happens to one client.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Story {
    pub client: String,
    /// The step of its request; 0 if it is there at the start.
    pub arrives: usize,
    /// `None` if its type lists no phases.
    pub first_phase: Option<String>,
    pub moves: Vec<Move>,
    /// In the order of their answers.
    pub overtakers: Vec<Overtaker>,
    pub fate: Fate,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    pub step: usize,
    pub phase: String,
}

/// A later client that is answered while an earlier one waits.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Overtaker {
    /// The step of its answer.
    pub step: usize,
    pub client: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    AnsweredAt(usize),
    DroppedAt(usize),
    WaitsForEver,
    /// It moves in each turn of the loop.
    GoesRound,
    StillWaiting,
}

impl fmt::Display for Quote {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", self.text, self.roles())
    }
}

impl Quote {
    /// As in ` for x = job 1`; empty if it has no free variable.
    pub fn roles(&self) -> String {
        if self.cast.is_empty() {
            return String::new();
        }
        let spelt = |role: &Role| format!("{} = {}", role.variable, role.client);
        let roles: Vec<String> = self.cast.iter().map(spelt).collect();
        format!(" for {}", roles.join(", "))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => out.pad(if *value { "TRUE" } else { "FALSE" }),
            Value::Int(value) => value.fmt(out),
            Value::Text(text) => out.pad(text),
        }
    }
}

/// An SMV word that a trace shows.
pub(crate) struct Word {
    pub width: usize,
    pub bits: UBig,
}

impl Value {
    /// The word, if it is one such as `0ud8_12`, `-0sd4_3` or `0sh4_8`.
    pub(crate) fn as_word(&self) -> Option<Word> {
        let Value::Text(text) = self else {
            return None;
        };
        let positive = text.strip_prefix('-').unwrap_or(text);
        let (head, digits) = positive.split_once('_')?;
        let radix = match head.get(..3)? {
            "0ud" | "0sd" => 10,
            "0sh" => 16,
            _ => return None,
        };
        let width = head[3..]
            .parse::<u32>()
            .ok()
            .filter(|&width| width <= limits::WORD_BITS)? as usize;
        let magnitude = UBig::from_str_radix(digits, radix).ok()?;
        let all = UBig::ONE << width;
        let bits = match (positive == text, magnitude < all) {
            (_, false) => return None,
            (true, _) => magnitude,
            (false, _) => (&all - magnitude) % all,
        };
        Some(Word { width, bits })
    }
}

impl Trace {
    /// The number of steps.
    pub fn depth(&self) -> usize {
        self.states.len().saturating_sub(1)
    }

    /// The first `steps` steps, with nothing about a formula.
    pub(crate) fn start(&self, steps: usize) -> Trace {
        Trace {
            types: self.types.clone(),
            vars: self.vars.clone(),
            inputs: self.inputs.clone(),
            source: self.source,
            processes: self.processes,
            parameters: self.parameters.clone(),
            states: self.states.iter().take(steps + 1).cloned().collect(),
            ..Trace::default()
        }
    }

    /// The phases whose counts rise with each turn of the loop, and by how much.
    pub fn growth(&self) -> Vec<(&str, u64)> {
        let the_loop = self.loop_start.and_then(|start| self.states.get(start..));
        let Some([first, .., last]) = the_loop else {
            return Vec::new();
        };
        let counts = first.pending.iter().zip(&last.pending);
        let mut growth = Vec::new();
        for (name, (before, after)) in self.types.iter().zip(counts) {
            if after > before {
                growth.push((name.as_str(), after - before));
            }
        }
        growth
    }
}
