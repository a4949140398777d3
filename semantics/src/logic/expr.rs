//! Typed expressions over one reaction.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use grammars::operator::BinOp;

use super::{Cast, EnumId, Float, StateId, Type, VarId};

/// Only the constructors here make one, and each checks the types of its operands. They do not fail: an expression with a
/// misfit anywhere in it [says so](Self::is_well_typed), and neither the validator nor the lowering lets it through.
///
/// Operands are shared, so a guard that many states repeat is stored once.
#[derive(Clone, Debug)]
pub struct Expr {
    kind: ExprKind,
    ty: Type,
    is_well_typed: bool,
    /// It is a float, and nothing has shown that it is a number.
    may_be_nan: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ExprKind {
    Bool(bool),
    Int(i64),
    Float(Float),
    Member(EnumId, usize),
    Var(VarId),
    /// The variable's value this many reactions ago.
    Pre(VarId, usize),
    /// An input as the environment gave it, whatever the chart has written to it since. Rules only.
    Supplied(VarId),
    /// The state is active: in a formula, at the end of the reaction.
    Active(StateId),
    Not(Arc<Expr>),
    Neg(Arc<Expr>),
    Cast(Cast, Arc<Expr>),
    /// Evaluated left to right, as far as needed.
    And(Arc<[Expr]>),
    /// Evaluated left to right, as far as needed.
    Or(Arc<[Expr]>),
    Binary(BinOp, Arc<[Expr; 2]>),
    /// The variable that stands for what host code gives, and the arguments that it gets. Only in
    /// a chart that is read to be exported as code.
    Call(VarId, Arc<[Expr]>),
    /// Condition, then, else.
    Ite(Arc<[Expr; 3]>),
}

impl Expr {
    pub const TRUE: Self = Self::bool(true);
    pub const FALSE: Self = Self::bool(false);

    const fn leaf(kind: ExprKind, ty: Type) -> Self {
        Self { kind, ty, is_well_typed: true, may_be_nan: matches!(ty, Type::Float) }
    }

    /// `fits` says whether the types of the operands suit the operator.
    fn operation(kind: ExprKind, ty: Type, fits: bool) -> Self {
        let unchecked = Self::leaf(kind, ty);
        let is_well_typed = fits && unchecked.operands().iter().all(Self::is_well_typed);
        Self { is_well_typed, ..unchecked }
    }

    pub const fn bool(value: bool) -> Self {
        Self::leaf(ExprKind::Bool(value), Type::Bool)
    }

    pub fn int(value: i64) -> Self {
        Self::leaf(ExprKind::Int(value), Type::Int)
    }

    pub fn float(value: Float) -> Self {
        Self::leaf(ExprKind::Float(value), Type::Float).never_nan()
    }

    pub fn member(enumeration: EnumId, index: usize) -> Self {
        Self::leaf(ExprKind::Member(enumeration, index), Type::Enum(enumeration))
    }

    /// The validator holds `ty` to the declaration. `Chart::value_of` looks it up.
    pub fn var(var: VarId, ty: Type) -> Self {
        Self::leaf(ExprKind::Var(var), ty)
    }

    pub fn pre(var: VarId, ty: Type, depth: usize) -> Self {
        Self::leaf(ExprKind::Pre(var, depth), ty)
    }

    pub fn supplied(var: VarId, ty: Type) -> Self {
        Self::leaf(ExprKind::Supplied(var), ty)
    }

    pub fn active(state: StateId) -> Self {
        Self::leaf(ExprKind::Active(state), Type::Bool)
    }

    /// `!operand`, as it is written. [`Self::negated`] simplifies.
    pub fn negation(operand: Self) -> Self {
        let fits = operand.ty == Type::Bool;
        Self::operation(ExprKind::Not(operand.into()), Type::Bool, fits)
    }

    pub fn minus(operand: Self) -> Self {
        let ty = operand.ty;
        Self::operation(ExprKind::Neg(operand.into()), ty, ty.is_number())
    }

    pub fn cast(cast: Cast, operand: Self) -> Self {
        let (from, to) = cast.signature();
        let fits = operand.ty == from;
        Self::operation(ExprKind::Cast(cast, operand.into()), to, fits).never_nan()
    }

    /// The conjunction, as it is written. [`Self::all`] simplifies.
    pub fn and(parts: Arc<[Self]>) -> Self {
        let fits = parts.iter().all(|part| part.ty == Type::Bool);
        Self::operation(ExprKind::And(parts), Type::Bool, fits)
    }

