//! A controller as plain statements, which C and Rust can both say.

use index_vec::IndexVec;
use semantics::logic::{BinOp, Float};

index_vec::define_index_type! {
    /// An enum of the chart, or the states of a region.
    pub(super) struct EnumId = u32;
}
index_vec::define_index_type! {
    /// A function that the user supplies.
    pub(super) struct HookId = u32;
}
index_vec::define_index_type! {
    /// A place in the chart that calls a hook.
    pub(super) struct SiteId = u32;
}

#[derive(Default)]
pub(super) struct Program {
    pub name: String,
    /// Paragraphs for the top of the file.
    pub preface: Vec<String>,
    pub enums: IndexVec<EnumId, Enumeration>,
    pub inputs: Vec<Field>,
    pub fields: Vec<Field>,
    pub hooks: IndexVec<HookId, Hook>,
    pub sites: IndexVec<SiteId, Site>,
    /// One reaction.
    pub body: Vec<Statement>,
    /// `init` takes inputs, and is reaction 0.
    pub has_setup: bool,
}

pub(super) struct Enumeration {
    pub name: String,
    pub members: Vec<String>,
}

pub(super) struct Field {
    pub name: String,
    pub ty: Scalar,
    pub remark: Option<String>,
    /// The caller may read it.
    pub is_public: bool,
}

#[derive(PartialEq)]
pub(super) struct Hook {
    /// As the chart calls it.
    pub function: String,
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub result: Option<Scalar>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parameter {
    Value(Scalar),
    Reference(Scalar),
    Text,
}

pub(super) struct Site {
    pub name: String,
    pub hook: HookId,
    pub arguments: Vec<Argument>,
    /// The fields for its result and for having it, since a reaction asks only once.
    pub memory: Option<[String; 2]>,
}

pub(super) enum Argument {
    /// The next of the values that the call has.
    Value(Scalar),
    /// That, by way of this field, which the hook may change.
    Reference(Scalar, String),
    Text(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    Bool,
    Int(Width),
    Float,
    Enum(EnumId),
}

/// All are signed, so that no comparison depends on the size of C's `int`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Width {
    Byte = 8,
    Short = 16,
    Word = 32,
    Long = 64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Input(String),
    Field(String),
    Local(String),
}

#[derive(Clone, PartialEq)]
pub(super) enum Value {
    Bool(bool),
    /// With a width if its surroundings give it none.
    Int(i64, Option<Width>),
    Float(Float),
    Member(EnumId, usize),
    Read(Place),
    Not(Box<Value>),
    All(Vec<Value>),
    Any(Vec<Value>),
    /// A comparison, or arithmetic that cannot go wrong. Both sides have one type.
    Infix(BinOp, Box<[Value; 2]>),
    Conditional(Box<[Value; 3]>),
    Widen(Width, Box<Value>),
    /// An integer that is known to fit, or any integer as a float.
    Cast(Scalar, Box<Value>),
    Apply(Helper, Vec<Value>),
    Call(SiteId, Vec<Value>),
    /// The input is a value of its type. In Rust only a float can fail that.
    IsValid(Place, Scalar),
}

/// A function of the generated file, on 64-bit integers unless its name says otherwise.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Helper {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    Index,
    FloatFinite,
    FloatDivisor,
    FloatTruncate,
    Min,
    Max,
    BitAnd,
    BitOr,
    BitXor,
    BoolBoth,
    BoolEither,
}

