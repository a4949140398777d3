//! The parts of a chart that no expression refers to.

index_vec::define_index_type! {
    /// A region of a chart.
    pub struct RegionId = u32;
}

index_vec::define_index_type! {
    /// A transition of a chart.
    pub struct TransitionId = u32;
}