    /// The disjunction, as it is written. [`Self::any`] simplifies.
    pub fn or(parts: Arc<[Self]>) -> Self {
        let fits = parts.iter().all(|part| part.ty == Type::Bool);
        Self::operation(ExprKind::Or(parts), Type::Bool, fits)
    }

    pub fn binary(op: BinOp, left: Self, right: Self) -> Self {
        let fits = left.ty == right.ty && left.ty.suits(op);
        let ty = if op.is_comparison() { Type::Bool } else { left.ty };
        Self::operation(ExprKind::Binary(op, Arc::new([left, right])), ty, fits)
    }

    pub fn call(result: VarId, ty: Type, arguments: Arc<[Self]>) -> Self {
        Self::operation(ExprKind::Call(result, arguments), ty, true)
    }

    pub fn ite(condition: Self, then: Self, otherwise: Self) -> Self {
        let (ty, fits) = (then.ty, condition.ty == Type::Bool && then.ty == otherwise.ty);
        Self::operation(ExprKind::Ite(Arc::new([condition, then, otherwise])), ty, fits)
    }

    /// For a float that the caller has shown to be a number. Only an ordering of two such has an opposite.
    pub fn never_nan(self) -> Self {
        Self { may_be_nan: false, ..self }
    }

    pub fn kind(&self) -> &ExprKind {
        &self.kind
    }

    pub fn ty(&self) -> Type {
        self.ty
    }

    pub fn is_well_typed(&self) -> bool {
        self.is_well_typed
    }

    /// Whether it is an ordering that, like its opposite, is false if an operand is NaN.
    pub fn may_be_unordered(&self) -> bool {
        matches!(self.kind, ExprKind::Binary(BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge, _))
            && self.operands().iter().any(|operand| operand.may_be_nan)
    }

    pub fn as_var(&self) -> Option<VarId> {
        if let ExprKind::Var(var) = self.kind { Some(var) } else { None }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let ExprKind::Int(value) = self.kind { Some(value) } else { None }
    }

    pub fn as_float(&self) -> Option<Float> {
        if let ExprKind::Float(value) = self.kind { Some(value) } else { None }
    }

    /// The conjunction, with nested conjunctions spliced in.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<Self> =
            parts.into_iter().flat_map(|part| part.conjuncts().to_vec()).collect();
        match parts.as_slice() {
            [] => Self::TRUE,
            [only] => only.clone(),
            _ => Self::and(parts.into()),
        }
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<Self> = parts.into_iter().collect();
        match parts.as_slice() {
            [] => Self::FALSE,
            [only] => only.clone(),
            _ => Self::or(parts.into()),
        }
    }

    pub fn conjuncts(&self) -> &[Self] {
        if let ExprKind::And(parts) = &self.kind {
            parts
        } else if *self == Self::TRUE {
            &[]
        } else {
            std::slice::from_ref(self)
        }
    }

    /// `-self`, which for a literal is another literal.
    pub fn sign_flipped(&self) -> Self {
        let whole = self.as_int().and_then(i64::checked_neg).map(Self::int);
        let float = self.as_float().map(|float| Self::float(Float::new(-float.value())));
        whole.or(float).unwrap_or_else(|| Self::minus(self.clone()))
    }

    /// The negation, as a person would write it.
    pub fn negated(&self) -> Self {
        if let ExprKind::Bool(value) = self.kind {
            Self::bool(!value)
        } else if let ExprKind::Not(inner) = &self.kind {
            Self::clone(inner)
        } else if let ExprKind::Binary(op, sides) = &self.kind
            && let Some(opposite) = op.opposite()
            && !self.may_be_unordered()
        {
            Self { kind: ExprKind::Binary(opposite, sides.clone()), ..*self }
        } else {
            Self::negation(self.clone())
        }
    }
}

impl Type {
    /// The literal for a value as the interpreter keeps it.
    pub fn literal(self, value: i64) -> Expr {
        match self {
            Self::Bool => Expr::bool(value != 0),
            Self::Int => Expr::int(value),
            Self::Float => Expr::float(Float::numbered(value)),
            Self::Enum(id) => Expr::member(id, value as usize),
        }
    }
}

// The other fields are facts about the kind, so two expressions are the same if their kinds are.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl Eq for Expr {}

impl PartialOrd for Expr {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Expr {
    fn cmp(&self, other: &Self) -> Ordering {
        self.kind.cmp(&other.kind)
    }
}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.kind.hash(state)
    }
}
