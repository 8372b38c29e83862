//! Reads the models and the saved files that a command names.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;
use serde_json::Value as Json;

use super::files::{self, Listing, Wanted};
use super::output;
use crate::api::{self, Loaded, Model};
use crate::lower::Overrides;
use crate::model::{Crowd, Notation};
use crate::report::Diagnostic;
use crate::schedule::{Budget, supervised};
use crate::source::{decode, nearest, whole_line};
use crate::syntax::Language;
use crate::turn::Turn;

/// However short the time limit is, ordinary files are read, so that their properties are listed.
const LEAST_TIME: Duration = Duration::from_millis(250);
pub const STANDARD_INPUT: &str = "<stdin>";

/// The models that could be read, and what is wrong with the others.
pub struct Input {
    pub models: Vec<Model>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

pub fn read(paths: &[PathBuf], overrides: &Overrides, wanted: Wanted, budget: &Budget) -> Input {
    let deadline = budget
        .deadline
        .map(|deadline| deadline.max(Instant::now() + LEAST_TIME));
    let budget = Budget {
        deadline,
        ..budget.clone()
    };
    let Listing {
        files,
        passed_over,
        mut errors,
        warnings,
    } = files::find(paths, wanted);
    // No warning, so that what `emit` has left in a folder does not fail `--deny-warnings`.
    for circuit in passed_over
        .iter()
        .filter(|circuit| !files.contains(circuit))
    {
        let note =
            "this circuit is passed over, as its folder has other models. To check it, name it.";
        output::note(&whole_line(&format!("{}: {note}", circuit.display())));
    }
    let mut models = Vec::new();
    for file in files {
        match load(file, overrides.clone(), wanted, &budget) {
            Ok(model)
                if wanted == Wanted::Formulas && model.family.crowd() != Some(Crowd::Elements) =>
            {
                let help = "a formula file ends in .fotl; `throng check` takes models, \
                 and `throng emit fotl` translates a protocol";
                errors.push(Diagnostic::error(
                    model.file(),
                    "this is no formula file",
                    help,
                ));
            }
            Ok(model) => models.push(model),
            Err(more) => errors.extend(more),
        }
    }
    // A constant may be declared by a file that could not be read.
    if errors.is_empty() {
        errors = unknown_consts(&models, overrides);
        errors.extend(unused_property_files(&models, overrides));
        if !errors.is_empty() {
            models.clear();
        }
    }
    Input {
        models,
        errors,
        warnings,
    }
}

fn load(file: PathBuf, overrides: Overrides, wanted: Wanted, budget: &Budget) -> Loaded {
    let is_piped = files::is_standard_input(&file);
    let name = if is_piped {
        STANDARD_INPUT.to_owned()
    } else {
        file.display().to_string()
    };
    let loaded = supervised(budget, move |turn| {
        if is_piped {
            let language = (wanted == Wanted::Formulas).then_some(Language::Formula);
            api::load_stream(STANDARD_INPUT, std::io::stdin(), language, &overrides, turn)
        } else {
            api::load_file(&file, &overrides, turn)
        }
    });
    loaded.map_err(|halt| vec![Diagnostic::halted(&name, &halt)])?
}

fn unknown_consts(models: &[Model], overrides: &Overrides) -> Vec<Diagnostic> {
    let declared = || {
        models
            .iter()
            .flat_map(|model| &model.consts)
            .map(String::as_str)
    };
    let file = models.iter().exactly_one().map_or("", Model::file);
    let mut errors = Vec::new();
    let with_value = overrides.consts.iter().map(|(name, _)| name);
    let with_range = overrides.ranges.iter().map(|(name, _)| name);
    for name in with_value
        .chain(with_range)
        .filter(|name| !declared().contains(name.as_str()))
    {
        let help = match nearest(name, declared()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "-D overrides a line such as `const N = 3` or `param N >= 1`".to_owned(),
        };
        errors.push(Diagnostic::error(
            file,
            format!("there is no constant `{name}` for -D to set"),
            help,
        ));
    }
    errors
}

fn unused_property_files(models: &[Model], overrides: &Overrides) -> Option<Diagnostic> {
    let is_net = |model: &Model| model.family.written().notation == Notation::Net;
    let file = overrides.property_files.first()?.display().to_string();
    let message = "--properties is for a Petri net, and there is none";
    let help = "to pick a property by its name, write -p or --property";
    (!models.iter().any(is_net)).then(|| Diagnostic::error(&file, message, help))
}

/// The one model at `path`.
pub fn read_one(path: &Path, overrides: &Overrides) -> Loaded {
    let Input { models, errors, .. } = read(
        &[path.to_owned()],
        overrides,
        Wanted::Models,
        &Budget::default(),
    );
    if !errors.is_empty() {
        return Err(errors);
    }
    let several = |_| {
        vec![Diagnostic::error(
            &path.display().to_string(),
            "this holds several models",
            "name one",
        )]
    };
    models.into_iter().exactly_one().map_err(several)
}

/// Does `work` on `model`, unless memory runs out.
pub fn work_on<T: Send + 'static>(
    model: Model,
    work: impl FnOnce(&Model, &Arc<Turn>) -> Result<T, Box<Diagnostic>> + Send + 'static,
) -> Result<T, Vec<Diagnostic>> {
    let file = model.file().to_owned();
    match supervised(&Budget::default(), move |turn| work(&model, turn)) {
        Ok(result) => result.map_err(|error| vec![*error]),
        Err(halt) => Err(vec![Diagnostic::halted(&file, &halt)]),
    }
}

/// What `read` makes of the JSON file at `path`, in any usual text encoding.
pub fn read_json<T>(
    path: &Path,
    read: impl FnOnce(&Json) -> Result<T, String>,
) -> Result<T, Box<Diagnostic>> {
    let name = path.display().to_string();
    let bytes = std::fs::read(path).map_err(|error| Diagnostic::unreadable(&name, &error))?;
    let json =
        serde_json::from_str(&decode(&bytes)).map_err(|error| format!("this is not JSON: {error}"));
    let help = "`throng check` writes one with --format json, or as .itf.json with --traces";
    json.and_then(|json| read(&json))
        .map_err(|message| Box::new(Diagnostic::error(&name, message, help)))
}
