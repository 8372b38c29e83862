//! Finds and reads the models that a command names.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::Value as Json;

use crate::load::{language_of, unreadable, with_deep_stack};
use crate::source::{decode, nearest};
use crate::{Diagnostic, Language, Model, Overrides};

/// The files that `paths` stand for, and the errors of the folders among them. Of a folder, it takes
/// the formula files if `language` says so, and else the others.
pub fn files(paths: &[PathBuf], language: Option<Language>) -> (Vec<PathBuf>, Vec<Diagnostic>) {
    let (mut files, mut errors) = (Vec::new(), Vec::new());
    for path in paths {
        let before = files.len();
        if path.is_dir() {
            let mut all = Vec::new();
            find_models(path, &mut all, &mut errors);
            files.extend(
                all.into_iter().filter(|file| language_of(file).filter(|&own| own == Language::Formula) == language),
            );
        } else {
            files.push(path.clone())
        }
        if files.len() == before {
            errors.push(Diagnostic::about_file(
                &path.display().to_string(),
                "this folder holds no model",
                Some("a model ends in .sps or .smv, and a file for `throng sat` in .fotl".to_owned()),
            ));
        }
    }
    (files.into_iter().unique().collect(), errors)
}

/// The models that could be read, and the errors of the others.
pub fn read(paths: &[PathBuf], overrides: &Overrides, language: Option<Language>) -> (Vec<Model>, Vec<Diagnostic>) {
    let (files, mut errors) = files(paths, language);
    let mut models = Vec::new();
    for file in files {
        match if file == Path::new("-") {
            Model::from_reader("<stdin>", std::io::stdin(), overrides, language)
        } else {
            Model::read(&file, overrides)
        } {
            Ok(model) if language.is_some_and(|wanted| wanted != model.inner.language) => {
                let help = "a formula file ends in .fotl; `throng check` takes models, and `throng emit fotl` translates a protocol";
                errors.push(Diagnostic::about_file(
                    model.inner.sources.file(),
                    "this is no formula file",
                    Some(help.to_owned()),
                ));
            }
            Ok(model) => models.push(model),
            Err(more) => errors.extend(more),
        }
    }
    // A constant may be declared by a file that could not be read.
    let unknown = if errors.is_empty() { unknown_consts(&models, overrides) } else { Vec::new() };
    if unknown.is_empty() { (models, errors) } else { (Vec::new(), unknown) }
}

/// Does `work` on the one model at `path`.
pub fn with_one_model<T: Send>(
    path: &Path,
    overrides: &Overrides,
    work: impl FnOnce(&Model) -> Result<T, Box<Diagnostic>> + Send,
) -> Result<T, Vec<Diagnostic>> {
    match read(&[path.to_owned()], overrides, None) {
        (_, errors) if !errors.is_empty() => Err(errors),
        (models, _) if models.len() == 1 => {
            with_deep_stack(models[0].inner.sources.file(), || work(&models[0])).flatten().map_err(|error| vec![*error])
        }
        _ => Err(vec![Diagnostic::about_file(
            &path.display().to_string(),
            "this holds several models",
            Some("name one".to_owned()),
        )]),
    }
}

/// What `read` makes of the JSON file at `path`, in any usual text encoding.
pub fn read_json<T>(path: &Path, read: impl FnOnce(&Json) -> Result<T, String>) -> Result<T, Box<Diagnostic>> {
    let name = path.display().to_string();
    let refusal = |message: String| {
        Box::new(Diagnostic::about_file(
            &name,
            message,
            Some("`throng check` writes one with --format json or --traces".to_owned()),
        ))
    };
    let bytes = std::fs::read(path).map_err(|error| Box::new(unreadable(&name, &error).swap_remove(0)))?;
    read(&serde_json::from_str(&decode(&bytes)).map_err(|error| refusal(format!("this is not JSON: {error}")))?)
        .map_err(refusal)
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

fn unknown_consts(models: &[Model], overrides: &Overrides) -> Vec<Diagnostic> {
    let declared = || models.iter().flat_map(|model| &model.consts).map(String::as_str);
    let file = models.iter().exactly_one().map_or("", |model| model.inner.sources.file());
    let unknown = overrides.consts.iter().filter(|(name, _)| !declared().contains(name.as_str())).map(|(name, _)| {
        let help = nearest(name, declared())
            .map_or("-D overrides a line such as `const N = 3`".to_owned(), |near| format!("did you mean `{near}`?"));
        Diagnostic::about_file(file, format!("there is no constant `{name}` for -D to set"), Some(help))
    });
    unknown.collect()
}
