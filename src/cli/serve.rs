//! `throng lsp`.

use std::io::IsTerminal;

use super::args::LspArgs;
use super::output;
use crate::lsp::{self, Limits};
use crate::report::Exit;

pub fn run(args: &LspArgs) -> Exit {
    if args.worker {
        return lsp::work();
    }
    if std::io::stdin().is_terminal() {
        output::note(
            "This waits for an editor to speak to it. At a terminal, try `throng check --watch FILE`.",
        );
    }
    lsp::serve(Limits {
        timeout: args.timeout,
        memory: args.memory,
        jobs: args.jobs,
    })
}
