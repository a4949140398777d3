//! The regions of a chart, and its time.

use itertools::Itertools;

use super::{Generator, pick};
use crate::case::DELTA_T;
use crate::chart::{Action, Declaration, Effect, Exit, Region, Role, State, Transition, Type};
use crate::condition::Condition;

/// What one region at the top writes, and no other.
struct Outputs {
    flag: String,
    signal: Option<String>,
}

/// What the states of a timed region can test.
#[derive(Clone)]
struct Timing {
    clock: String,
    /// A test of `deltaT`, if the chart declares that.
    pace: Option<Condition>,
}

impl Generator<'_> {
    pub fn machines(&mut self) {
        let mut timing = self.chance(45).then(|| self.timing());
        for _ in 0..self.rng.usize(usize::from(timing.is_some())..=2) {
            let signal = self.chance(30).then(|| self.name("ping"));
            let outputs = Outputs { flag: self.name("busy"), signal };
            self.declare(Declaration::new(Role::Output, Type::Bool, &outputs.flag));
            self.tests.push(Condition::flag(&outputs.flag).pre());
            // Without `@ClocksUseSD`, only one region may test a clock.
            let region = self.region(&outputs, timing.take());
            self.case.chart.body.regions.push(region);
            self.tests.push(Condition::flag(&outputs.flag));
            if let Some(signal) = outputs.signal {
                self.declare(Declaration::new(Role::Local, Type::Signal, &signal));
                self.tests.push(Condition::Flag(signal));
            }
        }
    }

    fn timing(&mut self) -> Timing {
        let clock = self.name("timer");
        self.declare(Declaration::new(Role::Local, Type::Clock, &clock));
        let is_whole = self.chance(35);
        let sleeps = is_whole && self.chance(25);
        let (has_no_sleep, is_shared) = (!sleeps && self.chance(50), self.chance(25));
        let settings = &mut self.case.chart.settings;
        settings.extend(is_whole.then_some("@IntegerClockType"));
        settings.extend(has_no_sleep.then_some("@NoSleep"));
        settings.extend(is_shared.then_some("@ClocksUseSD"));
        if sleeps {
            settings.extend(["@SimulateSleep", "@DefaultSleep 4"]);
            return Timing { clock, pace: None };
        }
        if self.chance(80) {
            self.case.flags.tick = Some(self.rng.i32(1..=3));
        } else {
            self.case.flags.ranges.insert(DELTA_T.into(), 1..=2);
        }
        let pace = self.chance(70).then(|| {
            let (ty, bounds) =
                if is_whole { (Type::Int, ["1", "2"]) } else { (Type::Float, ["1.5", "2.0"]) };
            self.declare(Declaration::new(Role::Input, ty, DELTA_T));
            Condition::compare(DELTA_T, pick(self.rng, &[">", "<="]), pick(self.rng, &bounds))
        });
        Timing { clock, pace }
    }

    /// A ring of states. Each state may hold a counter or a region of its own.
    fn region(&mut self, outputs: &Outputs, timing: Option<Timing>) -> Region {
        let names = (0..self.rng.usize(2..=3)).map(|_| self.name("Step")).collect_vec();
        let pace = timing.as_ref().and_then(|timing| timing.pace.clone());
        self.tests.extend(pace.clone());
        let mut region = Region::default();
        for (name, next) in names.iter().circular_tuple_windows() {
            let mut state = State { name: name.clone(), ..State::default() };
            let mut onward = self.transition(outputs, next);
            if self.chance(if pace.is_some() { 60 } else { 25 }) {
                self.nest(&mut state, outputs, pace.as_ref(), next);
            } else if self.chance(25) {
                onward.guard = Some(self.count(&mut state));
            } else if self.chance(50) {
                let action = pick(self.rng, &[Action::Entry, Action::During, Action::Exit]);
                state.body.actions.push(action(Effect::Set(outputs.flag.clone(), self.test())));
            }
            if let Some(Timing { clock, .. }) = &timing
                && (region.states.is_empty() || self.chance(40))
            {
                let bound = self.rng.i32(2..=4);
                onward.guard = Some(Condition::Due(clock.clone(), self.number(bound)));
                onward.effects.push(Effect::Assign(clock.clone(), "0".into()));
            }
            state.transitions.insert(0, onward);
            if self.chance(25) {
                let target = pick(self.rng, &names);
                let other = self.transition(outputs, &target);
                state.transitions.insert(0, Transition { exit: Exit::Abort, ..other });
            }
            region.states.push(state);
        }
        region
    }

    fn transition(&mut self, outputs: &Outputs, target: &str) -> Transition {
        let value = if self.chance(50) { Condition::False } else { self.test() };
        let mut effects =
            Vec::from_iter(self.chance(40).then(|| Effect::Set(outputs.flag.clone(), value)));
        effects.extend(outputs.signal.clone().filter(|_| self.chance(50)).map(Effect::Emit));
        Transition { guard: Some(self.test()), effects, exit: Exit::Go, target: target.into() }
    }

    /// Gives the state a local that counts its reactions, and returns a test of that.
    fn count(&mut self, state: &mut State) -> Condition {
        let name = self.name("turns");
        state.body.declarations.push(Declaration::new(Role::Local, Type::Int, &name).with(0));
        state.body.actions.push(Action::During(Effect::Choose {
            target: name.clone(),
            test: Condition::compare(&name, "<", 3),
            then: format!("{name} + 1"),
            otherwise: "3".into(),
        }));
        Condition::compare(&name, ">=", self.number(2))
    }

    /// Gives the state a region that raises the flag on its way, and may be suspended or end.
    fn nest(&mut self, state: &mut State, outputs: &Outputs, pace: Option<&Condition>, next: &str) {
        let [first, last, armed] = ["Wait", "Done", "armed"].map(|stem| self.name(stem));
        let mut region = Region::idle(&first);
        let role = pick(self.rng, &[Role::Local, Role::Constant]);
        region.declarations.push(Declaration::new(role, Type::Bool, &armed).with(true));
        let mut way = self.transition(outputs, &last);
        way.effects = vec![Effect::Set(outputs.flag.clone(), Condition::Flag(armed))];
        region.states[0].transitions.push(way);
        let is_final = self.chance(30);
        region.states.push(State { name: last, is_final, ..State::default() });
        state.body.regions.push(region);
        if is_final {
            let join =
                Transition { guard: None, effects: vec![], exit: Exit::Join, target: next.into() };
            state.transitions.push(join);
        }
        match pace {
            Some(pace) => state.body.actions.push(Action::Suspend(pace.clone())),
            None if self.chance(40) => state.body.actions.push(Action::Suspend(self.test())),
            None => {}
        }
    }
}
