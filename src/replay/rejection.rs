//! What a check of the replay gives when it fails.

/// Why a witness is no counterexample.
pub type Rejection = String;
