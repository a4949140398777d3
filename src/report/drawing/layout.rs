//! Positions for the boxes and edges of one region.

use std::f64::consts::TAU;

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

use super::canvas::Point;

/// Width and height.
pub(super) type Size = (f64, f64);

/// An edge between two different boxes.
pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    pub label: Size,
}

/// All positions are centres.
pub(super) struct Layout {
    pub boxes: Vec<Point>,
    /// The course of each link, and the place of its label.
    pub links: Vec<(Vec<Point>, Point)>,
}

/// In layers, with room for the labels.
pub(super) fn layered(boxes: &[Size], links: &[Link]) -> Option<Layout> {
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (index, &(width, height)) in boxes.iter().enumerate() {
        graph
            .set_node(index.to_string(), Some(NodeLabel { width, height, ..NodeLabel::default() }));
    }
    for (index, link) in links.iter().enumerate() {
        let label = EdgeLabel {
            width: link.label.0.max(1.0),
            height: link.label.1.max(1.0),
            labelpos: LabelPos::Center,
            ..EdgeLabel::default()
        };
        graph.set_edge(
            link.from.to_string(),
            link.to.to_string(),
            Some(label),
            Some(&index.to_string()),
        );
    }
    dagre::layout(
        &mut graph,
        Some(LayoutOptions {
            nodesep: 30.0,
            ranksep: 46.0,
            edgesep: 22.0,
            ..LayoutOptions::default()
        }),
    );
    let centre = |index: usize| graph.node(&index.to_string()).and_then(|node| node.x.zip(node.y));
    let course = |(index, link): (usize, &Link)| {
        let edge =
            graph.edge(&link.from.to_string(), &link.to.to_string(), Some(&index.to_string()))?;
        Some((edge.points.iter().map(|point| (point.x, point.y)).collect(), edge.x.zip(edge.y)?))
    };
    Some(Layout {
        boxes: (0..boxes.len()).map(centre).collect::<Option<_>>()?,
        links: links.iter().enumerate().map(course).collect::<Option<_>>()?,
    })
}

/// On an ellipse, for graphs so dense that layers would be metres wide.
pub(super) fn circular(boxes: &[Size], links: &[Link]) -> Layout {
    let largest = boxes
        .iter()
        .fold((0.0_f64, 0.0_f64), |most, size| (most.0.max(size.0), most.1.max(size.1)));
    let radius = |extent: f64, least: f64| ((extent + 90.0) * boxes.len() as f64 / TAU).max(least);
    let radii = (radius(largest.0, 300.0), radius(largest.1 * 1.8, 380.0));
    let on_ellipse = |index: usize| {
        let angle = TAU * index as f64 / boxes.len() as f64;
        (
            largest.0 / 2.0 + radii.0 * (1.0 + angle.sin()),
            largest.1 / 2.0 + radii.1 * (1.0 - angle.cos()),
        )
    };
    let centres: Vec<Point> = (0..boxes.len()).map(on_ellipse).collect();
    let mut twins = rustc_hash::FxHashMap::default();
    let course = |link: &Link| {
        let twin: &mut f64 = twins.entry((link.from, link.to)).or_default();
        *twin += 1.0;
        let (from, to) = (centres[link.from], centres[link.to]);
        // Each edge keeps to its right, so that it and its reverse stay apart.
        let bulge = (8.0 + 14.0 * twin.min(6.0)) / (to.0 - from.0).hypot(to.1 - from.1).max(1.0);
        let middle = (
            (from.0 + to.0) / 2.0 - (to.1 - from.1) * bulge,
            (from.1 + to.1) / 2.0 + (to.0 - from.0) * bulge,
        );
        let points = vec![
            border(from, boxes[link.from], middle),
            middle,
            border(to, boxes[link.to], middle),
        ];
        let blend = |of: fn(&Point) -> f64| {
            0.49 * of(&points[0]) + 0.42 * of(&points[1]) + 0.09 * of(&points[2])
        };
        let label = (blend(|point| point.0), blend(|point| point.1));
        (points, label)
    };
    Layout { links: links.iter().map(course).collect(), boxes: centres }
}

/// Where the line from a box's centre towards `target` leaves the box.
pub(super) fn border(centre: Point, size: Size, target: Point) -> Point {
    let (dx, dy) = (target.0 - centre.0, target.1 - centre.1);
    let scale = (size.0 / 2.0 / dx.abs().max(1e-6)).min(size.1 / 2.0 / dy.abs().max(1e-6));
    (centre.0 + dx * scale, centre.1 + dy * scale)
}
