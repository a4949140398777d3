//! The control flow of one reaction.
//!
//! A state can be left and entered again within a reaction, so its behaviour appears once for
//! resuming it, and once ("fresh") for each enclosing thread that can enter it.

use grammars::limits;
use grammars::source::{Diagnostic, Issue};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{Edge, Op, Step, StepId, ThreadId, Threads};
use crate::chart::{Action, Chart, Depth, Preemption, ROOT, RegionId, TransitionId, When};
use crate::logic::StateId;

struct Unroller<'c> {
    chart: &'c Chart,
    instantaneous: IndexVec<StateId, bool>,
    has_exits: IndexVec<StateId, bool>,
    steps: IndexVec<StepId, Step<'c>>,
    threads: Threads,
    thread: ThreadId,
}

/// The ways into each state of the region being unrolled, which share that state's steps.
#[derive(Default)]
struct Arrivals {
    entry: FxHashMap<Arrival, StepId>,
    waiting: Vec<(Arrival, Edge)>,
}

/// A state, and how deeply the transition to it is deferred.
type Arrival = (StateId, Option<Depth>);

/// What one thread of a fork does.
#[derive(Clone, Copy)]
enum Branch<'c> {
    During(&'c Action),
    Region {
        region: RegionId,
        fresh: bool,
    },
    /// Only the entry actions of the initial state, ahead of an immediate strong abort.
    EntryOnly(RegionId),
    DeeplyDeferred(RegionId),
    Exit(RegionId),
}

/// The reaction has grown past [`limits::STEPS`].
struct TooLarge;

type Flow<T = Edge> = Result<T, TooLarge>;

pub(super) fn unroll(chart: &Chart) -> Result<(IndexVec<StepId, Step<'_>>, Threads), Diagnostic> {
    let mut has_exits = index_vec![false; chart.states.len()];
    for (id, state) in chart.states.iter_enumerated().rev() {
        has_exits[id] = state.actions(When::Exit).next().is_some()
            || chart.children(id).any(|child| has_exits[child]);
    }
    let instantaneous = chart.instantaneous();
    let mut unroller = Unroller {
        chart,
        instantaneous,
        has_exits,
        steps: IndexVec::new(),
        threads: index_vec![None],
        thread: ThreadId::new(0),
    };
    unroller.reaction().map_err(|TooLarge| {
        Diagnostic::error(
            Issue::Limit,
            format!("one reaction is past the limit of {} steps", limits::STEPS),
        )
        .at(chart.states[ROOT].span)
    })?;
    Ok((unroller.steps, unroller.threads))
}

fn failed(test: Edge) -> Edge {
    Edge { passed: false, ..test }
}

impl<'c> Unroller<'c> {
    fn add(&mut self, from: impl IntoIterator<Item = Edge>, op: Op<'c>) -> Flow {
        let step = self.steps.push(Step {
            op,
            from: from.into_iter().collect(),
            after: Vec::new(),
            thread: self.thread,
        });
        if self.steps.len() > limits::STEPS {
            Err(TooLarge)
        } else {
            Ok(Edge { step, passed: true })
        }
    }

    /// A step that runs exactly if control took `start`, and only after the steps since then.
    fn rejoin(&mut self, start: Edge) -> Flow {
        let after = self.steps.indices().skip(start.step.index() + 1).collect();
        let joined = self.add([start], Op::Skip)?;
        self.steps[joined.step].after = after;
        Ok(joined)
    }

    fn reaction(&mut self) -> Flow<()> {
        let setup = self.add([], Op::IsSetup)?;
        let entered = self.enter(ROOT, setup)?;
        let first = self.inside(ROOT, true, entered)?;
        let running = self.add([failed(setup)], Op::IsRunning)?;
        let later = self.inside(ROOT, false, running)?;
        if self.chart.can_terminate(ROOT) {
            let done = self.add([first, later], Op::IsTerminated(ROOT))?;
            let left = self.exit(ROOT, done)?;
            self.add([left], Op::Stop)?;
        }
        Ok(())
    }

    fn enter(&mut self, state: StateId, from: Edge) -> Flow {
        let initialised = self.initialise(state, from)?;
        self.actions(state, When::Entry, initialised)
    }