pub(super) enum Statement {
    Remark(String),
    Let {
        name: String,
        ty: Scalar,
        value: Value,
        is_changed: bool,
    },
    Set(Place, Value),
    Evaluate(Value),
    If(Value, Vec<Statement>, Vec<Statement>),
    /// Ends the reaction.
    Report(Failure, String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failure {
    RuleBroken,
    AssumptionBroken,
    InputRefused,
    Halted,
}

impl Failure {
    pub const ALL: [Self; 4] =
        [Self::RuleBroken, Self::AssumptionBroken, Self::InputRefused, Self::Halted];

    pub fn meaning(self) -> &'static str {
        match self {
            Self::RuleBroken => "Only from a monitor: this reaction breaks a rule.",
            Self::AssumptionBroken => {
                "The reaction took place, but no proof covers the run any longer."
            }
            Self::InputRefused => "An input is outside its range. No reaction took place.",
            Self::Halted => "An operation had no result. Use no output, and call init again.",
        }
    }
}

impl Helper {
    pub fn can_fail(self) -> bool {
        !matches!(
            self,
            Self::Min
                | Self::Max
                | Self::BitAnd
                | Self::BitOr
                | Self::BitXor
                | Self::BoolBoth
                | Self::BoolEither
        )
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Subtract => "subtract",
            Self::Multiply => "multiply",
            Self::Divide => "divide",
            Self::Remainder => "remainder",
            Self::ShiftLeft => "shift_left",
            Self::ShiftRight => "shift_right",
            Self::Index => "index",
            Self::FloatFinite => "finite",
            Self::FloatDivisor => "divisor",
            Self::FloatTruncate => "truncate",
            Self::Min => "min",
            Self::Max => "max",
            Self::BitAnd => "bit_and",
            Self::BitOr => "bit_or",
            Self::BitXor => "bit_xor",
            Self::BoolBoth => "both",
            Self::BoolEither => "either",
        }
    }
}

impl Scalar {
    pub fn zero(self) -> Value {
        match self {
            Self::Bool => Value::Bool(false),
            Self::Int(_) => Value::Int(0, None),
            Self::Float => Value::Float(Float::ZERO),
            Self::Enum(id) => Value::Member(id, 0),
        }
    }
}

impl Value {
    pub fn negated(self) -> Self {
        match self {
            Self::Bool(truth) => Self::Bool(!truth),
            Self::Not(inner) => *inner,
            Self::Infix(op, sides) if let Some(opposite) = op.opposite() => {
                Self::Infix(opposite, sides)
            }
            other => Self::Not(other.into()),
        }
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Not(inner) | Self::Widen(_, inner) | Self::Cast(_, inner) => {
                std::slice::from_ref(inner)
            }
            Self::All(parts) | Self::Any(parts) | Self::Apply(_, parts) | Self::Call(_, parts) => {
                parts
            }
            Self::Infix(_, sides) => &sides[..],
            Self::Conditional(parts) => &parts[..],
            _ => &[],
        }
    }

    pub fn walk<'v>(&'v self, visit: &mut impl FnMut(&'v Self)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.walk(visit));
    }

    pub fn has_call(&self) -> bool {
        matches!(self, Self::Call(..)) || self.operands().iter().any(Self::has_call)
    }

    /// Whether its operands are evaluated from the left, and only as far as needed.
    pub fn is_sequenced(&self) -> bool {
        matches!(self, Self::All(_) | Self::Any(_) | Self::Conditional(_))
    }

    /// Whether it reads only what the reaction began with, and so can be tested again.
    pub fn is_stable(&self) -> bool {
        !matches!(self, Self::Read(Place::Field(_)))
            && self.is_pure()
            && self.operands().iter().all(Self::is_stable)
    }

    /// Whether leaving it out changes nothing else.
    pub fn is_pure(&self) -> bool {
        match self {
            Self::Call(..) => false,
            Self::Apply(helper, _) if helper.can_fail() => false,
            _ => self.operands().iter().all(Self::is_pure),
        }
    }
}

/// Visits every part of every value in `statements`.
pub(super) fn walk<'s>(statements: &'s [Statement], visit: &mut impl FnMut(&'s Value)) {
    for statement in statements {
        match statement {
            Statement::Remark(_) | Statement::Report(..) => {}
            Statement::Let { value, .. }
            | Statement::Set(_, value)
            | Statement::Evaluate(value) => value.walk(visit),
            Statement::If(condition, then, otherwise) => {
                condition.walk(visit);
                walk(then, visit);
                walk(otherwise, visit);
            }
        }
    }
}

impl Program {
    pub fn has_floats(&self) -> bool {
        let mut found =
            self.inputs.iter().chain(&self.fields).any(|field| field.ty == Scalar::Float);
        walk(&self.body, &mut |value| {
            found |= matches!(value, Value::Float(_) | Value::Cast(Scalar::Float, _));
        });
        found || self.hooks.iter().any(|hook| hook.result == Some(Scalar::Float))
    }

    /// Those that it uses, in a fixed order.
    pub fn helpers(&self) -> std::collections::BTreeSet<Helper> {
        let mut used = std::collections::BTreeSet::new();
        walk(&self.body, &mut |value| {
            if let Value::Apply(helper, _) = value {
                used.insert(*helper);
            }
        });
        used
    }
}
