//! Finds and reads the models that a command names.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::args::ModelArgs;
use crate::load::{language_of, unreadable};
use crate::source::nearest;
use crate::{Diagnostic, Model};

/// The models that could be read, and the errors of the others.
pub fn read(paths: &[PathBuf], args: &ModelArgs) -> (Vec<Model>, Vec<Diagnostic>) {
    let (mut files, mut errors) = (Vec::new(), Vec::new());
    for path in paths {
        let before = files.len();
        if path.is_dir() {
            find_models(path, &mut files, &mut errors)
        } else {
            files.push(path.clone())
        }
        if files.len() == before {
            errors.push(Diagnostic::about_file(
                &path.display().to_string(),
                "this folder holds no model",
                Some("a model ends in .sps or .smv".to_owned()),
            ));
        }
    }
    let overrides = args.overrides();
    let mut models = Vec::new();
    for file in files.into_iter().unique() {
        let model = if file == Path::new("-") {
            Model::from_reader("<stdin>", std::io::stdin(), &overrides)
        } else {
            Model::read(&file, &overrides)
        };
        match model {
            Ok(model) => models.push(model),
            Err(more) => errors.extend(more),
        }
    }
    // A constant may be declared by a file that could not be read.
    let unknown = if errors.is_empty() { unknown_consts(&models, args) } else { Vec::new() };
    if unknown.is_empty() { (models, errors) } else { (Vec::new(), unknown) }
}

/// Adds the models in `folder` and below it, by name. Hidden folders and links to folders are passed over.
fn find_models(folder: &Path, files: &mut Vec<PathBuf>, errors: &mut Vec<Diagnostic>) {
    let entries = match std::fs::read_dir(folder)
        .and_then(|entries| entries.map_ok(|entry| entry.path()).collect::<Result<Vec<_>, _>>())
    {
        Ok(entries) => entries,
        Err(error) => return errors.extend(unreadable(&folder.display().to_string(), &error)),
    };
    for path in entries
        .into_iter()
        .sorted()
        .filter(|path| !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")))
    {
        if !path.is_dir() {
            files.extend(language_of(&path).map(|_| path));
        } else if !path.is_symlink() {
            find_models(&path, files, errors);
        }
    }
}

fn unknown_consts(models: &[Model], args: &ModelArgs) -> Vec<Diagnostic> {
    let declared = || models.iter().flat_map(|model| &model.consts).map(String::as_str);
    let file = models.iter().exactly_one().map_or("", |model| model.inner.sources.file());
    let unknown = args.consts.iter().filter(|(name, _)| !declared().contains(name.as_str())).map(|(name, _)| {
        let help = nearest(name, declared())
            .map_or("-D overrides a line such as `const N = 3`".to_owned(), |near| format!("did you mean `{near}`?"));
        Diagnostic::about_file(file, format!("there is no constant `{name}` for -D to set"), Some(help))
    });
    unknown.collect()
}
