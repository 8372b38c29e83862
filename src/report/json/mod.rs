//! The JSON report, written and read. `docs/report.schema.json` is its schema.
//!
//! Fields may be added; none is ever removed or changed within a format.

mod read;
mod write;

pub use read::{read_overrides, read_report, read_trace};
pub use write::{add_overrides, report, seconds, trace};
