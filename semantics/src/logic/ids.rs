//! What an expression can refer to.

index_vec::define_index_type! {
    /// A variable of a chart.
    pub struct VarId = u32;
}
index_vec::define_index_type! {
    /// An enum of a chart.
    pub struct EnumId = u32;
}
index_vec::define_index_type! {
    /// A state of a chart.
    pub struct StateId = u32;
}
