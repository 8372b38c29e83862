//! `throng replay` and `throng simulate`: one run of a model, saved or random.

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashSet;
use serde_json::{Value as Json, json};

use super::args::{Format, ReplayArgs, SimulateArgs};
use super::publish::publish;
use super::{input, output};
use crate::check::{selected, unknown_properties};
use crate::engine::{Problem, Recall, Recalled, Settings, random_walk};
use crate::load::language_of;
use crate::model::hazard::Hazards;
use crate::model::{Model, Query, Semantics};
use crate::report::text::{self, Style};
use crate::report::{Exit, itf, json};
use crate::source::Span;
use crate::turn::Stop;
use crate::{Diagnostic, Language, Overrides, PropertyResult, Report, Severity, Trace, Verdict, replay};

type Outcome<T> = Result<T, Box<Diagnostic>>;

/// The problem that every run of the model is a counterexample to.
fn any_run(mut model: Model, semantics: Semantics) -> Outcome<Problem> {
    let (service, never) = (Arc::clone(&model.service), model.exprs.truth(false));
    let query = Query::new(&mut model, service, never, false, semantics, Span::default())
        .map_err(|error| model.error(error))?;
    Problem::new(Arc::new(model), query, Settings::default())
}

fn fault(model: &Model) -> impl Fn(Stop) -> Box<Diagnostic> {
    |stop| Box::new(Diagnostic::fault(model.sources.file(), &format!("{stop:?}")))
}

pub fn simulate(args: &SimulateArgs) -> Exit {
    let seed = args.seed.unwrap_or_else(|| fastrand::u64(..1_000_000));
    let walk = |model: &crate::Model| {
        if model.inner.language == Language::Formula {
            return Err(Box::new(Diagnostic::about_file(
                model.inner.sources.file(),
                "a formula has no steps to take at random",
                Some("`throng sat` shows a model".to_owned()),
            )));
        }
        if model.inner.restricts_runs() {
            output::note("A random run need not meet the assumptions or the fairness conditions.");
        }
        let mut model = model.finite(Some(*args.processes.end()), &[])?.inner;
        let hazards = Hazards::of(&mut model, std::iter::empty());
        let problem = any_run(model, Semantics::Exact)?;
        let Problem { model, query, .. } = &problem;
        let witness = random_walk(&problem, args.steps as usize, seed, &Arc::default()).map_err(fault(model))?;
        let witness = witness.ok_or_else(|| {
            Diagnostic::about_file(
                model.sources.file(),
                "the model has no initial state",
                Some("loosen `INIT` or `INVAR`".to_owned()),
            )
        })?;
        let trace = replay::replay(model, query, &witness).map_err(|why| fault(model)(Stop::Fault(why)))?;
        match replay::first_fault(model, query, &witness, &hazards) {
            Some((site, steps)) => Err(Box::new(
                Diagnostic::new(Severity::Error, &model.sources, model.hazards[site].clone()).with_trace(&trace, steps),
            )),
            None => Ok(trace.start(trace.depth())),
        }
    };
    let trace = match input::with_one_model(&args.file, &args.consts.overrides(Vec::new()), walk) {
        Ok(trace) => trace,
        Err(errors) => return output::complain(&errors, Style::default()),
    };
    let ending = if trace.depth() < args.steps as usize { ", which ends in a dead end" } else { "" };
    match args.format {
        Format::Json => output::print_json(&json!({"format": 1, "seed": seed, "trace": json::trace(&trace)})),
        Format::Text => output::print(format!(
            "A random run with --seed {seed}{ending}:\n\n{}",
            text::table_of(&trace, args.full_traces)
        )),
    }
}

/// Traces, each with the name of its property.
type Saved = Vec<(Option<String>, Trace)>;

/// The traces of an ITF file or of a JSON report.
fn saved_traces(json: &Json) -> Result<Saved, String> {
    if json.get("results").is_none() {
        return Ok(vec![itf::read(json.get("trace").unwrap_or(json))?]);
    }
    let traces =
        json::read_report(json)?.results.into_iter().filter_map(|result| Some((Some(result.property), result.trace?)));
    Some(traces.collect()).filter(|traces: &Vec<_>| !traces.is_empty()).ok_or("this report holds no trace".to_owned())
}

/// The saved traces, and the `-D` and `--spec` that they were found with, unless the command line has its own.
fn read_saved(args: &ReplayArgs) -> Result<(Saved, Overrides), Vec<Diagnostic>> {
    if language_of(&args.trace).is_some() {
        let help = Some("the model comes first: `throng replay FILE TRACE`".to_owned());
        return Err(vec![Diagnostic::about_file(
            &args.trace.display().to_string(),
            "this is a model, and no trace",
            help,
        )]);
    }
    let read = |json: &Json| Ok((saved_traces(json)?, json::read_overrides(json.get("#meta").unwrap_or(json))));
    let (traces, Overrides { mut consts, specs }) =
        input::read_json(&args.trace, read).map_err(|error| vec![*error])?;
    let own = args.model.overrides();
    if !consts.is_empty() && args.file != Path::new("-") {
        // They may have been meant for another file of that run.
        let declared = input::with_one_model(&args.file, &Overrides::default(), |model| Ok(model.consts.clone()))?;
        consts.retain(|(name, _)| declared.contains(name));
    }
    let has_own_property = !own.specs.is_empty() || args.model.properties.iter().any(|name| !name.starts_with("spec"));
    Ok((
        traces,
        Overrides { consts: [consts, own.consts].concat(), specs: if has_own_property { own.specs } else { specs } },
    ))
}

