//! `throng fmt`.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::args::FormatArgs;
use super::files::{self, Wanted};
use super::input::STANDARD_INPUT;
use super::output;
use crate::api;
use crate::report::{Diagnostic, Exit};
use crate::schedule::{Budget, supervised};
use crate::source::{decode, encode_like, whole_line};
use crate::syntax::Language;

type Outcome<T> = Result<T, Vec<Diagnostic>>;

pub fn run(args: &FormatArgs) -> Exit {
    let listing = files::find(&args.files, Wanted::Formattable);
    output::complain(&listing.warnings);
    let mut exit = output::complain(&listing.errors);
    for file in &listing.files {
        let own = format(file, args.check).unwrap_or_else(|errors| output::complain(&errors));
        exit = exit.max(own);
    }
    exit
}

fn format(path: &Path, only_checks: bool) -> Outcome<Exit> {
    let is_piped = files::is_standard_input(path);
    let name = if is_piped {
        STANDARD_INPUT.to_owned()
    } else {
        path.display().to_string()
    };
    let old = if is_piped {
        api::bytes_of(&name, io::stdin())?
    } else {
        api::bytes_of(&name, api::open(path)?)?
    };
    let new = laid_out(&name, &old, api::language_of(path))?;
    if is_piped && !only_checks {
        return Ok(output::print(new));
    }
    if new == old {
        return Ok(Exit::Passed);
    }
    if only_checks {
        let line = whole_line(&format!("{name} is not laid out"));
        return Ok(output::print(line + "\n").max(Exit::Violated));
    }
    replace(path, &new).map_err(|error| {
        let message = format!("cannot write it: {error}");
        vec![Diagnostic::error(
            &name,
            message,
            "check its permissions, and its folder's",
        )]
    })?;
    Ok(Exit::Passed)
}

/// The file's new bytes, in the encoding that it has.
fn laid_out(name: &str, old: &[u8], language: Option<Language>) -> Outcome<Vec<u8>> {
    let text = decode(old);
    let own_name = name.to_owned();
    let result = supervised(&Budget::default(), move |turn| {
        let format_as = |language| api::format_text(&own_name, &text, language, turn);
        match language {
            Some(language) => format_as(language),
            // No first word tells a formula file.
            None => format_as(api::language_by_start(&text))
                .or_else(|errors| format_as(Language::Formula).map_err(|_| errors)),
        }
    });
    let new = result.map_err(|halt| vec![Diagnostic::halted(name, &halt)])??;
    encode_like(old, &new).ok_or_else(|| {
        let message = "its encoding is mixed or damaged, so it cannot be written back as it is";
        vec![Diagnostic::error(name, message, "save it as UTF-8")]
    })
}

/// Whatever happens, the file has all of its old bytes or all of the new. A link stays a link.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let target = path.canonicalize()?;
    let old = target.metadata()?;
    if !old.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    if old.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut new = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(&target))?;
    new.write_all(bytes)?;
    keep_owner(new.as_file(), &old);
    new.as_file().set_permissions(old.permissions())?;
    new.as_file().sync_all()?;
    new.persist(&target)?;
    Ok(())
}

/// Only root may give a file away, so this may fail.
#[cfg(unix)]
fn keep_owner(file: &fs::File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(file, Some(old.uid()), Some(old.gid()));
}

#[cfg(not(unix))]
fn keep_owner(_: &fs::File, _: &fs::Metadata) {}
