//! `throng simulate`.

use serde_json::json;

use super::args::{Format, SimulateArgs, detail};
use super::{input, output};
use crate::check::{simulate, unused_sizes};
use crate::report::{Diagnostic, Exit, json, text};
use crate::trace::Trace;

pub const USUAL_PROCESSES: usize = 3;

pub fn run(args: &SimulateArgs) -> Exit {
    let seed = args.seed.unwrap_or_else(|| fastrand::u64(..1_000_000));
    let trace = match walk(args, seed) {
        Ok(trace) => trace,
        Err(errors) => return output::complain(&errors),
    };
    let ending = if trace.depth() < args.steps as usize {
        ", which ends in a dead end"
    } else if trace.states.last().and_then(|last| last.event.as_deref()) == Some("stutter") {
        ", which gets stuck"
    } else {
        ""
    };
    match args.format {
        Format::Json => {
            output::print_json(&json!({"format": 1, "seed": seed, "trace": json::trace(&trace)}))
        }
        Format::Text => {
            let table = text::trace(&trace, detail(args.full_traces));
            output::print(format!(
                "A random run with --seed {seed}{ending}:\n\n{table}"
            ))
        }
    }
}

fn walk(args: &SimulateArgs, seed: u64) -> Result<Trace, Vec<Diagnostic>> {
    let model = input::read_one(&args.file, &args.consts.overrides(Vec::new()))?;
    if args.processes.is_some()
        && let Some(notice) = unused_sizes(std::slice::from_ref(&model.family))
    {
        output::complain(&[notice.into()]);
    }
    if let Some(note) = model.note_on_least_values() {
        output::note(&note);
    }
    let ignores_assumptions = model.family.written().restricts_runs();
    let size = args
        .processes
        .as_ref()
        .map_or(USUAL_PROCESSES, |sizes| *sizes.end());
    let steps = args.steps as usize;
    let trace = input::work_on(model, move |model, turn| {
        simulate(&model.family, size, steps, seed, turn).map_err(|matter| model.complaint(matter))
    })?;
    if ignores_assumptions {
        output::note("A random run need not meet the assumptions or the fairness conditions.");
    }
    Ok(trace)
}
