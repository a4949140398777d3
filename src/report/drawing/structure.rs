//! The control structure: control goes down, and feedback comes up.

use itertools::Itertools;
use semantics::stpa::{Analysis, Channel, Component};

use super::canvas::Block;
use super::graph::{Edge, draw};
use super::layout::Arrangement;

/// A larger one would be no help to a reader, and takes long to lay out.
const CHANNELS: usize = 150;
/// On one arrow. The table has them all.
const SIGNALS: usize = 6;

/// `None` if there is nothing to draw, or too much.
pub(crate) fn control_structure(analysis: &Analysis) -> Option<String> {
    let components = &analysis.components;
    let channels =
        components.iter().flat_map(|component| component.control.iter().chain(&component.feedback));
    if components.is_empty() || components.len().max(channels.count()) > CHANNELS {
        return None;
    }
    let boxes = components.iter().zip(&analysis.controllers).map(|(component, controller)| {
        let variables =
            controller.variables.iter().map(|variable| variable.name.clone()).collect_vec();
        component_box(component, &variables)
    });
    let position = |name: &str| components.iter().position(|component| component.name == name);
    let mut edges = Vec::new();
    for (from, component) in components.iter().enumerate() {
        let control = component.control.iter().map(|channel| (channel, false));
        for (Channel { target, signals }, is_feedback) in
            control.chain(component.feedback.iter().map(|channel| (channel, true)))
        {
            let Some(to) = position(target) else { continue };
            let levels =
                component.level.zip(components[to].level).filter(|(own, other)| own != other);
            edges.push(Edge {
                from,
                to,
                label: Block::text(some_of(signals), 28, "label"),
                is_backward: levels.map_or(is_feedback, |(own, other)| own > other),
                is_dashed: is_feedback,
                ..Edge::default()
            });
        }
    }
    Some(draw(boxes.collect(), edges, Arrangement::Downwards).document("Control structure"))
}

fn some_of(signals: &[String]) -> impl Iterator<Item = String> {
    let more = (signals.len() > SIGNALS).then(|| format!("and {} more", signals.len() - SIGNALS));
    signals.iter().take(SIGNALS).cloned().chain(more)
}

fn component_box(component: &Component, variables: &[String]) -> Block {
    let lists = [
        ("part of", component.whole.as_slice()),
        ("process model:", variables),
        ("input:", &component.inputs),
        ("output:", &component.outputs),
    ];
    let lines = lists
        .into_iter()
        .filter(|list| !list.1.is_empty())
        .map(|(what, all)| format!("{what} {}", some_of(all).format(", ")));
    let title =
        Block::text([&component.name].into_iter().chain(&component.label).dedup(), 34, "title");
    title.above(0.0, Block::text(lines, 34, "action")).framed("state", "")
}
