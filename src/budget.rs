//! What a search may spend, and why it can end without an answer.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub(crate) struct Budget {
    /// For one job: a synthesis, a property in the built-in engine, or a checker's process.
    pub time: Duration,
    /// Live BDD nodes.
    pub nodes: usize,
    pub cancel: Cancel,
}

impl Default for Budget {
    fn default() -> Self {
        Self { time: Duration::from_secs(300), nodes: 1 << 25, cancel: Cancel::default() }
    }
}

impl Budget {
    pub fn start(&self) -> Clock {
        Clock { started: Instant::now(), budget: self.clone() }
    }
}

/// A budget that is being spent.
pub(crate) struct Clock {
    started: Instant,
    budget: Budget,
}

impl Clock {
    pub fn check(&self) -> Result<(), Exhausted> {
        if self.budget.cancel.is_set() {
            Err(Exhausted::Cancelled)
        } else if self.started.elapsed() > self.budget.time {
            Err(Exhausted::Time(self.budget.time))
        } else {
            Ok(())
        }
    }
}

/// A request to stop, shared by all its clones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cancel {
    flag: Arc<AtomicBool>,
    parent: Option<Arc<Cancel>>,
}

impl Cancel {
    /// A request of its own that also heeds this one.
    pub fn child(&self) -> Self {
        Self { flag: Arc::default(), parent: Some(Arc::new(self.clone())) }
    }

    pub fn set(&self) {
        self.flag.store(true, Ordering::SeqCst);
    }

    pub fn is_set(&self) -> bool {
        self.flag.load(Ordering::SeqCst)
            || self.parent.as_ref().is_some_and(|parent| parent.is_set())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Exhausted {
    #[error("the time limit of {} s was reached", .0.as_secs_f64())]
    Time(Duration),
    #[error("the limit of {0} BDD nodes was reached")]
    Nodes(usize),
    #[error("the limit of {0} {1} was reached")]
    Size(usize, &'static str),
    #[error("cancelled")]
    Cancelled,
    /// A case that should not arise. It is never taken for an answer.
    #[error("internal error: {0}")]
    Internal(&'static str),
}

pub(crate) type Fallible<T> = Result<T, Exhausted>;
