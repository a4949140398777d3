//! A trace as a timing diagram: a lane for each variable, a column for each reaction.

use itertools::Itertools;

use crate::results::{Step, Trace};

/// In a longer trace, reactions that look the same share a column.
const SPELT_OUT: usize = 40;
/// If it has more columns even so, it loses its middle.
const COLUMNS: usize = 400;
/// The characters that fit across a printed page.
const PAGE_WIDTH: usize = 112;

pub(super) struct Timing {
    pub lanes: Vec<String>,
    /// Side by side on a screen, and one below the other on paper.
    pub panels: Vec<Vec<Column>>,
    /// What happens in the reaction that the trace is about.
    pub climax: Option<String>,
}

pub(super) struct Column {
    /// The number of its reaction, or of its first and last.
    pub title: String,
    pub note: &'static str,
    pub breaks: bool,
    /// The chart's numbers for what is active and what was taken, separated by blanks.
    pub states: String,
    pub transitions: String,
    pub caption: String,
    /// One for each lane, with its CSS classes.
    pub cells: Vec<(String, String)>,
}

/// Reactions in a row that look the same.
struct Stretch<'a> {
    first: usize,
    last: usize,
    step: &'a Step,
    readings: Vec<String>,
}

struct Lanes<'a> {
    trace: &'a Trace,
    has_states: bool,
    has_signals: bool,
}

impl Lanes<'_> {
    fn names(&self) -> Vec<String> {
        let signals = ["context holds", "action is sent"].into_iter().filter(|_| self.has_signals);
        let own = self.has_states.then_some("state").into_iter().chain(["action"]).chain(signals);
        self.trace.columns.iter().cloned().chain(own.map(Into::into)).collect()
    }

    fn readings(&self, step: &Step) -> Vec<String> {
        let mut readings =
            self.trace.columns.iter().map(|column| step.reading(column)).collect_vec();
        readings.extend(self.has_states.then(|| step.states.join(", ")));
        readings.push(step.sent());
        let signals = step.signals.filter(|_| self.has_signals).into_iter().flatten();
        readings.extend(signals.map(|is_on| if is_on { "yes" } else { "no" }.into()));
        readings
    }

    fn note(&self, number: usize) -> &'static str {
        match number {
            _ if self.trace.violated_at == Some(number) => "breaks here",
            _ if self.trace.loop_start == Some(number) => "loop starts",
            0 => "set-up",
            _ => "",
        }
    }

    fn stretches(&self) -> Vec<Stretch<'_>> {
        let reactions = &self.trace.reactions;
        let single = reactions.iter().enumerate().map(|(at, step)| Stretch {
            first: at,
            last: at,
            step,
            readings: self.readings(step),
        });
        let is_plain = |stretch: &Stretch| {
            self.note(stretch.first).is_empty() && caption(stretch.step).is_empty()
        };
        let merged = single.coalesce(|a, b| {
            let are_alike = reactions.len() > SPELT_OUT
                && a.readings == b.readings
                && is_plain(&a)
                && is_plain(&b);
            if are_alike { Ok(Stretch { last: b.last, ..a }) } else { Err((a, b)) }
        });
        let mut stretches = merged.collect_vec();
        if stretches.len() > COLUMNS {
            let (from, to) = (COLUMNS / 4, stretches.len() - COLUMNS / 2);
            let loop_start =
                (from..=to).find(|&at| Some(stretches[at].first) == self.trace.loop_start);
            // The later part first, so that the positions of the earlier one stay.
            let parts =
                loop_start.map_or([from..to + 1, 0..0], |kept| [kept + 1..to + 1, from..kept]);
            for part in parts.into_iter().filter(|part| !part.is_empty()) {
                stretches[part.start].last = stretches[part.end - 1].last;
                stretches[part.start].readings.fill("see the JSON".into());
                stretches.drain(part.start + 1..part.end);
            }
        }
        stretches
    }

    fn column(&self, stretch: &Stretch, before: Option<&Stretch>) -> Column {
        let Stretch { first, last, step, ref readings } = *stretch;
        let cell = |(lane, text): (usize, &String)| {
            let shape = match text.split(' ').next() {
                Some("true" | "yes") => "high",
                Some("false" | "no") => "low",
                _ => "bus",
            };
            let has_changed = before.is_some_and(|before| before.readings[lane] != *text);
            (text.clone(), format!("{shape}{}", if has_changed { " change" } else { "" }))
        };
        Column {
            title: if first == last { first.to_string() } else { format!("{first} to {last}") },
            note: self.note(first),
            breaks: self.trace.violated_at == Some(first),
            states: step.state_numbers.iter().join(" "),
            transitions: step.transitions.iter().map(|taken| taken.number).join(" "),
            caption: caption(step),
            cells: readings.iter().enumerate().map(cell).collect(),
        }
    }
}

fn caption(step: &Step) -> String {
    let moves = step.transitions.iter().map(|taken| {
        let place = taken
            .place
            .as_ref()
            .map(|place| format!(" ({})", super::brief(place)))
            .unwrap_or_default();
        format!("{} \u{2192} {}{place}", taken.from, taken.to)
    });
    moves.chain(step.demands.iter().cloned()).join("; ")
}

impl Timing {
    pub fn new(trace: &Trace) -> Self {
        let lanes = Lanes {
            trace,
            has_states: trace.reactions.iter().any(|step| !step.states.is_empty()),
            has_signals: trace.reactions.iter().all(|step| step.signals.is_some()),
        };
        let (names, stretches) = (lanes.names(), lanes.stretches());
        let room = PAGE_WIDTH.saturating_sub(names.iter().map(String::len).max().unwrap_or(0));
        let (mut panels, mut used) = (Vec::<Vec<Column>>::new(), 0);
        for (at, stretch) in stretches.iter().enumerate() {
            let column = lanes.column(stretch, at.checked_sub(1).map(|before| &stretches[before]));
            // On paper a list can wrap.
            let texts = column.cells.iter().flat_map(|cell| cell.0.split(", ")).map(str::len);
            let width = 3 + texts.fold(column.title.len() + column.note.len(), usize::max);
            match panels.last_mut().filter(|_| used + width <= room) {
                Some(panel) => panel.push(column),
                None => {
                    panels.push(vec![column]);
                    used = 0;
                }
            }
            used += width;
        }
        let climax = trace.violated_at.and_then(|at| {
            let moves =
                Some(trace.reactions.get(at)?).filter(|step| !step.transitions.is_empty())?;
            Some(format!("Reaction {at} takes {}.", caption(moves)))
        });
        Self { lanes: names, panels, climax }
    }
}
