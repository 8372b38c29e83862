//! The files that reports go to.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use hashbrown::HashSet;

use crate::api::language_of;
use crate::report::{Diagnostic, PropertyResult};

/// The longest name of a file, on the usual file systems.
const NAME_BYTES: usize = 255;
/// Letters kept of the name of a model, and of a property.
const MOST_LETTERS: usize = 50;

pub fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(
        &path.display().to_string(),
        format!("cannot write it: {error}"),
        "name another file",
    )
}

/// Makes the folders that a report at `path` needs.
fn prepare(path: &Path) -> io::Result<()> {
    // As when the option's own file name is forgotten before a list of models.
    if language_of(path).is_some() {
        return Err(io::Error::other("that is the name of a model"));
    }
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

pub fn write(path: &Path, text: &str) -> io::Result<()> {
    prepare(path)?;
    fs::write(path, text)
}

/// Fails if `write` would, and leaves a file that is there as it is.
pub fn try_file(path: &Path) -> io::Result<()> {
    prepare(path)?;
    if path.is_file() || path.is_dir() {
        File::options().append(true).open(path).map(drop)
    } else if path.exists() || path.is_symlink() {
        // Opening a pipe would end its reader.
        Ok(())
    } else {
        File::create_new(path)?;
        fs::remove_file(path)
    }
}

/// Makes `folder`, and fails if no file can be written there.
pub fn try_folder(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    tempfile::tempfile_in(folder).map(drop)
}

/// Gives each result's file a name as in `model.property.itf.json`. The names are safe on any system,
/// and differ.
pub struct FileNames {
    extension: &'static str,
    /// In lower case, since some file systems ignore case.
    taken: HashSet<String>,
}

impl FileNames {
    pub fn ending_in(extension: &'static str) -> FileNames {
        FileNames {
            extension,
            taken: HashSet::new(),
        }
    }

    pub fn next(&mut self, result: &PropertyResult) -> String {
        let model = Path::new(&result.file)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let mut name = fitted(&model, &result.property, self.extension);
        let mut number = 1;
        while !self.taken.insert(name.to_lowercase()) {
            number += 1;
            name = fitted(
                &model,
                &result.property,
                &format!(".{number}{}", self.extension),
            );
        }
        name
    }
}

fn fitted(model: &str, property: &str, ending: &str) -> String {
    let safe = |name: &str| -> String {
        let letters = name.chars().take(MOST_LETTERS);
        letters
            .map(|letter| {
                if letter.is_alphanumeric() || letter == '-' {
                    letter
                } else {
                    '_'
                }
            })
            .collect()
    };
    let mut model = safe(model);
    let mut property = safe(property);
    loop {
        let name = format!("{model}.{property}{ending}");
        if name.len() <= NAME_BYTES {
            return name;
        }
        let longer = if model.len() > property.len() {
            &mut model
        } else {
            &mut property
        };
        longer.pop();
    }
}
