//! `throng emit`.

use super::args::{EmitArgs, Target};
use super::{input, output};
use crate::check::{selected, unknown_properties};
use crate::emit::smv;
use crate::load::with_deep_stack;
use crate::report::Exit;
use crate::report::text::Style;
use crate::{Diagnostic, Model, Severity};

pub fn run(args: &EmitArgs) -> Exit {
    let (models, mut errors) = input::read(std::slice::from_ref(&args.file), &args.model);
    errors.extend(unknown_properties(&models, &args.model.properties));
    let written = match &models[..] {
        _ if !errors.is_empty() => return output::complain(&errors, Style::default()),
        [model] => with_deep_stack(model.inner.sources.file(), || write(model, args)).and_then(|written| written),
        _ => Err(Box::new(Diagnostic::about_file(
            &args.file.display().to_string(),
            "this holds several models",
            Some("name one".to_owned()),
        ))),
    };
    written.map_or_else(|error| output::complain(&[*error], Style::default()), output::print)
}

fn write(model: &Model, args: &EmitArgs) -> Result<Vec<u8>, Box<Diagnostic>> {
    let (model, depth, semantics) = (&model.inner, args.depth as usize, args.model.semantics);
    let properties = selected(model, &args.model.properties)?;
    let written = match args.target {
        Target::Smv => {
            smv::emit(model, &properties, smv::Settings { semantics, depth, for_bmc: false }).map(String::into_bytes)
        }
    };
    written.map_err(|error| Box::new(Diagnostic::new(Severity::Error, &model.sources, error)))
}
