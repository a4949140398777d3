//! Verdicts on timed automata, against a search that never sees a chart.
//!
//! The automaton is plain data. One function writes it as a chart with a clock, a suspension and a
//! history. Another says what a reaction does, as the manual has it. They share no code with the
//! reader, its passes or the interpreter, so a fault in any of those shows as a wrong verdict.

use std::collections::BTreeSet;

use fastrand::Rng;
use grammars::source::Source;
use itertools::{Itertools, iproduct};

use super::{for_seeds, pick, rig};
use crate::{Options, Verdict};

/// In quarters of the clock's unit, which floats hold exactly.
type Time = u8;

/// No test tells later times apart.
const HORIZON: Time = 13;

fn written(time: Time) -> String {
    format!("{:?}", f64::from(time) / 4.0)
}

/// A comparison of the clock with a time.
#[derive(Clone, Copy)]
enum Test {
    Before(Time),
    At(Time),
    From(Time),
    After(Time),
}

impl Test {
    fn random(rng: &mut Rng) -> Self {
        let tests: [fn(Time) -> Self; 4] = [Self::Before, Self::At, Self::From, Self::After];
        pick(rng, &tests)(rng.u8(1..HORIZON))
    }

    fn holds(self, clock: Time) -> bool {
        match self {
            Self::Before(time) => clock < time,
            Self::At(time) => clock == time,
            Self::From(time) => clock >= time,
            Self::After(time) => clock > time,
        }
    }

    fn text(self) -> String {
        let (sign, time) = match self {
            Self::Before(time) => ("<", time),
            Self::At(time) => ("==", time),
            Self::From(time) => (">=", time),
            Self::After(time) => (">", time),
        };
        format!("c {sign} {}", written(time))
    }
}

struct Edge {
    test: Test,
    needs_go: bool,
    resets: bool,
    target: usize,
}

struct Automaton {
    tick: Time,
    /// For each location, by priority.
    edges: Vec<Vec<Edge>>,
    /// The input `hold` freezes the automaton, but not its clock.
    can_hold: bool,
    pause: Pause,
}

/// What follows when the input `pause` has aborted the automaton, and ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pause {
    /// The input has no effect.
    Never,
    Restarts,
    Resumes,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    location: usize,
    clock: Time,
    is_paused: bool,
}

#[derive(Clone, Copy)]
struct Inputs {
    go: bool,
    hold: bool,
    pause: bool,
}

impl Automaton {
    fn random(rng: &mut Rng) -> Self {
        let locations = rng.usize(2..=4);
        let edge = |rng: &mut Rng| Edge {
            test: Test::random(rng),
            needs_go: rng.u8(..3) == 0,
            resets: rng.bool(),
            target: rng.usize(..locations),
        };
        Self {
            edges: (0..locations)
                .map(|_| (0..rng.usize(1..=2)).map(|_| edge(rng)).collect())
                .collect(),
            tick: pick(rng, &[1, 2, 4]),
            can_hold: rng.u8(..3) == 0,
            pause: pick(rng, &[Pause::Never, Pause::Never, Pause::Restarts, Pause::Resumes]),
        }
    }

    fn chart(&self) -> String {
        let only_if = |is_wanted, text| if is_wanted { text } else { "" };
        let transition = |edge: &Edge| {
            let (go, reset) = (only_if(edge.needs_go, " && a"), only_if(edge.resets, "do c = 0 "));
            format!("if {}{go} {reset}go to L{}\n", edge.test.text(), edge.target)
        };
        let locations = self.edges.iter().enumerate().map(|(number, edges)| {
            let transitions = edges.iter().map(transition).join("");
            format!("{}state L{number}\n{transitions}", only_if(number == 0, "initial "))
        });
        let pause = match self.pause {
            Pause::Never => "",
            Pause::Restarts => "if pause abort to Paused\nstate Paused if !pause go to Run",
            Pause::Resumes => "if pause abort to Paused\nstate Paused if !pause go to Run history",
        };
        format!(
            "@ClocksUseSD scchart Timed {{\ninput bool a, hold, pause\nclock c\n\
            initial state Run {{\n{}{}}}\n{pause}\n}}\n",
            only_if(self.can_hold, "suspend if hold\n"),
            locations.format("")
        )
    }

    fn react(&self, before: State, inputs: Inputs) -> State {
        let now = State { clock: (before.clock + self.tick).min(HORIZON), ..before };
        if inputs.pause && self.pause != Pause::Never {
            State { is_paused: true, ..now }
        } else if before.is_paused {
            let location = if self.pause == Pause::Resumes { now.location } else { 0 };
            State { location, is_paused: false, ..now }
        } else if inputs.hold && self.can_hold {
            now
        } else {
            let is_enabled =
                |edge: &&Edge| edge.test.holds(now.clock) && (inputs.go || !edge.needs_go);
            self.edges[now.location].iter().find(is_enabled).map_or(now, |edge| State {
                location: edge.target,
                clock: if edge.resets { 0 } else { now.clock },
                ..now
            })
        }
    }

    fn reachable(&self) -> BTreeSet<State> {
        let (mut seen, mut open) = (BTreeSet::new(), vec![State::default()]);
        while let Some(state) = open.pop() {
            if seen.insert(state) {
                let inputs = iproduct!([false, true], [false, true], [false, true]);
                open.extend(
                    inputs.map(|(go, hold, pause)| self.react(state, Inputs { go, hold, pause })),
                );
            }
        }
        seen
    }
}

#[test]
fn an_invariant_holds_exactly_if_the_search_reaches_no_state_that_breaks_it() {
    const AUTOMATA: u64 = 200;
    let verdicts = for_seeds(AUTOMATA, |seed, rng| {
        let automaton = Automaton::random(rng);
        let forbidden =
            (0..automaton.edges.len()).map(|location| (location, Test::random(rng))).collect_vec();
        let invariants = forbidden.iter().map(|(location, test)| {
            format!("@Invariant \"!(L{location} && {})\", \"P{location}\"\n", test.text())
        });
        let text = format!("{}{}", invariants.format(""), automaton.chart());
        let tick = Some(f64::from(automaton.tick) / 4.0);
        let options = Options { tick, jobs: 1, ..Options::default() };
        let report = rig::verify_chart(&Source::new("timed.sctx", &text), &options)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));

        let reachable = automaton.reachable();
        let expected = forbidden.iter().map(|&(location, test)| {
            let breaks = |state: &State| {
                !state.is_paused && state.location == location && test.holds(state.clock)
            };
            if reachable.iter().any(breaks) { Verdict::Violated } else { Verdict::Holds }
        });
        let found = report.results.iter().map(|result| result.verdict).collect_vec();
        assert_eq!(found, expected.collect_vec(), "seed {seed}, tick {tick:?}\n{text}");
        found
    });
    let counts = verdicts.iter().flatten().counts();
    let is_common =
        |verdict| counts.get(&verdict).is_some_and(|&found| found as u64 > AUTOMATA / 2);
    assert!(is_common(Verdict::Holds) && is_common(Verdict::Violated), "{counts:?}");
}
