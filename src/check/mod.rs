//! Checks families of models: turns each into questions, has them answered, and draws the verdicts.
//!
//! Its results are data, which `report` puts into words. It may use `schedule`, `engine`, `reduce`
//! and `replay`, and what they use.

mod conclusion;
mod count;
mod fingerprint;
mod inquiry;
mod interim;
mod judge;
mod lineup;
mod notice;
mod observer;
mod opinion;
mod options;
mod patience;
mod plan;
mod planner;
mod probes;
mod resume;
mod saved;
mod scheduler;
mod select;
mod simulate;
mod suspects;
#[cfg(test)]
mod tests;

pub use conclusion::{Clients, Conclusion, Finding, Gone, Kind, NoRun, Runs, Scope, Stretch, Why};
pub use count::count_states;
pub use fingerprint::digest;
pub use notice::{DeadPart, Doubt, Matter, Notice, warnings_of_reader};
pub use observer::{Activity, Observer, Update};
pub use options::{DEFAULT_TIMEOUT, Options, Part};
pub use resume::{Knowledge, Store};
pub use saved::{REPLAY, replay_saved};
pub use scheduler::{Findings, check};
pub use select::{Shard, selected, unknown_properties, unused_sizes};
pub use simulate::simulate;
