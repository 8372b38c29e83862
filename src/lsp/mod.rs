//! The language server: verdicts, errors and navigation in an editor. It may use all but `cli`.
//!
//! Each check is a process of its own, the `worker`. So an edit ends it at once, all its memory goes
//! back, and nothing that it does can bring the server down. The server itself only parses.

mod answers;
mod check;
mod document;
mod findings;
mod navigation;
mod server;
mod steps;
mod text;
mod transport;
mod worker;

pub use check::Limits;
pub use server::serve;
pub use worker::work;
