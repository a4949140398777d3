//! A trace as a timing diagram: a lane for each variable, a column for each reaction.

use itertools::Itertools;

use crate::results::{Step, Trace};

/// Of a longer trace only the end is drawn.
const REACTIONS: usize = 60;

pub(super) struct Timing {
    pub columns: Vec<Column>,
    pub lanes: Vec<Lane>,
    pub left_out: usize,
}

pub(super) struct Column {
    pub number: usize,
    pub note: &'static str,
    /// The chart's numbers for what is active and what was taken, separated by blanks.
    pub states: String,
    pub transitions: String,
    pub caption: String,
}

pub(super) struct Lane {
    pub name: String,
    /// Each with its CSS classes.
    pub cells: Vec<(String, String)>,
}

impl Timing {
    pub fn new(trace: &Trace) -> Self {
        let left_out = trace.reactions.len().saturating_sub(REACTIONS);
        let steps = &trace.reactions[left_out..];
        let lane = |name: &str, read: &dyn Fn(&Step) -> String| {
            let texts = steps.iter().map(read).collect_vec();
            let cell = |(at, text): (usize, &String)| {
                let shape = match text.split(' ').next() {
                    Some("true" | "yes") => "high",
                    Some("false" | "no") => "low",
                    _ => "bus",
                };
                (
                    text.clone(),
                    format!(
                        "{shape}{}",
                        if at > 0 && texts[at - 1] != *text { " change" } else { "" }
                    ),
                )
            };
            Lane { name: name.into(), cells: texts.iter().enumerate().map(cell).collect() }
        };
        let mut lanes = trace
            .columns
            .iter()
            .map(|column| lane(column, &|step| step.reading(column)))
            .collect_vec();
        lanes.extend(
            steps
                .iter()
                .any(|step| !step.states.is_empty())
                .then(|| lane("state", &|step| step.states.join(", "))),
        );
        lanes.push(lane("action", &|step| {
            if step.actions.is_empty() { "-".into() } else { step.actions.join(", ") }
        }));
        for (at, name) in ["context holds", "action is sent"]
            .into_iter()
            .enumerate()
            .filter(|_| steps.iter().all(|step| step.signals.is_some()))
        {
            lanes.push(lane(name, &|step| {
                if step.signals.is_some_and(|signals| signals[at]) { "yes" } else { "no" }.into()
            }));
        }
        let column = |(number, step): (usize, &Step)| {
            let moves = step.transitions.iter().map(|taken| {
                format!(
                    "{} \u{2192} {}{}",
                    taken.from,
                    taken.to,
                    taken.place.as_ref().map(|place| format!(" ({place})")).unwrap_or_default()
                )
            });
            Column {
                number,
                note: match number {
                    _ if trace.violated_at == Some(number) => "breaks here",
                    _ if trace.loop_start == Some(number) => "loop starts",
                    0 => "set-up",
                    _ => "",
                },
                states: step.state_numbers.iter().join(" "),
                transitions: step.transitions.iter().map(|taken| taken.number).join(" "),
                caption: moves.chain(step.demands.iter().cloned()).join("; "),
            }
        };
        Self { columns: (left_out..).zip(steps).map(column).collect(), lanes, left_out }
    }
}
