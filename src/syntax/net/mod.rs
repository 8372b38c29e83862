//! Petri nets in PNML, and the formulas about them.

mod contest;
mod pnml;
mod spec;
mod xml;

pub use contest::{Question, Task, parse_tasks};
pub use pnml::{Arc, ArcKind, Label, Net, Place, parse};
pub use spec::{parse_spec, spelling};
pub use xml::starts_as_xml;
