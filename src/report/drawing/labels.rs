//! A place for each label that no edge runs through, and that hides no box or other label.

use itertools::{Itertools, iproduct};

use super::geometry::{Curve, Point, Rect, point};

const CLEARANCE: f64 = 2.0;
/// Between the places that are tried.
const STEP: f64 = 7.0;

pub(super) struct Places<'a> {
    pub curves: &'a [Curve],
    pub taken: Vec<Rect>,
}

impl Places<'_> {
    /// For a label of the curve at position `own`: near `wanted`, or else anywhere along its side.
    pub fn beside(&mut self, own: usize, size: Point, wanted: Option<Point>) -> Option<Rect> {
        let shifts = iproduct!(-3..=3, -3..=3).map(|(x, y)| point(x.into(), y.into()) * STEP);
        let shifts = shifts.sorted_by(|a, b| a.length().total_cmp(&b.length()));
        let near = iproduct!(wanted, shifts).map(|(wanted, shift)| wanted + shift);
        let along = iproduct!(stations(&self.curves[own], 0.5), [-1.0, 1.0]).map(
            |((at, direction), side)| {
                let away = direction.turned() * side;
                at + away
                    * ((away.x.abs() * size.x + away.y.abs() * size.y) / 2.0 + 2.0 * CLEARANCE)
            },
        );
        self.take_first(near.chain(along), size, None)
    }

    /// For a label in a gap of its own curve, near the start.
    pub fn on(&mut self, own: usize, size: Point) -> Option<Rect> {
        self.take_first(stations(&self.curves[own], 0.25).map(|station| station.0), size, Some(own))
    }

    fn take_first(
        &mut self,
        centres: impl Iterator<Item = Point>,
        size: Point,
        own: Option<usize>,
    ) -> Option<Rect> {
        let is_free = |place: &Rect| {
            let room = place.grown(CLEARANCE);
            !self.taken.iter().any(|taken| taken.meets(room))
                && !self
                    .curves
                    .iter()
                    .enumerate()
                    .any(|(at, curve)| Some(at) != own && curve.crosses(room))
        };
        let place = centres.map(|centre| Rect { centre, size }).find(is_free);
        self.taken.extend(place);
        place
    }
}

/// Points along a curve with its direction there, nearest to the `best` share of it first.
fn stations(curve: &Curve, best: f64) -> impl Iterator<Item = (Point, Point)> + Clone {
    const FROM_ENDS: f64 = 22.0;
    const MOST: f64 = 150.0;
    let length = curve.length();
    let step = STEP.max(length / MOST);
    let distances = (0..)
        .map(|count| FROM_ENDS + f64::from(count) * step)
        .take_while(|&distance| distance < length - FROM_ENDS);
    let distances =
        distances.sorted_by(|a, b| (a - best * length).abs().total_cmp(&(b - best * length).abs()));
    distances.map(|distance| curve.at(distance))
}
