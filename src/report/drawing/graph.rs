//! Boxes with labelled arrows between them.

use itertools::Itertools;

use super::canvas::{Block, LINE};
use super::geometry::{Curve, Point, Rect, point};
use super::labels::Places;
use super::layout::{Arrangement, Link, lay_out};

const LOOP_WIDTH: f64 = 40.0;
/// A wider one would lead an edge away from its label.
const CORNER: f64 = 16.0;
/// With more edges than this, none has a spot to itself.
const LABELLED: usize = 250;

#[derive(Default)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: Block,
    /// The label sits in a gap of the line, and not beside it.
    pub is_inline: bool,
    /// It points against the direction of the layout.
    pub is_backward: bool,
    pub is_dashed: bool,
    pub marks: Vec<Mark>,
    /// For its group.
    pub attributes: String,
}

/// The signs of SCCharts at the ends of a transition.
#[derive(Clone, Copy)]
pub(super) enum Mark {
    Abort,
    Join,
    Deferred,
    History { is_deep: bool },
}

/// Where the boxes, the edges and their labels go.
pub(super) struct Plan {
    frames: Vec<Rect>,
    curves: Vec<Curve>,
    labels: Vec<Option<Rect>>,
}

impl Plan {
    pub fn new(boxes: &[Block], edges: &[Edge], arrangement: Arrangement) -> Self {
        let loops = |at: usize| edges.iter().filter(move |edge| (edge.from, edge.to) == (at, at));
        // Loops hang to the right. Room on both sides keeps the frame at the centre.
        let room = |(at, frame): (usize, &Block)| {
            let width = loops(at).map(|edge| edge.label.size.x + LOOP_WIDTH).fold(0.0, f64::max);
            point(frame.size.x + 2.0 * width, frame.size.y.max(loops(at).map(loop_height).sum()))
        };
        let link = |edge: &Edge| {
            let (from, to) =
                if edge.is_backward { (edge.to, edge.from) } else { (edge.from, edge.to) };
            (from != to).then_some(Link { from, to, label: edge.label.size })
        };
        let links = edges.iter().filter_map(link).collect_vec();
        let layout =
            lay_out(&boxes.iter().enumerate().map(room).collect_vec(), &links, arrangement);
        let frames = boxes
            .iter()
            .zip(layout.boxes)
            .map(|(block, centre)| Rect { centre, size: block.size })
            .collect_vec();

        let mut tops =
            (0..boxes.len()).map(|at| -loops(at).map(loop_height).sum::<f64>() / 2.0).collect_vec();
        let mut courses = links.iter().zip(layout.courses);
        let route = |edge: &Edge| match link(edge).and_then(|_| courses.next()) {
            Some((link, course)) => {
                let curve = between(frames[link.from], &course.bends, frames[link.to], arrangement);
                (if edge.is_backward { curve.reversed() } else { curve }, course.label)
            }
            None => self_loop(frames[edge.from], edge, &mut tops[edge.from]),
        };
        let (curves, wanted): (Vec<_>, Vec<_>) = edges.iter().map(route).unzip();

        let mut places = Places { curves: &curves, taken: frames.clone() };
        let place = |(at, edge): (usize, &Edge)| match edge.label.size {
            _ if edge.label.is_empty() || edges.len() > LABELLED => None,
            size if edge.is_inline && edge.from != edge.to => places.on(at, size),
            size => places.beside(at, size, wanted[at]),
        };
        let labels = edges.iter().enumerate().map(place).collect();
        Self { frames, curves, labels }
    }

    /// Otherwise the picture leaves some out.
    pub fn has_all_labels(&self, edges: &[Edge]) -> bool {
        edges.iter().zip(&self.labels).all(|(edge, place)| edge.label.is_empty() || place.is_some())
    }

    pub fn paint(self, boxes: Vec<Block>, edges: Vec<Edge>) -> Block {
        let rects = self.frames.iter().chain(self.labels.iter().flatten());
        let corners = rects.flat_map(|rect| [rect.corner(), rect.corner() + rect.size]);
        let points =
            corners.chain(self.curves.iter().flat_map(Curve::points).copied()).collect_vec();
        let extreme = |pick: fn(f64, f64) -> f64| {
            points
                .iter()
                .copied()
                .reduce(|a, b| point(pick(a.x, b.x), pick(a.y, b.y)))
                .unwrap_or_default()
        };
        let (origin, end) = (extreme(f64::min), extreme(f64::max));

        let mut canvas = Block::default();
        boxes
            .into_iter()
            .zip(&self.frames)
            .for_each(|(block, frame)| canvas.place(block, frame.corner()));
        for ((edge, curve), place) in edges.into_iter().zip(&self.curves).zip(self.labels) {
            let gap = place.filter(|_| edge.is_inline).map(|place| place.grown(1.5));
            canvas.svg += &format!("<g{}>{}", edge.attributes, arrow(&edge, curve, gap));
            if let Some(place) = place {
                canvas.place(edge.label, place.corner());
            }
            canvas.svg += "</g>\n";
        }
        let mut whole = Block::default();
        whole.place(canvas, origin * -1.0);
        Block { size: end - origin, ..whole }
    }
}

