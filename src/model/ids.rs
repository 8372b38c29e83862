//! Indices into the lists of a model. Each prints as its number, which a checkpoint's keys rely on.

index_vec::define_index_type! {
    /// An index into `Model::vars`.
    pub struct VarId = u32;
    DISPLAY_FORMAT = "{}";
}

index_vec::define_index_type! {
    /// An index into `Model::properties`.
    pub struct PropertyId = u32;
    DISPLAY_FORMAT = "{}";
}

index_vec::define_index_type! {
    /// An index into `Service::types`.
    pub struct TypeId = u32;
    DISPLAY_FORMAT = "{}";
}

index_vec::define_index_type! {
    /// An index into `Service::phases`, and so the name of one count.
    pub struct PhaseId = u32;
    DISPLAY_FORMAT = "{}";
}

index_vec::define_index_type! {
    /// An index into `Service::names`.
    pub struct NameId = u32;
    DISPLAY_FORMAT = "{}";
}

index_vec::define_index_type! {
    /// An index into `Model::parameters`.
    pub struct ParameterId = u32;
    DISPLAY_FORMAT = "{}";
}

index_vec::define_index_type! {
    /// An index into `Service::states`.
    pub struct StateId = u32;
    DEFAULT = StateId::from_raw_unchecked(0);
    DISPLAY_FORMAT = "{}";
}

index_vec::define_index_type! {
    /// An index into `Service::transitions`.
    pub struct TransitionId = u32;
    DISPLAY_FORMAT = "{}";
}

index_vec::define_index_type! {
    /// An index into `Model::predicates`.
    pub struct PredicateId = u32;
}

index_vec::define_index_type! {
    /// An index into `Population::locals`.
    pub struct LocalId = u32;
}
