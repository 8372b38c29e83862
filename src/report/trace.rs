//! A trace as a table, with what its loop does and where the formula fails.

use itertools::Itertools;

use super::{processes, table};
use crate::{State, Trace};

/// With more types than this, counts are listed as they change, and get no columns.
const MOST_COUNT_COLUMNS: usize = 6;
/// With more inputs than this, they too are listed only as they change.
const MOST_REPEATED_INPUTS: usize = 3;
const CELL_WIDTH: usize = 72;

/// With `full`, each row lists every variable.
pub fn lines(trace: &Trace, full: bool) -> Vec<String> {
    let mut lines =
        trace.processes.filter(|_| !full).map_or_else(|| by_variable(trace, full), |count| by_process(trace, count));
    if let Some(start) = trace.loop_start {
        let (first, last) = (start + 1, trace.depth());
        let steps =
            if first == last { format!("step {last} repeats") } else { format!("steps {first} to {last} repeat") };
        let growth = trace.growth().into_iter().map(|(name, gain)| format!("#{name} by {gain}")).join(" and ");
        let growth = if growth.is_empty() { growth } else { format!(" Each turn raises {growth}.") };
        lines.extend([String::new(), format!("The loop starts after step {start}: {steps} for ever.{growth}")]);
    }
    lines.extend((trace.loop_start.is_none() && !trace.explanation.is_empty()).then(String::new));
    lines.extend(trace.explanation.iter().map(|remark| super::text::sentence(remark)));
    lines
}

/// The mark of the loop beside a step.
fn margin(trace: &Trace, step: usize) -> String {
    let mark = match trace.loop_start {
        Some(start) if step == start => "┌▶",
        Some(_) if step == trace.depth() => "└─",
        Some(start) if step > start => "│",
        _ => "",
    };
    mark.to_owned()
}

fn by_process(trace: &Trace, count: usize) -> Vec<String> {
    let starts = [[String::new(), "step".to_owned()]]
        .into_iter()
        .chain((0..).map(|step| [margin(trace, step), step.to_string()]));
    let rows = starts.zip(processes::rows(trace, count)).map(|(start, rest)| start.into_iter().chain(rest).collect());
    table::render(&rows.collect_vec(), |column| column == 1)
}

fn by_variable(trace: &Trace, full: bool) -> Vec<String> {
    let counted = if trace.types.len() <= MOST_COUNT_COLUMNS { trace.types.len() } else { 0 };
    let heading = ["", "step", "event", "client", "inputs", "state"].into_iter().map(str::to_owned);
    let heading = heading
        .chain(trace.types[..counted].iter().map(|name| format!("#{name}")))
        .chain([if full { "values" } else { "changes" }.to_owned(), "line".to_owned()]);
    let rows = trace.states.iter().enumerate().map(|(step, state)| {
        let before = step.checked_sub(1).map(|step| &trace.states[step]).filter(|_| !full);
        let inputs = changes(
            &trace.inputs,
            &state.inputs,
            before.filter(|_| trace.inputs.len() > MOST_REPEATED_INPUTS).map(|it| &it.inputs[..]),
        );
        let mut row = vec![
            margin(trace, step),
            step.to_string(),
            state.event.clone().unwrap_or_default(),
            state.clients.join(", "),
            table::wrap(inputs, CELL_WIDTH / 2),
        ];
        row.push(state.state.clone().unwrap_or_default());
        row.extend(state.pending[..counted].iter().map(u64::to_string));
        row.push(table::wrap(
            changes(&trace.vars, &state.vars, before.map(|it| &it.vars[..]))
                .chain(listed_counts(trace, counted, state, before)),
            CELL_WIDTH,
        ));
        row.push(state.line.map_or(String::new(), |line| line.to_string()));
        row
    });
    let rows = [heading.collect()].into_iter().chain(rows).collect_vec();
    table::render(&rows, |column| column == 1 || (6..6 + counted).contains(&column) || column == 7 + counted)
}

/// `name = value` for each value that is not as it was `before`.
fn changes<'a, T: PartialEq + std::fmt::Display>(
    names: &'a [String],
    now: &'a [T],
    before: Option<&'a [T]>,
) -> impl Iterator<Item = String> + 'a {
    let changed = move |place: usize| before.and_then(|before| before.get(place)) != Some(&now[place]);
    (0..now.len()).filter(move |&place| changed(place)).map(move |place| format!("{} = {}", names[place], now[place]))
}

fn listed_counts(trace: &Trace, counted: usize, state: &State, before: Option<&State>) -> Vec<String> {
    let zeros = vec![0; state.pending.len()];
    let before = before.map_or(&zeros, |before| &before.pending);
    changes(&trace.types[counted..], &state.pending[counted..], Some(&before[counted..]))
        .map(|change| format!("#{change}"))
        .collect()
}
