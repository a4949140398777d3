//! Positions for the boxes and edges of one graph.

use std::f64::consts::TAU;

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::{LabelPos, RankDir};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::geometry::{Point, point};

/// Around a label.
const MARGIN: f64 = 6.0;

/// An edge between two different boxes.
pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    /// Its size.
    pub label: Point,
}

/// All positions are centres.
pub(super) struct Layout {
    pub boxes: Vec<Point>,
    pub courses: Vec<Course>,
}

pub(super) struct Course {
    pub bends: Vec<Point>,
    /// Where there is room for its label, if any was left.
    pub label: Option<Point>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrangement {
    Downwards,
    Rightwards,
    /// For graphs so dense that layers would be metres wide.
    Circle,
}

pub(super) fn lay_out(sizes: &[Point], links: &[Link], arrangement: Arrangement) -> Layout {
    let options = match arrangement {
        Arrangement::Downwards => Some((RankDir::TB, 30.0, 64.0)),
        Arrangement::Rightwards => Some((RankDir::LR, 8.0, 70.0)),
        Arrangement::Circle => None,
    };
    let layers = options.and_then(|(rankdir, nodesep, ranksep)| {
        let edgesep = f64::min(nodesep, 16.0);
        layered(
            sizes,
            links,
            LayoutOptions { rankdir, nodesep, ranksep, edgesep, ..LayoutOptions::default() },
        )
    });
    layers.unwrap_or_else(|| circular(sizes, links))
}

fn layered(sizes: &[Point], links: &[Link], options: LayoutOptions) -> Option<Layout> {
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (index, size) in sizes.iter().enumerate() {
        graph.set_node(
            index.to_string(),
            Some(NodeLabel { width: size.x, height: size.y, ..NodeLabel::default() }),
        );
    }
    for (index, link) in links.iter().enumerate() {
        let room = if link.label == Point::default() {
            link.label
        } else {
            link.label + point(0.0, 2.0 * MARGIN)
        };
        let label = EdgeLabel {
            width: room.x,
            height: room.y,
            labelpos: LabelPos::Right,
            label_offset: MARGIN,
            ..EdgeLabel::default()
        };
        graph.set_edge(
            link.from.to_string(),
            link.to.to_string(),
            Some(label),
            Some(&index.to_string()),
        );
    }
    // Otherwise a column would run from the last entry to the first.
    let is_downwards = options.rankdir == RankDir::TB;
    let flip = if is_downwards { 1.0 } else { -1.0 };
    let place = |x, y: f64| point(x, y * flip);
    dagre::layout(&mut graph, Some(options));
    let centre = |index: usize| {
        graph.node(&index.to_string()).and_then(|node| Some(place(node.x?, node.y?)))
    };
    let course = |(index, link): (usize, &Link)| {
        let edge =
            graph.edge(&link.from.to_string(), &link.to.to_string(), Some(&index.to_string()))?;
        let bends = edge.points.get(1..edge.points.len().checked_sub(1)?)?;
        let bends: Vec<Point> = bends.iter().map(|bend| place(bend.x, bend.y)).collect();
        let beside = edge.y.and_then(|y| bends.iter().find(|bend| (bend.y - y).abs() < 1.0));
        Some(Course {
            label: beside.map(|&bend| bend + point(MARGIN + link.label.x / 2.0, 0.0)),
            bends,
        })
    };
    let mut layout = Layout {
        boxes: (0..sizes.len()).map(centre).collect::<Option<_>>()?,
        courses: links.iter().enumerate().map(course).collect::<Option<_>>()?,
    };
    if is_downwards {
        layout.cross_layers_straight(sizes, links);
    }
    Some(layout)
}

impl Layout {
    /// A bend is at the middle of its layer. An edge that went there aslant could hit a box or a label beside it.
    fn cross_layers_straight(&mut self, sizes: &[Point], links: &[Link]) {
        let of_boxes = self.boxes.iter().zip(sizes).map(|(centre, size)| (centre.y, size.y));
        let of_labels = self
            .courses
            .iter()
            .zip(links)
            .filter_map(|(course, link)| Some((course.label?.y, link.label.y)));
        let heights = of_boxes
            .chain(of_labels)
            .map(|(y, height)| (y.round() as i64, height))
            .into_grouping_map()
            .reduce(|a, _, b| a.max(b));
        for (course, link) in self.courses.iter_mut().zip(links) {
            let direction = (self.boxes[link.to].y - self.boxes[link.from].y).signum();
            let across = |bend: &Point| {
                let half = heights.get(&(bend.y.round() as i64)).unwrap_or(&0.0) / 2.0 + MARGIN;
                [-half, half].map(|offset| *bend + point(0.0, offset * direction))
            };
            course.bends = course.bends.iter().flat_map(across).collect();
        }
    }
}

fn circular(sizes: &[Point], links: &[Link]) -> Layout {
    let largest = sizes
        .iter()
        .fold(Point::default(), |most, size| point(most.x.max(size.x), most.y.max(size.y)));
    let radius = |extent: f64| ((extent + 120.0) * sizes.len() as f64 / TAU).max(extent).max(420.0);
    let radii = point(radius(largest.x), radius(largest.y * 1.8));
    let on_ellipse = |index: usize| {
        let angle = TAU * index as f64 / sizes.len() as f64;
        point(radii.x * angle.sin(), -radii.y * angle.cos())
    };
    let boxes: Vec<Point> = (0..sizes.len()).map(on_ellipse).collect();
    let mut twins = FxHashMap::default();
    let course = |link: &Link| {
        let twin: &mut f64 = twins.entry((link.from, link.to)).or_default();
        *twin += 1.0;
        let (from, to) = (boxes[link.from], boxes[link.to]);
        // Bent inwards it clears the boxes between its ends, and on its right it clears its reverse.
        let are_neighbours = [1, sizes.len() - 1].contains(&link.from.abs_diff(link.to));
        let bend = from.towards(to, 0.5) * if are_neighbours { 1.0 } else { 0.72 }
            + (to - from).unit().turned() * (24.0 * twin.min(6.0));
        Course { bends: vec![bend], label: None }
    };
    Layout { courses: links.iter().map(course).collect(), boxes }
}
