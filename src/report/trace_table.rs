//! A trace as a table, with what its loop does and where the formula fails.

use itertools::Itertools;

use super::fold::{Fold, folds};
use super::table::{self, Align, Column};
use super::{processes, words};
use crate::source::whole_line;
use crate::trace::{Source, State, Trace};

/// With more counts than this, they are listed as they change, and get no columns.
const MOST_COUNT_COLUMNS: usize = 6;
/// With more inputs than this, they too are listed only as they change.
const MOST_REPEATED_INPUTS: usize = 3;
const CELL_WIDTH: usize = 72;

/// How much of a trace is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Detail {
    /// What changes, with the repeats of a long trace folded.
    #[default]
    Brief,
    /// Every variable at every step.
    Full,
}

/// The table, and then the remarks.
pub fn lines(trace: &Trace, detail: Detail) -> Vec<String> {
    let mut lines = table(trace, detail);
    let remarks = remarks(trace);
    if !remarks.is_empty() {
        lines.push(String::new());
        lines.extend(remarks);
    }
    lines
}

/// What the loop does, and why the formula fails.
pub fn remarks(trace: &Trace) -> Vec<String> {
    let about_loop = trace.loop_start.map(|start| describe_loop(trace, start));
    let explanation = trace
        .explanation
        .iter()
        .map(|remark| words::sentence(remark));
    about_loop
        .into_iter()
        .chain(explanation)
        .map(|line| whole_line(&line))
        .collect()
}

fn describe_loop(trace: &Trace, start: usize) -> String {
    let steps = match (start + 1, trace.depth()) {
        (first, last) if first == last => format!("step {last} repeats"),
        (first, last) => format!("steps {first} to {last} repeat"),
    };
    let gains = trace
        .growth()
        .into_iter()
        .map(|(name, gain)| format!("#{name} by {gain}"))
        .join(" and ");
    let growth = if gains.is_empty() {
        gains
    } else {
        format!(" Each turn raises {gains}.")
    };
    format!("The loop starts after step {start}: {steps} for ever.{growth}")
}

pub fn table(trace: &Trace, detail: Detail) -> Vec<String> {
    let folds = if detail == Detail::Full {
        Vec::new()
    } else {
        folds(trace)
    };
    let steps = shown_steps(trace, &folds);
    let mut columns = vec![
        Column::new(
            "",
            Align::Left,
            steps.iter().map(|&step| margin(trace, step).to_owned()),
        ),
        Column::new("step", Align::Right, steps.iter().map(usize::to_string)),
    ];
    match trace.processes {
        Some(count) if detail == Detail::Brief => {
            columns.extend(processes::columns(trace, count, &steps))
        }
        _ => columns.extend(variable_columns(trace, &steps, detail)),
    }
    let table = table::render(&columns);
    let mut lines = table.heading;
    let mut folds = folds.iter().peekable();
    for (&step, row) in steps.iter().zip(table.rows) {
        lines.extend(row);
        if let Some(fold) = folds.next_if(|fold| fold.first == step + 1) {
            let indent = if trace.loop_start.is_some() {
                format!("{:4}", margin(trace, fold.first))
            } else {
                String::new()
            };
            lines.push(format!("{indent}   … {}", fold.describe(trace)));
        }
    }
    lines.iter().map(|line| whole_line(line)).collect()
}

fn shown_steps(trace: &Trace, folds: &[Fold]) -> Vec<usize> {
    let mut steps = Vec::new();
    let mut next = 0;
    for fold in folds {
        steps.extend(next..fold.first);
        next = fold.last + 1;
    }
    steps.extend(next..trace.states.len());
    steps
}

/// The mark of the loop beside a step.
fn margin(trace: &Trace, step: usize) -> &'static str {
    match trace.loop_start {
        Some(start) if step == start => "┌▶",
        Some(_) if step == trace.depth() => "└─",
        Some(start) if step > start => "│",
        _ => "",
    }
}

