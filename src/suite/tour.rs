//! Strings the shortest run to each goal together into a few tests.

use backends::check::{self, Effort, MergedAnswer, Request};
use grammars::source::{Diagnostic, Span};
use semantics::chart::{Chart, Interpreter};
use semantics::logic::Ltl;
use semantics::problem::Problem;
use semantics::spec::{Claim, Event, Kind, Origin, Property};

use super::goals::Goal;
use super::walk::{Inputs, Test, Walk, endings, openings};
use crate::verify::Verifier;

/// A test that has so many rows takes no further goal, so that a failure stays easy to read.
pub(super) const ROWS: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Open,
    Reached,
    Impossible,
    Unknown,
}

pub(super) struct Tour<'c> {
    goals: &'c [Goal],
    pub reach: Vec<Reach>,
    pub tests: Vec<Test>,
    start: Walk<'c>,
    /// At the end of the last test.
    walk: Walk<'c>,
}

fn has_happened(event: &Event, walk: &Walk) -> bool {
    let first = usize::from(!event.from_setup);
    match (&event.then, &walk.before, &walk.now) {
        (None, _, Some(now)) => walk.length > first && now.holds(&event.now),
        (Some(then), Some(before), Some(now)) => {
            walk.length > first + 1 && before.holds(&event.now) && now.holds(then)
        }
        _ => false,
    }
}

/// The answer of a checker to each of `properties`.
pub(super) fn ask(
    chart: &Chart,
    properties: &[Property],
    verifier: &Verifier,
) -> Result<Vec<MergedAnswer>, Diagnostic> {
    let problem = Problem::derived(chart.clone(), properties.to_vec())?;
    let request = Request {
        effort: Effort::Whole,
        ..Request::aside(&problem, &verifier.checkers, &verifier.budget)
    };
    Ok(check::check(&request)?.decisions.into_iter().map(|decision| decision.answer).collect())
}

fn denial(never: Ltl) -> Property {
    Property {
        id: String::new(),
        kind: Kind::Ltl,
        claim: Claim::Formula(never),
        origin: Origin::Fault(Span::default()),
    }
}

impl<'c> Tour<'c> {
    /// Asks for few goals at first, since the runs to those pass many others.
    pub fn of(
        chart: &'c Chart,
        goals: &'c [Goal],
        verifier: &Verifier,
    ) -> Result<Self, Diagnostic> {
        let start = Walk::new(Interpreter::new(chart));
        let mut tour = Self {
            goals,
            reach: vec![Reach::Open; goals.len()],
            tests: Vec::new(),
            walk: start.clone(),
            start,
        };
        for size in std::iter::successors(Some(256), |size| Some(usize::min(size * 2, 4096))) {
            let open: Vec<usize> = (0..goals.len())
                .filter(|&goal| tour.reach[goal] == Reach::Open)
                .take(size)
                .collect();
            if open.is_empty() {
                break;
            }
            let denials: Vec<Property> =
                open.iter().map(|&goal| denial(goals[goal].event.never())).collect();
            for (goal, answer) in open.into_iter().zip(ask(chart, &denials, verifier)?) {
                match answer {
                    _ if tour.reach[goal] != Reach::Open => {}
                    MergedAnswer::Holds => tour.reach[goal] = Reach::Impossible,
                    MergedAnswer::Unknown(_) => tour.reach[goal] = Reach::Unknown,
                    MergedAnswer::Violated(found) => tour.visit(
                        goal,
                        &found.run.into_iter().map(|reaction| reaction.inputs).collect::<Test>(),
                    ),
                }
            }
        }
        Ok(tour)
    }

    fn visit(&mut self, goal: usize, witness: &[Inputs]) {
        let Goal { event, wait, .. } = &self.goals[goal];
        let arrives = |from: &Walk, rows: &[Inputs]| {
            from.after(rows).is_some_and(|walk| has_happened(event, &walk))
        };
        let has_room = self.tests.last().is_some_and(|last| last.len() <= ROWS);
        if let Some(rows) = endings(witness).find(|rows| has_room && arrives(&self.walk, rows)) {
            rows.iter().for_each(|row| self.push(row));
        } else if let Some(test) = openings(witness).find(|test| arrives(&self.start, test)) {
            self.tests.push(Test::new());
            self.walk = self.start.clone();
            test.iter().for_each(|row| self.push(row));
        } else {
            self.reach[goal] = Reach::Unknown;
            return;
        }
        self.reach[goal] = Reach::Reached;
        for row in witness.last().into_iter().cycle().take(*wait as usize) {
            if self.walk.after(std::slice::from_ref(row)).is_none() {
                break;
            }
            self.push(row);
        }
    }

    /// A goal with a wait is not reached in passing, since the next row may cut that short.
    fn push(&mut self, row: &Inputs) {
        self.walk.step(row);
        if let Some(test) = self.tests.last_mut() {
            test.push(row.clone());
        }
        for (goal, reach) in self.goals.iter().zip(&mut self.reach) {
            if matches!(reach, Reach::Open | Reach::Unknown)
                && goal.wait == 0
                && has_happened(&goal.event, &self.walk)
            {
                *reach = Reach::Reached;
            }
        }
    }
}
