//! Finds the files that a command names.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::api::language_of;
use crate::report::Diagnostic;
use crate::syntax::Language;

/// The files that a command takes from a folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Models,
    Formulas,
    /// Those that `throng fmt` lays out.
    Formattable,
}

impl Wanted {
    fn takes(self, language: Language) -> bool {
        match self {
            Wanted::Models => language != Language::Formula,
            Wanted::Formulas => language == Language::Formula,
            Wanted::Formattable => matches!(language, Language::Service | Language::Formula),
        }
    }

    fn extensions(self) -> &'static str {
        match self {
            Wanted::Formattable => "`throng fmt` takes files that end in .sps or .fotl",
            Wanted::Models | Wanted::Formulas => {
                "a model ends in .sps, .smv, .pnml, .aig or .aag, and a file for `throng sat` in .fotl"
            }
        }
    }
}

#[derive(Default)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    /// Circuits in a folder that has other models.
    pub passed_over: Vec<PathBuf>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether both lead to one file that is there.
pub fn are_one(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other && one.is_file())
}

/// The files that `paths` stand for, each once.
pub fn find(paths: &[PathBuf], wanted: Wanted) -> Listing {
    let mut listing = Listing::default();
    for path in paths {
        if !path.is_dir() {
            listing.files.push(path.clone());
            continue;
        }
        let before = listing.files.len();
        listing.add_folder(path, wanted);
        // Beside other models, a circuit is likely what `emit` made of one.
        let mut found = listing.files.split_off(before);
        let is_circuit = |path: &PathBuf| language_of(path) == Some(Language::Aiger);
        if !found.iter().all(is_circuit) {
            listing
                .passed_over
                .extend(found.extract_if(.., |path| is_circuit(path)));
        }
        listing.files.extend(found);
        if listing.files.len() == before {
            listing.errors.push(Diagnostic::error(
                &path.display().to_string(),
                "this folder holds no model",
                wanted.extensions(),
            ));
        }
    }
    listing.files = listing.files.into_iter().unique().collect();
    listing
}

impl Listing {
    /// Adds the files in `folder` and below it, by name. Hidden ones and links to folders are
    /// passed over.
    fn add_folder(&mut self, folder: &Path, wanted: Wanted) {
        let entries = std::fs::read_dir(folder)
            .and_then(|entries| entries.map_ok(|entry| entry.path()).collect());
        let entries: Vec<PathBuf> = match entries {
            Ok(entries) => entries,
            Err(error) => {
                return self.errors.push(Diagnostic::unreadable(
                    &folder.display().to_string(),
                    &error,
                ));
            }
        };
        let is_hidden = |path: &PathBuf| {
            path.file_name()
                .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        };
        for path in entries.into_iter().filter(|path| !is_hidden(path)).sorted() {
            if !path.is_dir() {
                self.add_file(path, wanted);
            } else if !path.is_symlink() {
                self.add_folder(&path, wanted);
            }
        }
    }

    fn add_file(&mut self, path: PathBuf, wanted: Wanted) {
        if !language_of(&path).is_some_and(|language| wanted.takes(language)) {
            return;
        }
        // No one may ever write to a pipe. A broken link gets its error when it is read.
        if path.exists() && !path.is_file() {
            let message = "this is not a plain file, so it is passed over";
            self.warnings.push(Diagnostic::warning(
                &path.display().to_string(),
                message,
                "to read a pipe, name it",
            ));
        } else {
            self.files.push(path);
        }
    }
}