pub(super) fn draw(boxes: Vec<Block>, edges: Vec<Edge>, arrangement: Arrangement) -> Block {
    Plan::new(&boxes, &edges, arrangement).paint(boxes, edges)
}

/// In layers, an edge leaves and enters by the sides that face each other. So it passes no neighbour.
fn between(from: Rect, bends: &[Point], to: Rect, arrangement: Arrangement) -> Curve {
    let port = |frame: Rect, target: Point| {
        let (way, half) = (target - frame.centre, frame.size * 0.5);
        let spread = |offset: f64, half: f64| half * 0.8 * (offset / (offset.abs() + half));
        frame.centre
            + match arrangement {
                Arrangement::Downwards => point(spread(way.x, half.x), half.y.copysign(way.y)),
                Arrangement::Rightwards => point(half.x.copysign(way.x), spread(way.y, half.y)),
                Arrangement::Circle => frame.border(target) - frame.centre,
            }
    };
    let (first, last) = (bends.first().unwrap_or(&to.centre), bends.last().unwrap_or(&from.centre));
    let radius = if arrangement == Arrangement::Downwards { CORNER } else { f64::INFINITY };
    Curve::smooth(port(from, *first), bends, port(to, *last), radius)
}

fn loop_height(edge: &Edge) -> f64 {
    edge.label.size.y.max(LINE) + 10.0
}

/// With the place for its label. `top` is where it starts, from the centre of `frame`.
fn self_loop(frame: Rect, edge: &Edge, top: &mut f64) -> (Curve, Option<Point>) {
    let (upper, lower) = (*top + 2.0, *top + loop_height(edge) - 2.0);
    *top += loop_height(edge);
    let (side, reach) =
        (frame.centre + point(frame.size.x / 2.0, 0.0), (frame.size.y / 2.0 - 4.0).max(0.0));
    let middle = f64::midpoint(upper, lower);
    let [start, end] =
        [middle - 6.0, middle + 6.0].map(|y| side + point(0.0, y.clamp(-reach, reach)));
    let bends = [upper, lower].map(|y| side + point(LOOP_WIDTH - 6.0, y));
    (
        Curve::smooth(start, &bends, end, f64::INFINITY),
        Some(side + point(LOOP_WIDTH + edge.label.size.x / 2.0, middle)),
    )
}

/// Tips are drawn in place, so a page can hold many drawings without their marker ids clashing.
fn arrow(edge: &Edge, curve: &Curve, gap: Option<Rect>) -> String {
    let shape = |distance: f64, markup: &str| {
        let (at, direction) = curve.at(distance.max(0.0));
        let angle = direction.y.atan2(direction.x).to_degrees();
        format!(
            "<g transform=\"translate({:.1} {:.1}) rotate({angle:.0})\">{markup}</g>",
            at.x, at.y
        )
    };
    let mut svg = format!(
        "<path class=\"edge{}\" d=\"{}\"/>",
        if edge.is_dashed { " dashed" } else { "" },
        curve.path(gap)
    );
    let mut tip = curve.length();
    for &mark in &edge.marks {
        svg += &match mark {
            Mark::Abort => shape(5.0, "<circle class=\"abort\" r=\"4.5\"/>"),
            Mark::Join => shape(0.0, "<path class=\"join\" d=\"M0 -5.5l11 5.5l-11 5.5z\"/>"),
            Mark::Deferred => {
                tip -= 10.0;
                shape(tip + 5.0, "<circle class=\"abort\" r=\"4.5\"/>")
            }
            Mark::History { is_deep } => {
                tip -= 18.0;
                let (at, star) =
                    (curve.at(tip + 9.0).0, if is_deep { "M3 -3l4 0M5 -5v4" } else { "" });
                let letter = format!("M-4 -4v8M1 -4v8M-4 0h5{star}");
                format!(
                    "<g class=\"history\" transform=\"translate({:.1} {:.1})\"><circle r=\"9\"/><path d=\"{letter}\"/></g>",
                    at.x, at.y
                )
            }
        };
    }
    svg + &shape(tip, "<path class=\"tip\" d=\"M0 0l-9 -3.5v7z\"/>")
}
