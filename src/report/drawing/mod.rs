//! A chart as SVG. Regions are laid out from the inside out, since no transition leaves its region.

mod canvas;
mod layout;
mod region;

use canvas::{Block, CHAR, LINE, PAD};
use itertools::Itertools;

use crate::chart::{Chart, Preemption, ROOT, Transition};
use crate::logic::StateId;

/// A guard in the table is cut here; the `.sctx` has it whole.
const LONGEST_GUARD: usize = 600;

/// The title of a state, then its actions.
pub(super) fn state_lines(chart: &Chart, id: StateId) -> Vec<String> {
    let state = &chart.states[id];
    let title =
        state.label.clone().filter(|label| !label.is_empty()).unwrap_or_else(|| state.name.clone());
    std::iter::once(title)
        .chain(state.actions.iter().map(|action| chart.action_text(action)))
        .collect()
}

pub(super) fn edge_text(chart: &Chart, transition: &Transition) -> String {
    let label = chart.transition_label(transition);
    // A member's enum is plain from the variable, and would double the length of a guard.
    let words = label.strip_prefix("if ").unwrap_or(&label).split_inclusive(['.', ' ', '(']);
    let label: String = words.filter(|word| !word.ends_with("_Enum.")).collect();
    let kind = Some(transition.preemption)
        .filter(|&kind| kind != Preemption::Weak)
        .map(|kind| format!(" [{}]", kind.keyword()));
    format!("{label}{}", kind.unwrap_or_default()).trim().to_owned()
}

struct Painter<'c> {
    chart: &'c Chart,
    /// The guards that edges refer to by number.
    guards: Vec<String>,
    numbers: rustc_hash::FxHashMap<String, usize>,
}

/// States carry `data-state` and edges `data-transition`, so that a page can highlight them.
pub(crate) fn svg(chart: &Chart) -> String {
    let mut painter = Painter { chart, guards: Vec::new(), numbers: Default::default() };
    let mut page = painter.state(ROOT);
    let width = ((page.width / CHAR) as usize).clamp(70, 150);
    let mut notes = vec![
        "Bold border: initial. Double border: final. Dashed: immediate. \"2:\" is a priority."
            .to_owned(),
    ];
    for (number, guard) in (1..).zip(&painter.guards) {
        let cut = guard.floor_char_boundary(LONGEST_GUARD);
        let rest = if cut < guard.len() {
            format!(" ... ({} more characters)", guard.len() - cut)
        } else {
            String::new()
        };
        let indent = format!("{:<6}", format!("g{number}"));
        let options =
            textwrap::Options::new(width).initial_indent(&indent).subsequent_indent("      ");
        notes.extend(
            textwrap::fill(&format!("{}{rest}", &guard[..cut]), options).lines().map(str::to_owned),
        );
    }
    page.place(Block::text(&notes, "note"), 0.0, page.height + PAD);
    page.document(chart.name())
}

impl Painter<'_> {
    fn number(&mut self, guard: String) -> usize {
        *self.numbers.entry(guard).or_insert_with_key(|guard| {
            self.guards.push(guard.clone());
            self.guards.len()
        })
    }

    fn state(&mut self, id: StateId) -> Block {
        let (chart, state) = (self.chart, &self.chart.states[id]);
        let wrapped = |lines: &[String]| {
            lines.iter().flat_map(|line| textwrap::wrap(line, 44)).map(String::from).collect_vec()
        };
        let lines = state_lines(chart, id);
        let mut inside = Block::text(&wrapped(&lines[..1]), "title");
        inside.place(Block::text(&wrapped(&lines[1..]), "action"), 0.0, inside.height);
        for &region in &state.regions {
            let mut body = Block::text(chart.regions[region].name.as_slice(), "action");
            body.place(self.region(region), 0.0, body.height);
            inside.place(body.framed("region", ""), 0.0, inside.height + LINE / 3.0);
        }
        let is_initial = state.parent.is_some_and(|region| chart.regions[region].initial == id);
        let classes = [
            ("state", true),
            ("initial", is_initial),
            ("final", state.is_final),
            ("connector", state.connector),
        ];
        inside.framed(
            &classes.iter().filter(|class| class.1).map(|class| class.0).join(" "),
            &format!(" data-state=\"{}\"", id.index()),
        )
    }
}
