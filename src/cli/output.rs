//! Standard output and standard error.

use std::io::{ErrorKind, IsTerminal, Write};

use crate::Diagnostic;
use crate::report::Exit;
use crate::report::text::{self, Style};

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Exit {
    let mut out = std::io::stdout().lock();
    match out.write_all(bytes.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            complain(&[Diagnostic::about_file("", format!("cannot write the output: {error}"), None)], Style::default())
        }
        _ => Exit::Passed,
    }
}

pub fn print_json(json: &serde_json::Value) -> Exit {
    print(format!("{json}\n"))
}

/// Writes a line to standard error.
pub fn note(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// Reports bad usage.
pub fn refuse(message: &str, help: &str) -> Exit {
    complain(&[Diagnostic::about_file("", message, Some(help.to_owned()))], Style::default())
}

/// Writes to standard error, and returns the exit that these would cause as errors.
pub fn complain(diagnostics: &[Diagnostic], style: Style) -> Exit {
    let mut out = std::io::stderr().lock();
    let style = Style { colour: has_colour(&out), ..style };
    // There is nowhere left to report a failure to.
    let _ = diagnostics.iter().try_for_each(|diagnostic| out.write_all(text::diagnostic(diagnostic, style).as_bytes()));
    Exit::of_errors(diagnostics)
}
