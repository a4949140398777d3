//! The states and transitions of one region.

use itertools::Itertools;

use super::canvas::{Block, LINE};
use super::layout::{self, Link};
use super::{Painter, edge_text};
use crate::chart::{RegionId, TransitionId};

/// With more edges than this, or a longer label, guards move to the table.
const LABELLED_EDGES: usize = 14;
const LONGEST_LABEL: usize = 130;
/// With more edges than this, layers give way to a circle.
const LAYERED_EDGES: usize = 30;
const LAYERED_STATES: usize = 60;
const LOOP_WIDTH: f64 = 34.0;

impl Painter<'_> {
    pub(super) fn region(&mut self, id: RegionId) -> Block {
        let (chart, states) = (self.chart, &self.chart.regions[id].states);
        let position = |state| states.iter().position(|&other| other == state).unwrap_or(0);
        let edges = states
            .iter()
            .flat_map(|&state| &chart.states[state].transitions)
            .copied()
            .collect_vec();
        let (loops, edges): (Vec<_>, Vec<_>) = edges
            .into_iter()
            .partition(|&id| chart.transitions[id].source == chart.transitions[id].target);
        let is_dense = edges.len() > LABELLED_EDGES;

        let mut boxes = Vec::new();
        let mut frames = Vec::new();
        for &state in states {
            let mut block = self.state(state);
            frames.push((block.width, block.height));
            self.self_loops(
                &mut block,
                loops.iter().copied().filter(|&id| chart.transitions[id].source == state),
            );
            boxes.push(block);
        }
        // Self-loops hang to the right. Room on both sides keeps the frame at the box's centre.
        let sizes = boxes
            .iter()
            .zip(&frames)
            .map(|(block, frame)| (2.0 * block.width - frame.0, 2.0 * block.height - frame.1))
            .collect_vec();
        let labels = edges.iter().map(|&id| self.label(id, is_dense)).collect_vec();
        let link = |(&id, label): (&TransitionId, &Block)| Link {
            from: position(chart.transitions[id].source),
            to: position(chart.transitions[id].target),
            label: (label.width, label.height),
        };
        let links = edges.iter().zip(&labels).map(link).collect_vec();
        let is_small = edges.len() <= LAYERED_EDGES && states.len() <= LAYERED_STATES;
        let placed = is_small
            .then(|| layout::layered(&sizes, &links))
            .flatten()
            .unwrap_or_else(|| layout::circular(&sizes, &links));

        let mut canvas = Block::default();
        for ((&id, link), (points, _)) in edges.iter().zip(&links).zip(&placed.links) {
            let mut points = points.clone();
            if let [_, _, ..] = points[..] {
                let last = points.len() - 1;
                points[0] = layout::border(placed.boxes[link.from], frames[link.from], points[1]);
                points[last] =
                    layout::border(placed.boxes[link.to], frames[link.to], points[last - 1]);
            }
            self.arrow(&mut canvas, id, &points);
        }
        for ((block, frame), centre) in boxes.into_iter().zip(&frames).zip(&placed.boxes) {
            canvas.place(block, centre.0 - frame.0 / 2.0, centre.1 - frame.1 / 2.0);
        }
        for (label, (_, centre)) in labels.into_iter().zip(&placed.links) {
            let corner = (centre.0 - label.width / 2.0, centre.1 - label.height / 2.0);
            canvas.place(label, corner.0, corner.1);
        }
        canvas
    }

    fn self_loops(&mut self, block: &mut Block, loops: impl Iterator<Item = TransitionId>) {
        let (right, side, mut top) = (block.width, block.height, 2.0);
        for id in loops {
            let label = self.label(id, false);
            let height = label.height.max(LINE);
            let (out, back) = ((top + 4.0_f64).min(side - 14.0), (top + height).min(side - 4.0));
            self.arrow(
                block,
                id,
                &[
                    (right, out),
                    (right + LOOP_WIDTH, top),
                    (right + LOOP_WIDTH, top + height + 4.0),
                    (right, back),
                ],
            );
            block.place(label, right + LOOP_WIDTH + 4.0, top + 2.0);
            top += height + 8.0;
        }
    }

    fn arrow(&self, canvas: &mut Block, id: TransitionId, points: &[(f64, f64)]) {
        let class = if self.chart.transitions[id].immediate { "edge immediate" } else { "edge" };
        canvas.arrow(points, class, &format!(" data-transition=\"{}\"", id.index()));
    }

    fn label(&mut self, id: TransitionId, is_dense: bool) -> Block {
        let transition = &self.chart.transitions[id];
        let siblings = &self.chart.states[transition.source].transitions;
        let priority = siblings
            .iter()
            .position(|&other| other == id)
            .filter(|_| siblings.len() > 1)
            .map(|at| format!("{}:", at + 1))
            .unwrap_or_default();
        let text = edge_text(self.chart, transition);
        let text = if !text.is_empty() && (is_dense || text.len() > LONGEST_LABEL) {
            format!("{priority}g{}", self.number(text))
        } else {
            format!("{priority} {text}")
        };
        Block::text(
            &textwrap::wrap(text.trim(), 28).into_iter().map(String::from).collect_vec(),
            "label",
        )
    }
}
