//! Points, rectangles, and curves as short straight pieces.

use std::ops::{Add, Mul, Range, Sub};

use itertools::Itertools;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

pub(super) const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        point(self.x * factor, self.y * factor)
    }
}

impl Point {
    pub fn length(self) -> f64 {
        self.x.hypot(self.y)
    }

    pub fn unit(self) -> Self {
        self * (1.0 / self.length().max(1e-6))
    }

    /// A quarter turn clockwise.
    pub fn turned(self) -> Self {
        point(-self.y, self.x)
    }

    pub fn towards(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub centre: Point,
    /// Width and height.
    pub size: Point,
}

impl Rect {
    pub fn corner(self) -> Point {
        self.centre - self.size * 0.5
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { size: self.size + point(margin, margin) * 2.0, ..self }
    }

    pub fn meets(self, other: Self) -> bool {
        let (apart, reach) = (self.centre - other.centre, (self.size + other.size) * 0.5);
        apart.x.abs() < reach.x && apart.y.abs() < reach.y
    }

    /// Where the line from its centre towards `target` leaves it.
    pub fn border(self, target: Point) -> Point {
        let way = target - self.centre;
        let scale = (self.size.x / way.x.abs().max(1e-6)).min(self.size.y / way.y.abs().max(1e-6));
        self.centre + way * (scale / 2.0)
    }

    /// The share of the way from `a` to `b` that lies inside it.
    fn clip(self, a: Point, b: Point) -> Option<Range<f64>> {
        let (start, way, mut inside) = (a - self.corner(), b - a, 0.0_f64..1.0_f64);
        for (start, way, extent) in [(start.x, way.x, self.size.x), (start.y, way.y, self.size.y)] {
            if way.abs() > 1e-9 {
                let (enters, leaves) = (-start / way, (extent - start) / way);
                inside = inside.start.max(enters.min(leaves))..inside.end.min(enters.max(leaves));
            } else if !(0.0..extent).contains(&start) {
                return None;
            }
        }
        (!inside.is_empty()).then_some(inside)
    }
}

/// It has at least two points.
#[derive(Clone)]
pub(super) struct Curve(Vec<Point>);

impl Curve {
    /// From `start` by way of `bends` to `end`. Corners are rounded, from up to `radius` before them.
    pub fn smooth(start: Point, bends: &[Point], end: Point, radius: f64) -> Self {
        const PIECES: u8 = 10;
        let corners = [&[start], bends, &[end]].concat();
        let mut points = vec![start];
        for (at, (&before, &bend, &after)) in corners.iter().tuple_windows().enumerate() {
            // Two corners share the piece between them.
            let leg = |to: Point, is_own: bool| {
                bend.towards(
                    to,
                    f64::min(
                        radius / (to - bend).length().max(1.0),
                        if is_own { 1.0 } else { 0.5 },
                    ),
                )
            };
            let (from, to) = (leg(before, at == 0), leg(after, at + 1 == bends.len()));
            let shares = (0..=PIECES).map(|piece| f64::from(piece) / f64::from(PIECES));
            points
                .extend(shares.map(|share| {
                    from.towards(bend, share).towards(bend.towards(to, share), share)
                }));
        }
        points.push(end);
        Self(points)
    }

    pub fn points(&self) -> &[Point] {
        &self.0
    }

    pub fn reversed(mut self) -> Self {
        self.0.reverse();
        self
    }

    fn pieces(&self) -> impl Iterator<Item = (Point, Point)> {
        self.0.iter().copied().tuple_windows()
    }

    pub fn length(&self) -> f64 {
        self.pieces().map(|(a, b)| (b - a).length()).sum()
    }

    /// The point that is `distance` along it, and the direction there.
    pub fn at(&self, mut distance: f64) -> (Point, Point) {
        let mut last = Default::default();
        for (a, b) in self.pieces().filter(|&(a, b)| (b - a).length() > 1e-3) {
            last = (a + (b - a).unit() * distance.min((b - a).length()), (b - a).unit());
            distance -= (b - a).length();
            if distance <= 0.0 {
                break;
            }
        }
        last
    }

    pub fn crosses(&self, rect: Rect) -> bool {
        self.pieces().any(|(a, b)| rect.clip(a, b).is_some())
    }

    /// As the `d` of a path, which leaves out what lies in `gap`.
    pub fn path(&self, gap: Option<Rect>) -> String {
        let step = |command: char, to: Point| format!("{command}{:.1} {:.1}", to.x, to.y);
        let piece = |(a, b): (Point, Point)| match gap.and_then(|gap| gap.clip(a, b)) {
            None => step('L', b),
            Some(hidden) => {
                let before = (hidden.start > 0.0).then(|| step('L', a.towards(b, hidden.start)));
                let after =
                    (hidden.end < 1.0).then(|| step('M', a.towards(b, hidden.end)) + &step('L', b));
                before.into_iter().chain(after).collect()
            }
        };
        step('M', self.0[0]) + &self.pieces().map(piece).join("")
    }
}
