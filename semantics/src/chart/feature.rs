//! What a chart can use that the compiler of KIELER 1.3.0 gets wrong in some combinations.

use std::fmt;

/// It displays as the object of "the chart uses ...".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    Instances,
    Dataflow,
    Streams,
    Clocks,
    Arrays,
    Code,
    ForRegions,
    History,
    Deferral,
    Suspension,
    WeakActions,
    CountDelays,
    FinalSuperstates,
    ExitsOfSuperstates,
    InitialisedInputs,
    UnderscoredLocals,
    OrderedUpdates,
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Instances => "instances of other charts",
            Self::Dataflow => "dataflow",
            Self::Streams => "streams",
            Self::Clocks => "clocks",
            Self::Arrays => "arrays",
            Self::Code => "methods or blocks of code",
            Self::ForRegions => "regions copied by `for`",
            Self::History => "history",
            Self::Deferral => "deferred transitions",
            Self::Suspension => "suspension",
            Self::WeakActions => "weak entry or exit actions",
            Self::CountDelays => "count delays",
            Self::FinalSuperstates => "final states with regions",
            Self::ExitsOfSuperstates => "exit actions of or inside superstates",
            Self::InitialisedInputs => "inputs with initial values",
            Self::UnderscoredLocals => "local variables whose names start with `_`",
            Self::OrderedUpdates => "concurrent updates whose order matters",
        })
    }
}
