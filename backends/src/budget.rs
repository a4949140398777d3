//! What a search may spend, and why it can end without an answer.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub struct Budget {
    /// For one job: a synthesis, a property in the built-in engine, or a checker's process.
    pub time: Duration,
    /// Live BDD nodes.
    pub nodes: usize,
    pub cancel: Cancel,
    /// For the whole run.
    pub deadline: Option<Deadline>,
    /// What earlier attempts at the job have used of `time`.
    pub spent: Duration,
}

#[derive(Clone, Copy, Debug)]
pub struct Deadline {
    started: Instant,
    length: Duration,
}

impl Deadline {
    pub fn after(length: Duration) -> Self {
        Self { started: Instant::now(), length }
    }

    fn left(self) -> Duration {
        self.length.saturating_sub(self.started.elapsed())
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(300),
            nodes: 1 << 25,
            cancel: Cancel::default(),
            deadline: None,
            spent: Duration::ZERO,
        }
    }
}

impl Budget {
    pub fn start(&self) -> Clock {
        Clock { started: Instant::now(), budget: self.clone() }
    }

    /// For what is not worth more than a few seconds.
    pub fn for_a_moment(&self) -> Self {
        Self { time: self.time.min(Duration::from_secs(10)), ..self.clone() }
    }

    /// The most BDD nodes that are worth making room for. One operation cannot be stopped, but with a
    /// cache in proportion to the room it soon ends or runs out of that.
    pub fn usable_nodes(&self) -> usize {
        const NODES_PER_SECOND: f64 = 500_000.0;
        const ALWAYS_USABLE: usize = 1 << 18;
        let time = self.deadline.map_or(self.time, |deadline| deadline.left().min(self.time));
        self.nodes.min(ALWAYS_USABLE.max((time.as_secs_f64() * NODES_PER_SECOND) as usize))
    }

    /// Repeats `attempt` with more room, from `nodes` on, for as long as it fails for want of that.
    pub fn with_growing_room<T>(
        &self,
        mut nodes: usize,
        mut attempt: impl FnMut(&Self) -> Fallible<T>,
    ) -> Fallible<T> {
        let started = Instant::now();
        loop {
            let budget = Self {
                nodes: nodes.min(self.usable_nodes()),
                spent: self.spent + started.elapsed(),
                ..self.clone()
            };
            match attempt(&budget) {
                Err(Exhausted::Nodes(_)) if budget.nodes < self.usable_nodes() => {
                    nodes = budget.nodes * 8
                }
                Err(Exhausted::Nodes(_)) if budget.nodes < self.nodes => {
                    return Err(Exhausted::Size(budget.nodes, self.reason_for_room()));
                }
                outcome => return outcome,
            }
        }
    }

    fn reason_for_room(&self) -> &'static str {
        match self.deadline.filter(|deadline| deadline.left() < self.time) {
            Some(_) => "BDD nodes that the deadline allows",
            None => "BDD nodes that the time limit allows",
        }
    }
}

/// A budget that is being spent.
pub struct Clock {
    started: Instant,
    budget: Budget,
}

impl Clock {
    pub fn check(&self) -> Result<(), Exhausted> {
        if self.budget.cancel.is_set() {
            Err(Exhausted::Cancelled)
        } else if let Some(deadline) =
            self.budget.deadline.filter(|deadline| deadline.left().is_zero())
        {
            Err(Exhausted::Deadline(deadline.length))
        } else if self.budget.spent + self.started.elapsed() > self.budget.time {
            Err(Exhausted::Time(self.budget.time))
        } else {
            Ok(())
        }
    }
}

/// An amount of searching, counted so that it is the same in every run. A unit takes roughly a
/// nanosecond.
pub type Work = u64;

pub const MICROSECOND: Work = 1_000;
pub const MILLISECOND: Work = 1_000_000;

/// One search's share of work. The clock can end it too, but never decides what is tried next.
pub struct Turn {
    clock: Clock,
    done: Cell<Work>,
    limit: Cell<Work>,
    next_look: Cell<Work>,
}

impl Turn {
    pub fn new(budget: &Budget, limit: Work) -> Self {
        Self {
            clock: budget.start(),
            done: Cell::new(0),
            limit: Cell::new(limit),
            next_look: Cell::new(0),
        }
    }

    /// Only the clock ends it.
    pub fn open_ended(budget: &Budget) -> Self {
        Self::new(budget, Work::MAX)
    }

    /// How many gates, in all its steps together, a SAT solver may be given. It grows with the room
    /// for BDD nodes, so that one setting bounds the memory of both.
    pub fn gates(&self) -> usize {
        (self.clock.budget.nodes / 16).max(30_000)
    }

    pub fn limit(&self) -> Work {
        self.limit.get()
    }

    pub fn done(&self) -> Work {
        self.done.get()
    }

    pub fn count(&self, work: Work) {
        self.done.set(self.done().saturating_add(work));
    }

    /// Counts `work`, and says whether the search must stop.
    pub fn spend(&self, work: Work) -> Fallible<()> {
        self.count(work);
        if self.done() >= self.next_look.get() {
            self.clock.check()?;
            self.next_look.set(self.done() + 100 * MICROSECOND);
        }
        if self.done() > self.limit.get() { Err(Exhausted::Work) } else { Ok(()) }
    }

    /// Runs `search`, and gives `None` if `share` is not enough for it.
    pub fn within<T>(
        &self,
        share: Work,
        search: impl FnOnce() -> Fallible<T>,
    ) -> Fallible<Option<T>> {
        let whole = self.limit.get();
        self.limit.set(whole.min(self.done().saturating_add(share)));
        let outcome = search();
        self.limit.set(whole);
        match outcome {
            Err(Exhausted::Work) if self.done() <= whole => Ok(None),
            other => other.map(Some),
        }
    }
}

/// A request to stop, shared by all its clones.
#[derive(Clone, Debug, Default)]
pub struct Cancel {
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
pub enum Exhausted {
    #[error("the time limit of {} s was reached", .0.as_secs_f64())]
    Time(Duration),
    #[error("the deadline of {} s was reached", .0.as_secs_f64())]
    Deadline(Duration),
    #[error("it would take more work than a warning is worth")]
    Work,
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

pub type Fallible<T> = Result<T, Exhausted>;
