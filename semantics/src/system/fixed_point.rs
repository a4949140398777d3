//! Floats that are only ever sums of multiples of a power of two, as clocks are under a fixed tick.
//! IEEE arithmetic does not round those, so they can be counted in steps, as integers: a fixed-point encoding.
//! That ends at 53 bits, so each sum is marked, and a proof counts only if none gets that far.

use rustc_hash::FxHashSet;

use super::not_a_number;
use crate::chart::{Chart, FloatRisks};
use crate::logic::{BinOp, Cast, Expr, ExprKind, Interval, Type, VarId};

/// The finest scale has 2 to this power steps in 1.
const FINEST: i32 = 10;
/// A constant of more steps leaves too little room below 53 bits.
const MOST_STEPS: f64 = (1_u64 << 40) as f64;

/// A double has room for this many steps.
pub(super) const EXACT: Interval = Interval { lo: -(1 << 53), hi: 1 << 53 };

pub(super) struct FixedPoint {
    has_floats: bool,
    steps_in_one: f64,
    /// The variables that are kept as a number of steps. Other floats are kept as their number.
    counted: FxHashSet<VarId>,
    risks: FloatRisks,
}

impl FixedPoint {
    pub fn new(chart: &Chart) -> Self {
        let is_float = |var: &VarId| chart.variables[*var].ty == Type::Float;
        let writes = chart.float_writes();

        let mut counted: FxHashSet<VarId> = chart
            .variables
            .indices()
            .filter(is_float)
            .filter(|&var| !chart.variables[var].is_free())
            .collect();
        if !counted.is_empty() {
            compared_with_inputs(chart).iter().for_each(|var| _ = counted.remove(var));
        }
        let has_floats = chart.variables.indices().any(|var| is_float(&var))
            || chart.expressions().any(|expr| expr.contains(&is_float_constant));
        let mut encoding = Self {
            has_floats,
            steps_in_one: fineness(writes.iter().map(|write| &write.1)),
            counted,
            risks: FloatRisks::default(),
        };
        while let Some((var, _)) = writes
            .iter()
            .find(|(var, value)| encoding.counted.contains(var) && !encoding.is_counted(value))
        {
            encoding.counted.remove(var);
        }
        let risks =
            FloatRisks::new(writes.iter().filter(|write| !encoding.counted.contains(&write.0)));
        Self { risks, ..encoding }
    }

    /// `value` as `target` keeps it.
    pub fn stored(&self, target: VarId, value: &Expr) -> Expr {
        let steps = self.counted.contains(&target).then(|| self.steps(value)).flatten();
        steps.unwrap_or_else(|| self.read(value))
    }

