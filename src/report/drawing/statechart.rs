//! A chart in the notation of SCCharts. Regions are laid out from the inside out, since no
//! transition leaves its region.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::{
    Chart, Depth, Phrase, Preemption, RegionSketch, StateSketch, TransitionSketch,
};
use semantics::statement::Model;

use super::canvas::{Block, CHAR, LINE, PAD};
use super::geometry::point;
use super::graph::{Edge, Mark, Plan};
use super::layout::Arrangement;
use crate::report::escaped;

/// With more edges than this in a region, or a longer label, guards move to the table.
const LABELLED_EDGES: usize = 14;
const LONGEST_LABEL: usize = 130;
/// With more than this, layers give way to a circle.
const LAYERED_EDGES: usize = 30;
const LAYERED_STATES: usize = 60;
/// A text in the table is cut here. The `.sctx` has it whole.
const LONGEST_GUARD: usize = 6_000;
const LONGEST_LINE: usize = 200;
const LINES: usize = 20;

/// States carry `data-state` and edges `data-transition`, so that a page can highlight them.
pub(crate) struct Statechart {
    pub svg: String,
    /// What its signs mean.
    pub legend: String,
    /// What it shows by number, from 1.
    pub table: Vec<Numbered>,
}

pub(crate) struct Numbered {
    /// Which transition it is, or which state it belongs to.
    pub place: String,
    pub text: String,
}

impl Statechart {
    pub fn new(chart: &Chart) -> Self {
        let (block, legend, table) = Painter::paint(chart);
        Self { svg: block.document(chart.name()), legend, table }
    }
}

/// With its legend and its table in the same picture.
pub(crate) fn svg(chart: &Chart, model: &Model) -> String {
    let (block, legend, table) = Painter::paint(chart);
    let width = ((block.size.x / CHAR) as usize).clamp(70, 150);
    let rows = (1..)
        .zip(table)
        .map(|(number, Numbered { place, text })| format!("#{number} {place}: {text}"));
    let notes =
        Block::text([format!("Model: {model}"), legend].into_iter().chain(rows), width, "note");
    block.above(PAD, notes).document(chart.name())
}

#[derive(Default)]
struct Painter {
    table: Vec<Numbered>,
    /// The first number of each long label.
    known: FxHashMap<String, usize>,
    /// The signs that were used, in words.
    legend: Vec<&'static str>,
}

impl Painter {
    fn paint(chart: &Chart) -> (Block, String, Vec<Numbered>) {
        let mut painter = Self { legend: vec!["Bold border: initial state."], ..Self::default() };
        let block = painter.state(&chart.sketch());
        (block, painter.legend.into_iter().unique().join(" "), painter.table)
    }

    fn state(&mut self, state: &StateSketch) -> Block {
        let attributes = format!(" data-state=\"{}\"", state.id.index());
        if state.is_connector {
            self.legend.push("Black dot: connector, where control never rests.");
            let svg = format!(
                "<rect class=\"connector\"{attributes} width=\"14\" height=\"14\" rx=\"7\"><title>{}</title></rect>",
                escaped(&state.title)
            );
            return Block { size: point(14.0, 14.0), svg };
        }
        let regions = state.regions.iter().map(|region| self.region(region)).collect_vec();
        let widest = regions.iter().map(|region| region.size.x).fold(0.0, f64::max);
        let width = ((widest / CHAR) as usize).clamp(44, 160);
        let head = Block::text([&state.title], width, "title")
            .above(0.0, self.lines(&state.title, &state.lines, width));
        let inside = regions.into_iter().fold(head, |all, region| all.above(LINE / 3.0, region));
        let framed =
            inside.framed(if state.is_initial { "state initial" } else { "state" }, &attributes);
        self.legend.extend(state.is_final.then_some("Double border: final state."));
        if state.is_final { framed.ringed() } else { framed }
    }

