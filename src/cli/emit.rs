//! `throng emit`.

use std::io::IsTerminal;

use itertools::Itertools;

use super::args::{EmitArgs, Target};
use super::{input, output};
use crate::check::{selected, unknown_properties};
use crate::circuit::{self, Counts, LatchNames};
use crate::emit::{aiger, dimacs, dot, smv};
use crate::load::with_deep_stack;
use crate::model::{Model, Query};
use crate::report::Exit;
use crate::report::text::Style;
use crate::source::InputError;
use crate::turn::{Stop, Turn};
use crate::{Diagnostic, Severity};

type Written = Result<Vec<u8>, Box<Diagnostic>>;

pub fn run(args: &EmitArgs) -> Exit {
    let (models, mut errors) = input::read(std::slice::from_ref(&args.file), &args.model);
    errors.extend(unknown_properties(&models, &args.model.properties));
    let written = match &models[..] {
        _ if !errors.is_empty() => return output::complain(&errors, Style::default()),
        [model] => {
            with_deep_stack(model.inner.sources.file(), || write(&model.inner, args)).and_then(|written| written)
        }
        _ => Err(refusal(&args.file.display().to_string(), "this holds several models", "name one")),
    };
    written.map_or_else(|error| output::complain(&[*error], Style::default()), output::print)
}

fn refusal(file: &str, message: &str, help: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::about_file(file, message, Some(help.to_owned())))
}

fn located(model: &Model, error: InputError) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(Severity::Error, &model.sources, error))
}

fn write(model: &Model, args: &EmitArgs) -> Written {
    let settings = smv::Settings { semantics: args.model.semantics, depth: args.depth as usize, for_bmc: false };
    let properties = || selected(model, &args.model.properties);
    match args.target {
        Target::Dot => Ok(dot::emit(model).into_bytes()),
        Target::Smv => {
            smv::emit(model, &properties()?, settings).map(String::into_bytes).map_err(|error| located(model, error))
        }
        Target::Aiger | Target::Dimacs => write_circuit(model.clone(), &properties()?, args),
    }
}

fn write_circuit(mut model: Model, properties: &[usize], args: &EmitArgs) -> Written {
    let (file, depth) = (model.sources.file().to_owned(), args.depth);
    let (mut names, mut queries) = (Vec::new(), Vec::new());
    for &index in properties {
        let property = model.properties[index].clone();
        if let Some(query) =
            Query::of(&mut model, &property, args.model.semantics).map_err(|error| located(&model, error))?
        {
            names.push(property.name);
            queries.push(query);
        }
    }
    let choose = format!("choose one with -p: {}", names.iter().take(20).join(", "));
    let fault = |stop: Stop| Box::new(Diagnostic::fault(&file, &format!("{stop:?}")));
    let turn = Turn::default();
    match (args.target, &queries[..]) {
        (_, []) => {
            Err(refusal(&file, "no property is of a kind that Throng checks", "add one, or give a formula with --spec"))
        }
        (Target::Dimacs, [query]) => {
            let system = circuit::encode(&model, query, Counts::Exact, args.counters, &turn).map_err(fault)?;
            dimacs::emit(&system, args.counters, depth as usize, &format!("{} of {file}", names[0]))
                .map(String::into_bytes)
                .map_err(fault)
        }
        (Target::Dimacs, _) => Err(refusal(&file, "a DIMACS file holds one property", &choose)),
        _ => {
            let joint = Query::joint(&queries).ok_or_else(|| {
                refusal(&file, "the properties have different bounds in the paper's semantics", &choose)
            })?;
            let shared =
                circuit::encode_shared(&model, &joint, &queries, Counts::UpTo(depth.into()), args.counters, &turn)
                    .map_err(fault)?;
            let is_cut = !joint.service.types.is_empty() && joint.slots.is_none();
            let scope =
                if is_cut { format!("; counts are exact for runs of up to {depth} steps") } else { String::new() };
            let (latches, names) =
                (LatchNames::of_system(&model, &joint, &shared.system), names.iter().map(String::as_str).collect_vec());
            Ok(aiger::emit(
                shared,
                &latches,
                &names,
                &format!("Written by Throng from {file}{scope}"),
                args.ascii || std::io::stdout().is_terminal(),
            ))
        }
    }
}
