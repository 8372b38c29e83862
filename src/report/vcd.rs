//! A trace as a value change dump, for waveform viewers. A step takes one unit of time.

use itertools::Itertools;

use crate::trace::{Source, Trace, Value, Word};

struct Wave {
    /// Its scopes, and then its name.
    path: Vec<String>,
    /// One for each state, but an input has none in the last.
    values: Vec<Value>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Wire(usize),
    Integer,
    /// For the values of an enumeration. GTKWave and Surfer read it.
    Text,
}

/// `None` unless the trace is that of a circuit or an SMV model.
pub fn write(trace: &Trace) -> Option<String> {
    if matches!(trace.source, Source::Other | Source::Net) || trace.processes.is_some() {
        return None;
    }
    let waves = waves(trace);
    let kinds = waves.iter().map(Wave::kind).collect_vec();
    let mut lines = vec!["$timescale 1ns $end".to_owned()];
    declare(&waves, &kinds, &mut lines);
    for time in 0..trace.states.len() {
        lines.push(format!("#{time}"));
        for (place, (wave, &kind)) in waves.iter().zip(&kinds).enumerate() {
            let value = wave.values.get(time);
            if time == 0 || value != wave.values.get(time - 1) {
                lines.push(spelt(value, kind) + &code(place));
            }
        }
    }
    lines.push(format!("#{}\n", trace.states.len()));
    Some(lines.join("\n"))
}

/// Those of one scope are side by side.
fn waves(trace: &Trace) -> Vec<Wave> {
    let mut waves = Vec::new();
    for (place, name) in trace.vars.iter().enumerate() {
        let values = trace.states.iter().map(|state| state.vars[place].clone());
        waves.push(Wave::new("main", name, values));
    }
    for (place, name) in trace.inputs.iter().enumerate() {
        let later = trace.states.iter().skip(1);
        let values = later.map(|state| state.inputs[place].clone());
        waves.push(Wave::new("main", name, values));
    }
    for (place, name) in trace.types.iter().enumerate() {
        let counts = trace.states.iter().map(|state| state.pending[place]);
        let values = counts.map(|count| Value::Int(count as i64));
        waves.push(Wave::new("pending", name, values));
    }
    if let Some(start) = trace.loop_start {
        let values = (0..trace.states.len()).map(|time| Value::Bool(time >= start));
        waves.push(Wave::new("throng", "in_loop", values));
    }
    waves.sort_by(|one, other| one.scopes().cmp(other.scopes()));
    waves
}

fn declare(waves: &[Wave], kinds: &[Kind], lines: &mut Vec<String>) {
    let mut open: &[String] = &[];
    for (place, (wave, kind)) in waves.iter().zip(kinds).enumerate() {
        let scopes = wave.scopes();
        change_scopes(open, scopes, lines);
        open = scopes;
        let kind = match kind {
            Kind::Wire(width) => format!("wire {width}"),
            Kind::Integer => "integer 64".to_owned(),
            Kind::Text => "string 1".to_owned(),
        };
        let name = &wave.path[scopes.len()];
        lines.push(format!("$var {kind} {} {name} $end", code(place)));
    }
    change_scopes(open, &[], lines);
    lines.push("$enddefinitions $end".to_owned());
}

fn change_scopes(open: &[String], wanted: &[String], lines: &mut Vec<String>) {
    let pairs = open.iter().zip(wanted);
    let shared = pairs.take_while(|(one, other)| one == other).count();
    for _ in &open[shared..] {
        lines.push("$upscope $end".to_owned());
    }
    for scope in &wanted[shared..] {
        lines.push(format!("$scope module {scope} $end"));
    }
}

impl Wave {
    fn new(top: &str, name: &str, values: impl Iterator<Item = Value>) -> Wave {
        Wave {
            path: [top]
                .into_iter()
                .chain(name.split('.'))
                .map(token)
                .collect(),
            values: values.collect(),
        }
    }

    fn scopes(&self) -> &[String] {
        &self.path[..self.path.len() - 1]
    }

    fn kind(&self) -> Kind {
        let kinds = self.values.iter().map(|value| match value {
            Value::Bool(_) => Kind::Wire(1),
            Value::Int(_) => Kind::Integer,
            Value::Text(_) => value
                .as_word()
                .map_or(Kind::Text, |word| Kind::Wire(word.width)),
        });
        kinds.dedup().exactly_one().unwrap_or(Kind::Text)
    }
}

/// A value, up to where the code of its wave follows.
fn spelt(value: Option<&Value>, kind: Kind) -> String {
    match (value, kind) {
        (None, Kind::Text) => "s? ".to_owned(),
        (None, _) => "bx ".to_owned(),
        (Some(value), Kind::Text) => format!("s{} ", token(&value.to_string())),
        (Some(Value::Bool(value)), _) => u8::from(*value).to_string(),
        (Some(Value::Int(value)), _) => format!("b{value:b} "),
        (Some(value), _) => match value.as_word() {
            Some(Word { width, bits }) => format!("b{bits:0width$b} "),
            None => "bx ".to_owned(),
        },
    }
}

/// A name as one word that is no keyword.
fn token(name: &str) -> String {
    let is_odd = |letter: char| !letter.is_ascii_graphic() && !letter.is_alphanumeric();
    let word = name.replace(is_odd, "_");
    if word.is_empty() || word.starts_with('$') {
        format!("_{word}")
    } else {
        word
    }
}

/// The short name of the wave at `place`.
fn code(mut place: usize) -> String {
    let mut code = String::new();
    loop {
        code.push(char::from(b'a' + (place % 26) as u8));
        place /= 26;
        if place == 0 {
            return code;
        }
    }
}