    fn region(&mut self, region: &RegionSketch) -> Block {
        let boxes = region.states.iter().map(|state| self.state(state)).collect_vec();
        let labels =
            region.transitions.iter().map(|transition| transition.label.drawn()).collect_vec();
        let count = region
            .transitions
            .iter()
            .filter(|transition| transition.source != transition.target)
            .count();
        let is_small = count <= LAYERED_EDGES && boxes.len() <= LAYERED_STATES;
        let arrangement = if is_small { Arrangement::Downwards } else { Arrangement::Circle };

        let numbered = self.table.len();
        let mut attempt = |is_dense| {
            self.table.truncate(numbered);
            self.known.retain(|_, number| *number <= numbered);
            let edge =
                |(transition, label): (_, &String)| self.edge(region, transition, label, is_dense);
            let edges = region.transitions.iter().zip(&labels).map(edge).collect_vec();
            (Plan::new(&boxes, &edges, arrangement), edges)
        };
        let labelled = (count <= LABELLED_EDGES)
            .then(|| attempt(false))
            .filter(|(plan, edges)| plan.has_all_labels(edges));
        let (plan, edges) = labelled.unwrap_or_else(|| attempt(true));
        let crowded =
            "Where there is no room for a number, the table has the transition by its states.";
        self.legend.extend((!plan.has_all_labels(&edges)).then_some(crowded));

        let head = Block::text(&region.name, 60, "title").above(
            0.0,
            self.lines(region.name.as_deref().unwrap_or("a region"), &region.lines, 60),
        );
        head.above(LINE / 3.0, plan.paint(boxes, edges)).framed("region", "")
    }

    fn edge(
        &mut self,
        region: &RegionSketch,
        transition: &TransitionSketch,
        label: &str,
        is_dense: bool,
    ) -> Edge {
        let label = if is_dense || label.len() > LONGEST_LABEL {
            let [from, to] =
                [transition.source, transition.target].map(|at| &region.states[at].title);
            let place =
                format!("{from} \u{2192} {to}, priority {}", transition.priority.unwrap_or(1));
            Block::text([self.number(place, label).to_string()], 20, "number")
        } else {
            self.legend.push("A label reads \"priority: trigger / effects\"; a number before a trigger counts the reactions in which it must hold.");
            Block::text([transition.with_priority(label).trim_end()], 24, "label")
        };
        self.legend.extend(transition.is_immediate.then_some("Dashed: immediate."));
        Edge {
            from: transition.source,
            to: transition.target,
            label,
            is_inline: is_dense,
            is_backward: false,
            is_dashed: transition.is_immediate,
            marks: self.marks(transition),
            attributes: format!(" data-transition=\"{}\"", transition.id.index()),
        }
    }

    fn marks(&mut self, transition: &TransitionSketch) -> Vec<Mark> {
        let start = match transition.preemption {
            Preemption::Strong => Some((Mark::Abort, "Red dot at the start: strong abort.")),
            Preemption::Join => {
                Some((Mark::Join, "Green triangle: join, once all regions have ended."))
            }
            Preemption::Weak => None,
        };
        let history = |depth| {
            (
                Mark::History { is_deep: depth == Depth::Deep },
                "H: shallow history; with a star, deep history.",
            )
        };
        let deferral =
            transition.is_deferred.then_some((Mark::Deferred, "Red dot at the tip: deferred."));
        let (marks, meanings): (_, Vec<_>) =
            [start, transition.history.map(history), deferral].into_iter().flatten().unzip();
        self.legend.extend(meanings);
        marks
    }

    /// Adds `text` to the table, and gives its number.
    fn number(&mut self, place: String, text: &str) -> usize {
        self.legend.push("A blue number refers to the table.");
        let number = self.table.len() + 1;
        let first = if text.len() > LONGEST_LABEL {
            *self.known.entry(text.into()).or_insert(number)
        } else {
            number
        };
        let cut = text.floor_char_boundary(LONGEST_GUARD);
        let text = match text.len() - cut {
            _ if first != number => format!("as in {first}"),
            _ if text.is_empty() => "always".into(),
            0 => text.into(),
            rest => format!("{} ... ({rest} more characters)", &text[..cut]),
        };
        self.table.push(Numbered { place, text });
        number
    }

    /// Declarations and actions. Long ones, and all after the first few, move to the table.
    fn lines(&mut self, owner: &str, phrases: &[Phrase], width: usize) -> Block {
        let (long, mut short): (Vec<_>, Vec<_>) =
            phrases.iter().map(Phrase::drawn).partition(|line| line.len() > LONGEST_LINE);
        let rest = (short.len() > LINES).then(|| short.split_off(LINES / 2).join("; "));
        let numbers = rest
            .iter()
            .chain(&long)
            .map(|text| self.number(format!("in {owner}"), text))
            .join(", ");
        let reference = (!numbers.is_empty()).then(|| format!("and {numbers}"));
        Block::text(short, width, "action").above(0.0, Block::text(reference, width, "number"))
    }
}
