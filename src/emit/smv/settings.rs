//! The choices that shape an emitted file.

use crate::model::Semantics;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub semantics: Semantics,
    /// Exact counts are right for runs of up to this many steps.
    pub depth: usize,
    /// Write compassion into each formula, since NuSMV's incremental BMC refuses `COMPASSION`.
    pub for_bmc: bool,
}
