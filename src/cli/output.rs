//! Standard output and standard error.

use std::io::{ErrorKind, IsTerminal, Write};

use crate::report::text::{self, Style};
use crate::report::{Detail, Diagnostic, Exit};

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Exit {
    let mut out = std::io::stdout().lock();
    match out.write_all(bytes.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => refuse(
            &format!("cannot write the output: {error}"),
            "send it elsewhere",
        ),
        _ => Exit::Passed,
    }
}

pub fn print_json(json: &serde_json::Value) -> Exit {
    // Through `Display` it takes several times as long. Writing a value to memory cannot fail.
    let mut bytes = serde_json::to_vec(json).unwrap_or_default();
    bytes.push(b'\n');
    print(bytes)
}

/// Writes a line to standard error.
pub fn note(line: &str) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// Reports bad usage.
pub fn refuse(message: &str, help: &str) -> Exit {
    complain(&[Diagnostic::error("", message, help)])
}

/// Writes to standard error, and returns the exit that these cause.
pub fn complain(diagnostics: &[Diagnostic]) -> Exit {
    complain_in(Detail::Brief, diagnostics)
}

pub fn complain_in(detail: Detail, diagnostics: &[Diagnostic]) -> Exit {
    let mut out = std::io::stderr().lock();
    let style = Style {
        colour: has_colour(&out),
        proofs: false,
        detail,
    };
    for diagnostic in diagnostics {
        let _ = out.write_all(text::diagnostic(diagnostic, style).as_bytes());
    }
    Exit::of_errors(diagnostics)
}
