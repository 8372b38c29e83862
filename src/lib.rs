//! Throng checks a server against its policy, for any number of clients. For each property it gives
//! the shortest counterexample, a proof, or "unknown".
//!
//! Read a [`Model`], [`check`] it with some [`Options`], and look at the [`Report`]:
//!
//! ```
//! use throng::{Language, Model, Options, Overrides, Verdict};
//!
//! let text = "
//!     clients job
//!     states open
//!     initial open
//!     open -> same on req job when #job < 3
//!     open -> same on ans job
//!     spec bounded: G #job <= 3
//!     spec short: G #job < 2
//! ";
//! let model = Model::parse("queue.sps", text, Language::Service, &Overrides::default())
//!     .map_err(|errors| errors[0].clone())?;
//! let report = throng::check(&[model], &Options::default());
//!
//! assert_eq!(report.results[0].verdict, Verdict::Holds);
//! assert_eq!(report.results[1].verdict, Verdict::Violated);
//! let trace = report.results[1].trace.as_ref().ok_or("a violation has a trace")?;
//! assert_eq!(trace.states[2].event.as_deref(), Some("req job"));
//! assert_eq!(trace.states[2].pending, [2]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod api;
mod certify;
mod check;
mod circuit;
mod cli;
mod describe;
mod emit;
mod engine;
mod layout;
mod limits;
mod lock;
mod lower;
mod lsp;
mod model;
mod operators;
mod outline;
mod reduce;
mod replay;
mod report;
mod schedule;
mod solver;
mod source;
mod syntax;
mod trace;
mod turn;

pub use api::{Model, check, combine};
pub use check::Options;
pub use circuit::Counters;
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use emit::Combination;
pub use engine::Engine;
pub use lower::Overrides;
pub use model::Semantics;
pub use report::{Diagnostic, PropertyResult, Report, Severity, Verdict};
pub use schedule::Cancel;
pub use solver::Solver;
pub use syntax::Language;
pub use trace::{Followed, State, Trace, Value};