    fn defer(&mut self, state: StateId, depth: Depth, from: Edge) -> Flow {
        let initialised = self.initialise(state, from)?;
        let branch: fn(RegionId) -> Branch<'c> = match depth {
            Depth::Shallow => |region| Branch::Region { region, fresh: true },
            Depth::Deep => Branch::DeeplyDeferred,
        };
        self.fork_regions(state, branch, initialised)
    }

    fn initialise(&mut self, state: StateId, from: Edge) -> Flow {
        let chart = self.chart;
        let mut at = self.add([from], Op::Enter(state))?;
        for var in chart.locals(state).filter(|&var| chart.variables[var].is_initialised()) {
            at = self.add([at], Op::Initialise(var))?;
        }
        Ok(at)
    }

    fn actions(&mut self, state: StateId, when: When, from: Edge) -> Flow {
        self.chart.states[state].actions(when).try_fold(from, |at, action| self.action(action, at))
    }

    fn action(&mut self, action: &'c Action, from: Edge) -> Flow {
        let Some(trigger) = &action.trigger else { return self.assign(&action.effects, from) };
        let start = self.add([from], Op::Skip)?;
        let test = self.add([start], Op::Test(trigger, action.span))?;
        self.assign(&action.effects, test)?;
        self.rejoin(start)
    }

    fn assign(&mut self, effects: &'c [crate::chart::Effect], from: Edge) -> Flow {
        effects.iter().try_fold(from, |at, effect| self.add([at], Op::Assign(effect)))
    }

    fn inside(&mut self, state: StateId, fresh: bool, from: Edge) -> Flow {
        let state = &self.chart.states[state];
        let regions = state.regions.iter().map(|&region| Branch::Region { region, fresh });
        self.fork(state.during(fresh).map(Branch::During).chain(regions).collect(), from)
    }

    fn fork(&mut self, branches: Vec<Branch<'c>>, from: Edge) -> Flow {
        if branches.is_empty() {
            return Ok(from);
        }
        let (parent, start) = (self.thread, self.add([from], Op::Skip)?);
        for branch in branches {
            self.thread = self.threads.push(Some((parent, start.step)));
            match branch {
                Branch::During(action) => self.action(action, start).map(drop)?,
                Branch::Region { region, fresh } => self.region(region, fresh, start)?,
                Branch::EntryOnly(region) => {
                    let (initial, started) =
                        (self.chart.regions[region].initial, self.add([start], Op::Start(region))?);
                    let entered = self.enter(initial, started)?;
                    self.fork_regions(initial, Branch::EntryOnly, entered)?;
                }
                Branch::DeeplyDeferred(region) => {
                    let started = self.add([start], Op::Start(region))?;
                    self.defer(self.chart.regions[region].initial, Depth::Deep, started)?;
                }
                Branch::Exit(region) => {
                    for &state in &self.chart.regions[region].states {
                        if self.has_exits[state] {
                            let active = self.add([start], Op::IsIn(state))?;
                            self.exit(state, active)?;
                        }
                    }
                }
            }
        }
        self.thread = parent;
        self.rejoin(start)
    }

    fn fork_regions(
        &mut self,
        state: StateId,
        branch: fn(RegionId) -> Branch<'c>,
        from: Edge,
    ) -> Flow {
        self.fork(self.chart.states[state].regions.iter().copied().map(branch).collect(), from)
    }

    fn exit(&mut self, state: StateId, from: Edge) -> Flow {
        if !self.has_exits[state] {
            return Ok(from);
        }
        let inner_done = self.fork_regions(state, Branch::Exit, from)?;
        self.actions(state, When::Exit, inner_done)
    }

    fn region(&mut self, id: RegionId, fresh: bool, from: Edge) -> Flow<()> {
        let region = &self.chart.regions[id];
        let mut arrivals = Arrivals::default();
        if fresh {
            let started = self.add([from], Op::Start(id))?;
            self.arrive((region.initial, None), started, &mut arrivals)?;
        } else {
            for &state in &region.states {
                let active = self.add([from], Op::WasIn(state))?;
                self.react(state, false, active, &mut arrivals)?;
            }
        }
        while let Some(((state, deferral), arrived)) = arrivals.waiting.pop() {
            if let Some(depth) = deferral {
                self.defer(state, depth, arrived)?;
            } else {
                let entered = self.enter(state, arrived)?;
                self.react(state, true, entered, &mut arrivals)?;
            }
        }
        Ok(())
    }

    fn arrive(&mut self, arrival: Arrival, from: Edge, arrivals: &mut Arrivals) -> Flow<()> {
        if let Some(&entry) = arrivals.entry.get(&arrival) {
            self.steps[entry].from.push(from);
        } else {
            let entry = self.add([from], Op::Skip)?;
            arrivals.entry.insert(arrival, entry.step);
            arrivals.waiting.push((arrival, entry));
        }
        Ok(())
    }

    /// Strong aborts, then the inside, then the other transitions.
    fn react(
        &mut self,
        state: StateId,
        fresh: bool,
        mut at: Edge,
        arrivals: &mut Arrivals,
    ) -> Flow<()> {
        let chart = self.chart;
        let mut inside_done = false;
        for &id in &chart.states[state].transitions {
            let transition = &chart.transitions[id];
            let may_join = transition.preemption != Preemption::Join || self.instantaneous[state];
            if fresh && !(transition.immediate && may_join) {
                continue;
            }
            if transition.preemption != Preemption::Strong
                && !std::mem::replace(&mut inside_done, true)
            {
                at = self.inside(state, fresh, at)?;
            }
            let (mut taken, refused) = self.enabled(id, at)?;
            if fresh && !inside_done {
                taken = self.fork_regions(state, Branch::EntryOnly, taken)?;
            }
            let left = self.exit(state, taken)?;
            let moved = self.add([left], Op::Take(id))?;
            let done = self.assign(&transition.effects, moved)?;
            self.arrive((transition.target, transition.deferral), done, arrivals)?;
            if refused.is_empty() {
                return Ok(());
            }
            at = self.add(refused, Op::Skip)?;
        }
        if !inside_done {
            self.inside(state, fresh, at)?;
        }
        Ok(())
    }

    /// The edge on which the transition is taken, and those on which it is not.
    fn enabled(&mut self, id: TransitionId, mut at: Edge) -> Flow<(Edge, Vec<Edge>)> {
        let transition = &self.chart.transitions[id];
        let mut tests = Vec::new();
        tests.extend(transition.trigger.as_ref().map(|trigger| Op::Test(trigger, transition.span)));
        tests.extend((transition.count > 1).then_some(Op::Count(id)));
        tests.extend(
            (transition.preemption == Preemption::Join)
                .then_some(Op::IsTerminated(transition.source)),
        );
        let mut refused = Vec::new();
        for test in tests {
            at = self.add([at], test)?;
            refused.push(failed(at));
        }
        Ok((at, refused))
    }
}
