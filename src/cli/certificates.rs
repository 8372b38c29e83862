//! `--certificates`.

use std::path::Path;

use super::destinations::{self, FileNames, unwritable};
use super::output;
use crate::emit::smtlib;
use crate::report::{PropertyResult, Report};

/// Writes each proof that can be so written, and says which cannot. A failure goes to `report`.
pub fn write(report: &mut Report, folder: &Path) {
    let mut names = FileNames::ending_in(".smt2");
    for result in report.results.iter().filter(|own| own.is_proved()) {
        let Some(text) = text_of(result) else {
            output::note(&format!(
                "{}: the proof of `{}` has no certificate",
                result.file, result.property
            ));
            continue;
        };
        let path = folder.join(names.next(result));
        if let Err(error) = destinations::write(&path, &text) {
            report.errors.push(unwritable(&path, &error));
        }
    }
}

fn text_of(result: &PropertyResult) -> Option<String> {
    let title = format!(
        "The proof of {} of {}, written by Throng.",
        result.property, result.file
    );
    smtlib::certificate(result.certified.as_ref()?, &title)
}
