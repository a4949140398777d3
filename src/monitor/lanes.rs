//! Evaluates conditions on 64 rows at once: a truth value is one bit of a word.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use semantics::chart::Chart;
use semantics::logic::{BinOp, Cast, Expr, ExprKind, Type, VarId};
use semantics::spec::counted_while;

use super::number::{self, Cell, ONE};

pub(super) const ROWS: usize = u64::BITS as usize;

/// One value for each row of a block.
pub(super) type Lane = [Cell; ROWS];

index_vec::define_index_type! {
    /// A condition's truth in each row.
    pub(super) struct MaskId = u32;
}
index_vec::define_index_type! {
    /// A number in each row. The first ones are the chart's variables.
    struct LaneId = u32;
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Test {
    Not(MaskId),
    All(Vec<MaskId>),
    Alike(MaskId, MaskId),
    Equal(LaneId, LaneId),
    Less(LaneId, LaneId),
    Is(LaneId, Cell),
    Below(LaneId, Cell),
    /// What a boolean observer was in the row before.
    Remembered(Update),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sum {
    Constant(Cell),
    /// The first, and the second so many times.
    Add(LaneId, LaneId, i64),
    AsFloat(LaneId),
    /// What a counter was in the row before, with the most that it gets to.
    Counted(Update, i64),
}

/// Whether an observer is true, or counts on, in a row.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Update {
    if_zero: MaskId,
    otherwise: MaskId,
}

enum Operation {
    Test(MaskId, Test),
    Sum(LaneId, Sum),
}

/// A condition has something that no analysis can say.
pub(super) struct Unsupported;

#[derive(Default)]
pub(super) struct Program {
    /// In order, each with what it carries over from the last block.
    operations: Vec<(Operation, i64)>,
    masks: IndexVec<MaskId, u64>,
    lanes: IndexVec<LaneId, Lane>,
    columns: FxHashMap<VarId, LaneId>,
    tests: FxHashMap<Test, MaskId>,
    sums: FxHashMap<Sum, LaneId>,
    memories: FxHashMap<VarId, Update>,
}

impl Program {
    /// `variables` are those that a log has.
    pub fn new(variables: usize) -> Self {
        let columns = (0..variables).map(|at| (VarId::new(at), LaneId::new(at))).collect();
        Self { lanes: index_vec::index_vec![[0; ROWS]; variables], columns, ..Self::default() }
    }

    /// By the index of their variable.
    pub fn inputs(&mut self) -> &mut [Lane] {
        &mut self.lanes.raw[..self.columns.len()]
    }

    pub fn mask(&self, id: MaskId) -> u64 {
        self.masks[id]
    }

    pub fn condition(&mut self, chart: &Chart, expr: &Expr) -> Result<MaskId, Unsupported> {
        let mut each = |parts: &[Expr]| -> Result<Vec<MaskId>, Unsupported> {
            parts.iter().map(|part| self.condition(chart, part)).collect()
        };
        let (test, is_true) = match expr.kind() {
            ExprKind::Bool(truth) => (Test::All(Vec::new()), *truth),
            ExprKind::Not(inner) => (Test::Not(self.condition(chart, inner)?), true),
            ExprKind::And(parts) => (Test::All(each(parts)?), true),
            ExprKind::Or(parts) => {
                let each_false = each(parts)?.into_iter().map(|part| self.test(Test::Not(part)));
                (Test::All(each_false.collect()), false)
            }
            ExprKind::Var(_) => (Test::Is(self.number(chart, expr)?, 0), false),
            ExprKind::Pre(var, 1) => (Test::Remembered(self.update(chart, *var)?), true),
            ExprKind::Binary(op @ (BinOp::Eq | BinOp::Ne), sides)
                if sides[0].ty() == Type::Bool =>
            {
                let both = each(&sides[..])?;
                (Test::Alike(both[0], both[1]), *op == BinOp::Eq)
            }
            ExprKind::Binary(op, sides) if let Some(bound) = constant(&sides[1]) => {
                let left = self.number(chart, &sides[0])?;
                match op {
                    BinOp::Eq | BinOp::Ne => (Test::Is(left, bound), *op == BinOp::Eq),
                    BinOp::Lt | BinOp::Ge => (Test::Below(left, bound), *op == BinOp::Lt),
                    BinOp::Le | BinOp::Gt => (Test::Below(left, bound + 1), *op == BinOp::Le),
                    _ => return Err(Unsupported),
                }
            }
            ExprKind::Binary(op, sides) => {
                let (left, right) =
                    (self.number(chart, &sides[0])?, self.number(chart, &sides[1])?);
                match op {
                    BinOp::Eq | BinOp::Ne => (Test::Equal(left, right), *op == BinOp::Eq),
                    BinOp::Lt | BinOp::Ge => (Test::Less(left, right), *op == BinOp::Lt),
                    BinOp::Gt | BinOp::Le => (Test::Less(right, left), *op == BinOp::Gt),
                    _ => return Err(Unsupported),
                }
            }
            _ => return Err(Unsupported),
        };
        let mask = self.test(test);
        Ok(if is_true { mask } else { self.test(Test::Not(mask)) })
    }

    fn number(&mut self, chart: &Chart, expr: &Expr) -> Result<LaneId, Unsupported> {
        let sum = match expr.kind() {
            ExprKind::Var(var) => return self.columns.get(var).copied().ok_or(Unsupported),
            _ if let Some(value) = constant(expr) => Sum::Constant(value),
            ExprKind::Cast(Cast::ToFloat, inner) => Sum::AsFloat(self.number(chart, inner)?),
            ExprKind::Pre(var, 1) => {
                let most = chart.variables[*var].range.ok_or(Unsupported)?.hi;
                Sum::Counted(self.update(chart, *var)?, most)
            }
            ExprKind::Binary(BinOp::Mul, sides) if let ExprKind::Int(factor) = sides[0].kind() => {
                Sum::Add(self.sum(Sum::Constant(0)), self.number(chart, &sides[1])?, *factor)
            }
            ExprKind::Binary(op @ (BinOp::Add | BinOp::Sub), sides) => {
                let sign = if *op == BinOp::Add { 1 } else { -1 };
                Sum::Add(self.number(chart, &sides[0])?, self.number(chart, &sides[1])?, sign)
            }
            _ => return Err(Unsupported),
        };
        Ok(self.sum(sum))
    }

    fn update(&mut self, chart: &Chart, var: VarId) -> Result<Update, Unsupported> {
        if let Some(&known) = self.memories.get(&var) {
            return Ok(known);
        }
        let observer = chart.observer(var).ok_or(Unsupported)?;
        let condition = counted_while(observer).unwrap_or(&observer.value);
        let mut given = |earlier| {
            let value = chart.variables[var].ty.literal(earlier);
            self.condition(chart, &condition.replaced(&chart.past_of(var, 1), &value))
        };
        let update = Update { if_zero: given(0)?, otherwise: given(1)? };
        self.memories.insert(var, update);
        Ok(update)
    }

    fn test(&mut self, test: Test) -> MaskId {
        *self.tests.entry(test).or_insert_with_key(|test| {
            self.operations.push((Operation::Test(self.masks.next_idx(), test.clone()), 0));
            self.masks.push(0)
        })
    }

    fn sum(&mut self, sum: Sum) -> LaneId {
        *self.sums.entry(sum).or_insert_with(|| {
            if let Sum::Constant(value) = sum {
                return self.lanes.push([value; ROWS]);
            }
            self.operations.push((Operation::Sum(self.lanes.next_idx(), sum), 0));
            self.lanes.push([0; ROWS])
        })
    }

    /// Forgets the past, for a new run.
    pub fn restart(&mut self) {
        self.operations.iter_mut().for_each(|(_, carry)| *carry = 0);
    }

    /// Works out the next block. Gives the rows in which a sum is too large.
    pub fn run(&mut self) -> u64 {
        let Self { operations, masks, lanes, .. } = self;
        let mut overflows = 0;
        for (operation, carry) in operations {
            match *operation {
                Operation::Test(result, ref test) => {
                    masks[result] = match *test {
                        Test::Not(inner) => !masks[inner],
                        Test::All(ref parts) => {
                            parts.iter().fold(!0, |all, &part| all & masks[part])
                        }
                        Test::Alike(a, b) => !(masks[a] ^ masks[b]),
                        Test::Is(a, value) => rows_where(&lanes[a], |_, cell| cell == value),
                        Test::Below(a, bound) => rows_where(&lanes[a], |_, cell| cell < bound),
                        Test::Equal(a, b) => {
                            rows_where(&lanes[a], |row, cell| cell == lanes[b][row])
                        }
                        Test::Less(a, b) => rows_where(&lanes[a], |row, cell| cell < lanes[b][row]),
                        Test::Remembered(update) => {
                            remembered(masks[update.if_zero], masks[update.otherwise], carry)
                        }
                    }
                }
                Operation::Sum(_, Sum::Constant(_)) => {}
                Operation::Sum(result, Sum::AsFloat(inner)) => {
                    lanes[result] = lanes[inner].map(number::to_float)
                }
                Operation::Sum(result, Sum::Add(a, b, factor)) => {
                    lanes[result] = std::array::from_fn(|row| {
                        let multiple = lanes[b][row].checked_mul(factor.into());
                        let sum = multiple.and_then(|multiple| multiple.checked_add(lanes[a][row]));
                        overflows |= u64::from(sum.is_none()) << row;
                        sum.unwrap_or_default()
                    })
                }
                Operation::Sum(result, Sum::Counted(update, most)) => {
                    let (starts, goes_on) = (masks[update.if_zero], masks[update.otherwise]);
                    for (row, cell) in lanes[result].iter_mut().enumerate() {
                        *cell = Cell::from(*carry).wrapping_mul(ONE);
                        let counts = (if *carry == 0 { starts } else { goes_on }) >> row & 1 == 1;
                        *carry = if counts { most.min(*carry + 1) } else { 0 };
                    }
                }
            }
        }
        overflows
    }
}

fn constant(expr: &Expr) -> Option<Cell> {
    match expr.kind() {
        ExprKind::Int(whole) => Some(Cell::from(*whole) * ONE),
        ExprKind::Float(float) => Some(float.number().into()),
        ExprKind::Member(_, index) => Some(*index as Cell),
        _ => None,
    }
}

fn rows_where(lane: &Lane, test: impl Fn(usize, Cell) -> bool) -> u64 {
    (0..ROWS)
        .rev()
        .fold(0, |mask: u64, row| mask.wrapping_add(mask).wrapping_add(test(row, lane[row]).into()))
}

/// Each row maps the last value to the next. Composing those maps over 1, 2, 4, ... rows gives
/// each row's value from the one before the block.
fn remembered(mut if_false: u64, mut if_true: u64, carry: &mut i64) -> u64 {
    for span in [1, 2, 4, 8, 16, 32] {
        let after = |earlier: u64| (earlier & if_true) | (!earlier & if_false);
        (if_false, if_true) = (after(if_false << span), after(if_true << span | ((1 << span) - 1)));
    }
    let (values, first) = if *carry == 0 { (if_false, 0) } else { (if_true, 1) };
    *carry = i64::from(values >> (ROWS - 1) == 1);
    values << 1 | first
}