pub fn replay(args: &ReplayArgs) -> Exit {
    let replay_all = |model: &crate::Model, traces: &Saved| {
        let wanted = &args.model.properties;
        let mut results = Vec::new();
        for (name, trace) in traces {
            // One trace can be tried on any property; of several, `-p` picks.
            let names = if (traces.len() == 1 && !wanted.is_empty()) || !args.model.specs.is_empty() {
                wanted.clone()
            } else {
                Vec::from_iter(name.clone())
            };
            if !wanted.is_empty() && !names.iter().any(|name| wanted.contains(name)) {
                continue;
            }
            unknown_properties(std::slice::from_ref(model), &names).into_iter().next().map_or(Ok(()), Err)?;
            for index in selected(&model.inner, &names)? {
                let name = std::slice::from_ref(&model.inner.properties[index].name);
                let (finite, index) =
                    (model.finite(trace.processes, name)?.inner, if model.inner.is_template() { 0 } else { index });
                let mut result = replay_one(finite, index, trace, args.model.semantics)?;
                (result.processes, result.is_formula) = (trace.processes, model.inner.language == Language::Formula);
                if result.is_formula {
                    result.clean_as_asked = false;
                    result.verdict =
                        if result.verdict == Verdict::Violated { Verdict::Satisfiable } else { result.verdict };
                    result.reason = result.reason.map(|_| "the saved trace is no longer a model".to_owned());
                }
                results.push(result);
            }
        }
        let none = || {
            Box::new(Diagnostic::about_file(
                &args.trace.display().to_string(),
                "no trace here is of that property",
                Some("leave out -p".to_owned()),
            ))
        };
        Some(results).filter(|results| !results.is_empty()).ok_or_else(none)
    };
    let replayed = read_saved(args).and_then(|(traces, overrides)| {
        input::with_one_model(&args.file, &overrides, |model| replay_all(model, &traces))
    });
    let report = match replayed {
        Ok(results) => Report { results, ..Report::default() },
        Err(errors) => Report { errors, ..Report::default() },
    };
    publish(report, &args.report, &HashSet::new())
}

fn replay_one(mut model: Model, index: usize, trace: &Trace, semantics: Semantics) -> Outcome<PropertyResult> {
    let (property, turn) = (model.properties[index].clone(), Arc::default());
    let query = Query::of(&mut model, &property, semantics).map_err(|error| model.error(error))?;
    let blank =
        PropertyResult { engine: Some(text::REPLAY.to_owned()), ..PropertyResult::open(&model, index, query.as_ref()) };
    let Some(query) = query else { return Ok(blank) };
    let problem = Problem::new(Arc::new(model.clone()), query, Settings::default())?;
    let recalled = Recall::follow(&problem, trace, &turn).map_err(fault(&model))?;
    if let Recalled::MayEnd = recalled {
        let reason = "the saved trace still gets there, but may run into a dead end; run `throng check`";
        return Ok(PropertyResult { reason: Some(reason.to_owned()), ..blank });
    }
    if let Recalled::Counterexample(witness) = recalled {
        problem.report(witness, text::REPLAY).map_err(fault(&model))?;
        let (trace, verdict) = (
            problem.found().take().map(|found| found.trace),
            if blank.is_reach { Verdict::Holds } else { Verdict::Violated },
        );
        return Ok(PropertyResult { verdict, depth: trace.as_ref().map(Trace::depth), trace, ..blank });
    }
    // A trace that has lost a name says nothing of whether its bug is still there.
    let states = trace
        .states
        .iter()
        .filter_map(|state| state.state.as_ref())
        .filter(|name| !model.service.states.contains(name));
    let used = |name: &&String| {
        trace
            .states
            .iter()
            .filter_map(|state| state.event.as_ref())
            .flat_map(|event| event.split(", "))
            .any(|event| event.split_once(' ').is_some_and(|event| event.1 == *name))
    };
    if let Some(name) =
        states.chain(trace.types.iter().filter(|name| !model.service.types.contains(name)).filter(used)).next()
    {
        return Ok(PropertyResult {
            reason: Some(format!("the saved trace needs `{name}`, which the model no longer has; run `throng check`")),
            ..blank
        });
    }
    let reason = match Recall::follow(&any_run(model.clone(), semantics)?, trace, &turn).map_err(fault(&model))? {
        Recalled::Stops(0) => "the saved trace no longer starts in an initial state".to_owned(),
        Recalled::Stops(step) => format!("step {step} of the saved trace is no longer possible"),
        _ if blank.is_reach => "the saved trace is still a run, but does not get there".to_owned(),
        _ => "the saved trace is still a run, but no longer a counterexample".to_owned(),
    };
    Ok(PropertyResult { reason: Some(reason), clean_as_asked: !blank.is_reach, ..blank })
}
