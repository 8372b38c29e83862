//! `throng emit`.

use std::io::IsTerminal;

use itertools::Itertools;

use super::args::{EmitArgs, Target};
use super::{input, output};
use crate::check::{selected, unknown_properties};
use crate::circuit::{self, Counts, LatchNames};
use crate::emit::{aiger, dimacs, dot, fotl, smv};
use crate::model::{Model, Query, follow};
use crate::report::Exit;
use crate::report::text::Style;
use crate::turn::{Stop, Turn};
use crate::{Diagnostic, Language};

type Written = Result<Vec<u8>, Box<Diagnostic>>;

pub fn run(args: &EmitArgs) -> Exit {
    let written = input::with_one_model(&args.file, &args.model.overrides(), |model| {
        unknown_properties(std::slice::from_ref(model), &args.model.properties)
            .into_iter()
            .next()
            .map_or(Ok(()), Err)?;
        if args.target == Target::Fotl {
            write(&model.inner, args)
        } else {
            write(&model.finite(args.model.size(), &args.model.properties)?.inner, args)
        }
    });
    written.map_or_else(|errors| output::complain(&errors, Style::default()), output::print)
}

fn refusal(file: &str, message: &str, help: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::about_file(file, message, Some(help.to_owned())))
}

fn write(model: &Model, args: &EmitArgs) -> Written {
    let settings = smv::Settings { semantics: args.model.semantics, depth: args.depth as usize, for_bmc: false };
    let properties = || selected(model, &args.model.properties);
    match args.target {
        Target::Fotl if model.language != Language::Protocol => Err(refusal(
            model.sources.file(),
            "only a protocol can be written as a formula file",
            "choose another target",
        )),
        Target::Fotl => fotl::emit(model, &properties()?).map(String::into_bytes).map_err(|error| model.error(error)),
        Target::Dot => Ok(dot::emit(model).into_bytes()),
        Target::Smv => {
            smv::emit(model, &properties()?, settings).map(String::into_bytes).map_err(|error| model.error(error))
        }
        Target::Aiger | Target::Dimacs => {
            let ordinary = follow::reduce_properties(model, &properties()?, settings.semantics)
                .map_err(|error| model.error(error))?;
            write_circuit(ordinary, &properties()?, args)
        }
    }
}

fn write_circuit(mut model: Model, properties: &[usize], args: &EmitArgs) -> Written {
    let (file, depth) = (model.sources.file().to_owned(), args.depth);
    let (mut names, mut queries) = (Vec::new(), Vec::new());
    for &index in properties {
        let property = model.properties[index].clone();
        if let Some(query) =
            Query::of(&mut model, &property, args.model.semantics).map_err(|error| model.error(error))?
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
