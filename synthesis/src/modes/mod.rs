//! A superstate for each value of one variable, which holds only what the flat machines do there.
//!
//! When the mode changes, the old superstate is aborted, and a connector in each region of the new
//! one makes the move that the flat machine would have made.

mod by_guards;
mod by_sets;

use backends::budget::{Exhausted, Fallible};
use backends::symbolic::Bdd;
use grammars::limits;
use grammars::source::Span;
use itertools::Itertools;
use semantics::chart::{Effect, Enumeration, Preemption, ROOT, State, Variable, When};
use semantics::logic::{BinOp, Expr, StateId, Type, VarId};
use semantics::stpa::Literal;

use super::assembler::{Assembler, action};
use super::flat::Flat;
use super::machine::{Machine, Part};
use super::space::Space;

struct Mode {
    value: String,
    /// The tests of two modes exclude each other.
    test: Expr,
    /// That of its value, whatever the modes before it.
    own_test: Expr,
    inputs: Bdd,
}

/// Where ranges overlap the first counts, and a gap is a mode of its own.
fn modes(space: &Space, variable: usize) -> Fallible<Vec<Mode>> {
    let manager = space.manager();
    let (mut modes, mut left) = (Vec::<Mode>::new(), space.all.clone());
    for (index, value) in space.controller.variables[variable].values.iter().enumerate() {
        let literal = Literal { variable, value: index };
        let (set, mut tests) =
            (&space.literals[&literal], vec![space.vocabulary.literals[&literal].clone()]);
        for earlier in &modes {
            tests.extend(manager.meets(&earlier.inputs, set)?.then(|| earlier.own_test.negated()));
        }
        let inputs = manager.and(&left, set)?;
        left = manager.minus(&left, set)?;
        modes.extend((inputs != manager.bottom).then(|| Mode {
            value: value.name.clone(),
            own_test: tests[0].clone(),
            test: Expr::all(tests),
            inputs,
        }));
    }
    let test = Expr::all(modes.iter().map(|mode| mode.own_test.negated()));
    modes.extend((left != manager.bottom).then(|| Mode {
        value: "other".into(),
        own_test: test.clone(),
        test,
        inputs: left,
    }));
    Ok(modes)
}

pub(super) fn assemble(
    assembler: &mut Assembler,
    variable: usize,
    parts: &mut [Part],
    flats: &[Flat],
) -> Fallible<()> {
    let space = assembler.space;
    let (modes, name) = (modes(space, variable)?, &space.controller.variables[variable].name);
    if modes.len().pow(2) > limits::TRANSITIONS {
        return Err(Exhausted::Size(limits::TRANSITIONS, "transitions"));
    }
    let top = assembler.chart.open_region(ROOT, None);
    let silence = assembler.sending(&space.controller.actions.indices().collect_vec(), None);
    let setup = assembler.add_state(
        top,
        "Setup",
        State { actions: vec![action(When::Entry, silence)], ..State::default() },
    );
    let superstate =
        |mode: &Mode| assembler.add_state(top, &format!("{name}_{}", mode.value), State::default());
    let superstates = modes.iter().map(superstate).collect_vec();
    for &source in std::iter::once(&setup).chain(&superstates) {
        for (mode, &target) in
            modes.iter().zip(&superstates).filter(|(_, target)| **target != source)
        {
            let comment = assembler.has_comments.then(|| format!("{name} becomes {}", mode.value));
            assembler.transition(source, &mode.test, target, comment).preemption =
                Preemption::Strong;
        }
    }
    for Part { machines, guards, .. } in parts {
        for machine in machines.iter() {
            by_sets::write(assembler, machine, guards, &modes, &superstates)?;
        }
    }
    for flat in flats {
        by_guards::write(assembler, flat, variable, &modes, &superstates)?;
    }
    Ok(())
}

/// A variable that outlives the superstates, for the state that a machine is in.
fn last_state(assembler: &mut Assembler, machine: &Machine) -> VarId {
    let stem = assembler
        .region_name(machine)
        .map_or("last_state".into(), |name| format!("last_state_of_{name}"));
    let mut names = semantics::spec::Namespace::default();
    let members = machine
        .states
        .iter()
        .map(|state| names.fresh(&assembler.title(machine, state).0))
        .collect();
    let id = assembler
        .chart
        .enums
        .push(Enumeration::new(assembler.globals.fresh(&format!("{stem}_Enum")), members));
    assembler.memory(&stem, Variable::new("", Type::Enum(id)))
}

/// The states of one machine in one superstate.
struct Inside {
    /// Missing if there is one state only.
    connector: Option<StateId>,
    /// By their numbers in the machine.
    states: Vec<Option<StateId>>,
}

impl Assembler<'_> {
    /// Adds a region with the states `present`, which note themselves in `last`.
    fn inside(
        &mut self,
        (mode, superstate): (&Mode, StateId),
        machine: &Machine,
        present: &[usize],
        last: Option<VarId>,
    ) -> Inside {
        let region = self.chart.open_region(superstate, self.region_name(machine));
        let prefix = format!("{}_", mode.value);
        let connector = State { connector: true, ..State::default() };
        let connector = (present.len() != 1)
            .then(|| self.add_state(region, &format!("{prefix}entry"), connector));
        let mut states = vec![None; machine.states.len()];
        for &state in present {
            let id = self.state(region, machine, &machine.states[state], &prefix);
            let note =
                last.map(|last| Effect::new(last, None, self.member(last, state), Span::default()));
            self.chart.states[id].actions[0].effects.extend(note);
            states[state] = Some(id);
        }
        Inside { connector, states }
    }

    fn member(&self, last: VarId, state: usize) -> Expr {
        self.chart.variables[last].ty.literal(state as i64)
    }

    fn came_from(&self, last: VarId, state: usize) -> Expr {
        Expr::binary(BinOp::Eq, self.chart.past_of(last, 1), self.member(last, state))
    }
}

/// The last way out of a connector is taken if no other is. KIELER's code goes wrong if the one before
/// does the same. True if any was dropped for that.
fn drop_before_default<T>(ways: &mut Vec<T>, target: impl Fn(&T) -> usize) -> bool {
    let before = ways.len();
    while let [.., earlier, last] = &ways[..]
        && target(earlier) == target(last)
    {
        ways.remove(ways.len() - 2);
    }
    ways.len() < before
}
