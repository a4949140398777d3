//! A variable of a chart, and the roles that it has.

use grammars::source::Span;

use crate::logic::{Expr, Interval, Type};

/// Why a variable is there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Purpose {
    Declared,
    Clock,
    /// `sleepT`.
    WakeUp,
    /// What this piece of host code gives.
    Host(String),
    /// An expansion needs it. It is never shown.
    Auxiliary,
    /// It is an observer's, and in no scope.
    Observer,
    /// A generated chart keeps something of earlier reactions in it.
    Memory,
}

/// How a variable is declared in the interface of the whole chart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    None,
    Input,
    Output,
    InputOutput,
}

impl Port {
    pub fn new(is_input: bool, is_output: bool) -> Self {
        match (is_input, is_output) {
            (false, false) => Self::None,
            (true, false) => Self::Input,
            (false, true) => Self::Output,
            (true, true) => Self::InputOutput,
        }
    }
}

/// Who gives a variable its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Driver {
    /// It keeps its initial value.
    Nobody,
    /// Some effect assigns it.
    Chart,
    /// The environment sets it in every reaction: an input, or a variable that nothing else sets.
    Environment,
    /// An input that the chart then assigns, or that has an initial value.
    Both,
}

impl Driver {
    /// Once an effect of the chart assigns the variable.
    pub fn with_chart(self) -> Self {
        match self {
            Self::Nobody | Self::Chart => Self::Chart,
            Self::Environment | Self::Both => Self::Both,
        }
    }
}

/// What becomes of a value when the reaction ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Kept,
    /// Each reaction starts from the initial value, as for a signal.
    Transient,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub port: Port,
    pub driver: Driver,
    pub storage: Storage,
    pub purpose: Purpose,
    pub initial: Option<Expr>,
    pub range: Option<Interval>,
    /// How many reactions back `pre` looks.
    pub history: usize,
}

impl Variable {
    pub fn new(name: impl Into<String>, ty: Type) -> Self {
        Self {
            name: name.into(),
            span: Span::default(),
            ty,
            port: Port::None,
            driver: Driver::Nobody,
            storage: Storage::Kept,
            purpose: Purpose::Declared,
            initial: None,
            range: None,
            history: 0,
        }
    }

    pub fn is_input(&self) -> bool {
        matches!(self.port, Port::Input | Port::InputOutput)
    }

    pub fn is_output(&self) -> bool {
        matches!(self.port, Port::Output | Port::InputOutput)
    }

    /// Whether the environment sets it.
    pub fn is_free(&self) -> bool {
        matches!(self.driver, Driver::Environment | Driver::Both)
    }

    /// Whether the chart sets it.
    pub fn is_written(&self) -> bool {
        matches!(self.driver, Driver::Chart | Driver::Both)
    }

    pub fn is_transient(&self) -> bool {
        self.storage == Storage::Transient
    }

    /// Whether entering its scope gives it a value.
    pub fn is_initialised(&self) -> bool {
        !self.is_free() || self.initial.is_some()
    }

    /// Whether it keeps its value once the chart has stopped, although it is a signal.
    pub fn freezes(&self) -> bool {
        self.purpose != Purpose::Auxiliary
    }
}