/// A state, and the one in the row above it if only changes are listed.
struct Row<'a> {
    state: &'a State,
    above: Option<&'a State>,
}

fn variable_columns(trace: &Trace, steps: &[usize], detail: Detail) -> Vec<Column> {
    let mut rows: Vec<Row<'_>> = Vec::new();
    for &step in steps {
        let above = rows.last().filter(|_| detail == Detail::Brief);
        rows.push(Row {
            state: &trace.states[step],
            above: above.map(|above| above.state),
        });
    }
    let column = |heading: &str, align, cell: &dyn Fn(&Row<'_>) -> String| {
        Column::new(heading, align, rows.iter().map(cell))
    };
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    if trace.source == Source::Net {
        // Only a stutter has no name.
        let step = |row: &Row<'_>| text(&row.state.transition.clone().or(row.state.event.clone()));
        let heading = if detail == Detail::Full {
            "tokens"
        } else {
            "changes"
        };
        return vec![
            column("transition", Align::Left, &step),
            column(heading, Align::Left, &|row| values(trace, row, 0)),
        ];
    }
    let mut columns = vec![
        column("transition", Align::Left, &|row| {
            text(&row.state.transition)
        }),
        column("event", Align::Left, &|row| text(&row.state.event)),
        column("client", Align::Left, &|row| row.state.clients.join(", ")),
        column("inputs", Align::Left, &|row| inputs(trace, row)),
        column("state", Align::Left, &|row| text(&row.state.state)),
    ];
    let counted = if trace.types.len() <= MOST_COUNT_COLUMNS {
        trace.types.len()
    } else {
        0
    };
    for (of, name) in trace.types[..counted].iter().enumerate() {
        let count = |row: &Row<'_>| row.state.pending[of].to_string();
        columns.push(column(&format!("#{name}"), Align::Right, &count));
    }
    let heading = if detail == Detail::Full {
        "values"
    } else {
        "changes"
    };
    columns.push(column(heading, Align::Left, &|row| {
        values(trace, row, counted)
    }));
    let followed = trace.states.iter().flat_map(|state| &state.followed);
    for client in followed.map(|own| &own.client).unique() {
        let phase = |row: &Row<'_>| {
            let own = row.state.followed.iter().find(|own| own.client == *client);
            own.map_or(String::new(), |own| own.phase.clone())
        };
        columns.push(column(&format!("{client} is"), Align::Left, &phase));
    }
    columns.push(column("line", Align::Right, &|row| {
        row.state.line.iter().join("")
    }));
    columns
}

fn inputs(trace: &Trace, row: &Row<'_>) -> String {
    let above = row
        .above
        .filter(|_| trace.inputs.len() > MOST_REPEATED_INPUTS);
    let before = above.map_or(&[][..], |above| &above.inputs);
    table::wrap(
        changes(&trace.inputs, &row.state.inputs, before),
        CELL_WIDTH / 2,
    )
}

/// The variables, and the counts but for the first `counted`, which have columns.
fn values(trace: &Trace, row: &Row<'_>, counted: usize) -> String {
    let vars = changes(
        &trace.vars,
        &row.state.vars,
        row.above.map_or(&[], |above| &above.vars),
    );
    let zeros = vec![0; trace.types.len()];
    let before = row.above.map_or(&zeros, |above| &above.pending);
    let counts = changes(
        &trace.types[counted..],
        &row.state.pending[counted..],
        &before[counted..],
    );
    table::wrap(
        vars.chain(counts.map(|change| format!("#{change}"))),
        CELL_WIDTH,
    )
}

/// `name = value` for each value that is not as it was `before`.
fn changes<T: PartialEq + std::fmt::Display>(
    names: &[String],
    now: &[T],
    before: &[T],
) -> impl Iterator<Item = String> {
    let changed = (0..now.len()).filter(move |&place| before.get(place) != Some(&now[place]));
    changed.map(move |place| format!("{} = {}", names[place], now[place]))
}
