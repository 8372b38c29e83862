//! Indices into the lists of a model.

/// An index into `Model::vars`.
pub type VarId = usize;
/// An index into `Service::types`.
pub type TypeId = usize;
/// An index into `Service::states`.
pub type StateId = usize;
/// An index into `Model::properties`.
pub type PropertyId = usize;