    /// `expr`, with as little arithmetic on floats as can be.
    pub fn read(&self, expr: &Expr) -> Expr {
        match expr.kind() {
            // A claim can bring floats that the chart does not have.
            _ if !self.has_floats && !expr.contains(&is_float_constant) => expr.clone(),
            ExprKind::Binary(op, sides)
                if op.is_comparison()
                    && let Some(test) = self.compare(*op, sides) =>
            {
                test
            }
            ExprKind::Cast(Cast::ToInt, inner)
                if self.is_counted(inner)
                    && let Some(steps) = self.steps(inner) =>
            {
                Expr::binary(BinOp::Div, steps, Expr::int(self.steps_in_one as i64))
            }
            ExprKind::Var(var) | ExprKind::Pre(var, _) if self.counted.contains(var) => {
                Expr::cast(Cast::ToFloat, in_steps(expr))
            }
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Var(_)
            | ExprKind::Pre(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Not(_)
            | ExprKind::Neg(_)
            | ExprKind::Cast(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..)
            | ExprKind::Ite(_) => not_a_number::heeded(
                &self.risks,
                expr,
                expr.map_operands(|operand| self.read(operand)),
            ),
        }
    }

    fn compare(&self, op: BinOp, [left, right]: &[Expr; 2]) -> Option<Expr> {
        if let Some(test) = self
            .integer_against(op, left, right)
            .or_else(|| self.integer_against(op.mirrored(), right, left))
        {
            return Some(test);
        }

        match (self.is_counted(left), self.is_counted(right)) {
            (true, true) => Some(Expr::binary(op, self.steps(left)?, self.steps(right)?)),
            (true, false) => {
                let below = self.step_below(right)?;
                between_steps(op, self.steps(left)?, below)
            }
            (false, true) => {
                let below = self.step_below(left)?;
                between_steps(op.mirrored(), self.steps(right)?, below)
            }
            (false, false) => None,
        }
    }

    /// Rounding cannot carry an integer across a constant that is far below 53 bits. So it is compared as it is,
    /// whatever the scale, and an input that is only compared needs no range.
    fn integer_against(&self, op: BinOp, integer: &Expr, constant: &Expr) -> Option<Expr> {
        let (ExprKind::Cast(Cast::ToFloat, integer), ExprKind::Float(constant)) =
            (integer.kind(), constant.kind())
        else {
            return None;
        };
        let bound = Some(constant.value()).filter(|bound| bound.abs() < MOST_STEPS)?;
        match whole(bound) {
            Some(bound) => Some(Expr::binary(op, self.read(integer), bound)),
            None => between_steps(op, self.read(integer), bound.floor() as i64),
        }
    }

    fn step_below(&self, constant: &Expr) -> Option<i64> {
        let ExprKind::Float(constant) = constant.kind() else { return None };
        let exact = constant.value() * self.steps_in_one;
        (exact.abs() < MOST_STEPS).then(|| exact.floor() as i64)
    }

    /// Whether it has [`FixedPoint::steps`]. Building those reads the conditions in it, so to build them in
    /// vain would double the work at each level of nesting.
    fn is_counted(&self, expr: &Expr) -> bool {
        let times = |factor: &Expr, other: &Expr| {
            matches!(factor.kind(), ExprKind::Float(factor) if whole(factor.value()).is_some())
                && self.is_counted(other)
        };
        match expr.kind() {
            ExprKind::Float(constant) => whole(constant.value() * self.steps_in_one).is_some(),
            ExprKind::Var(var) | ExprKind::Pre(var, _) => self.counted.contains(var),
            ExprKind::Cast(Cast::ToFloat, _) => true,
            ExprKind::Neg(inner) => self.is_counted(inner),
            ExprKind::Binary(
                BinOp::FloatAdd | BinOp::FloatSub | BinOp::Min | BinOp::Max,
                sides,
            ) => sides.iter().all(|side| self.is_counted(side)),
            ExprKind::Binary(BinOp::FloatMul, sides) => {
                times(&sides[0], &sides[1]) || times(&sides[1], &sides[0])
            }
            ExprKind::Ite(parts) => parts[1..].iter().all(|branch| self.is_counted(branch)),
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Member(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Not(_)
            | ExprKind::Cast(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..) => false,
        }
    }

    /// A float as a number of steps, if it always is one.
    fn steps(&self, expr: &Expr) -> Option<Expr> {
        let steps = self.unmarked_steps(expr)?;
        Some(
            if let ExprKind::Cast(..)
            | ExprKind::Binary(BinOp::FloatAdd | BinOp::FloatSub | BinOp::FloatMul, _) =
                expr.kind()
            {
                Expr::cast(Cast::Unrounded, steps)
            } else {
                steps
            },
        )
    }

    fn unmarked_steps(&self, expr: &Expr) -> Option<Expr> {
        let both = |op, [a, b]: &[Expr; 2]| Some(Expr::binary(op, self.steps(a)?, self.steps(b)?));
        let times = |factor: &Expr, other: &Expr| {
            let ExprKind::Float(factor) = factor.kind() else { return None };
            Some(Expr::binary(BinOp::Mul, whole(factor.value())?, self.steps(other)?))
        };
        match expr.kind() {
            ExprKind::Float(constant) => whole(constant.value() * self.steps_in_one),
            ExprKind::Var(var) | ExprKind::Pre(var, _) => {
                self.counted.contains(var).then(|| in_steps(expr))
            }
            // Inputs that are only compared with each other need no range, as long as nothing multiplies them.
            ExprKind::Cast(Cast::ToFloat, inner) if self.steps_in_one == 1.0 => {
                Some(self.read(inner))
            }
            ExprKind::Cast(Cast::ToFloat, inner) => Some(Expr::binary(
                BinOp::Mul,
                Expr::int(self.steps_in_one as i64),
                self.read(inner),
            )),
            ExprKind::Neg(inner) => Some(Expr::minus(self.steps(inner)?)),
            ExprKind::Binary(BinOp::FloatAdd, sides) => both(BinOp::Add, sides),
            ExprKind::Binary(BinOp::FloatSub, sides) => both(BinOp::Sub, sides),
            ExprKind::Binary(op @ (BinOp::Min | BinOp::Max), sides) => both(*op, sides),
            ExprKind::Binary(BinOp::FloatMul, sides) => {
                times(&sides[0], &sides[1]).or_else(|| times(&sides[1], &sides[0]))
            }
            ExprKind::Ite(parts) => {
                let (then, otherwise) = (self.steps(&parts[1])?, self.steps(&parts[2])?);
                Some(Expr::ite(self.read(&parts[0]), then, otherwise))
            }
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Member(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Not(_)
            | ExprKind::Cast(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..) => None,
        }
    }
}

/// A read of a counted variable, which the circuit keeps as a whole number.
fn in_steps(read: &Expr) -> Expr {
    if let ExprKind::Pre(var, depth) = *read.kind() {
        Expr::pre(var, Type::Int, depth)
    } else {
        read.as_var().map_or(read.clone(), |var| Expr::var(var, Type::Int))
    }
}

/// Compares `steps` with a constant between `below` and the next step.
#[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
fn between_steps(op: BinOp, steps: Expr, below: i64) -> Option<Expr> {
    Some(match op {
        BinOp::Lt | BinOp::Le => Expr::binary(BinOp::Le, steps, Expr::int(below)),
        BinOp::Gt | BinOp::Ge => Expr::binary(BinOp::Gt, steps, Expr::int(below)),
        // Never equal, but it still has to be evaluated.
        _ => Expr::binary(op.opposite()?, steps.clone(), steps),
    })
}

fn is_float_constant(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Float(_))
}

fn whole(number: f64) -> Option<Expr> {
    (number.fract() == 0.0 && number.abs() < MOST_STEPS).then_some(Expr::int(number as i64))
}

/// The fewest steps in 1 that suit every constant which some scale suits.
fn fineness<'e>(values: impl Iterator<Item = &'e Expr>) -> f64 {
    let mut finest = 1.0_f64;
    for value in values {
        value.walk(&mut |part| {
            if let ExprKind::Float(constant) = part.kind() {
                let mut scales = (0..=FINEST).map(|power| 2.0_f64.powi(power));
                let own = scales.find(|steps| whole(constant.value() * steps).is_some());
                finest = finest.max(own.unwrap_or(1.0));
            }
        });
    }
    finest
}

/// Such a comparison is exact only if both sides are kept in the same way.
fn compared_with_inputs(chart: &Chart) -> Vec<VarId> {
    let is_input =
        |var: &VarId| chart.variables[*var].is_free() && chart.variables[*var].ty == Type::Float;
    let mut found = Vec::new();
    for expr in chart.expressions() {
        expr.walk(&mut |part| {
            if let ExprKind::Binary(op, sides) = part.kind()
                && op.is_comparison()
                && let [ExprKind::Var(a), ExprKind::Var(b)] = sides.each_ref().map(Expr::kind)
                && [a, b].into_iter().any(is_input)
            {
                found.extend([a, b]);
            }
        });
    }
    found
}
