//! A chart or trace as written, before names are resolved.

use crate::chart::{Preemption, When};
use crate::limits;
use crate::logic::{BinOp, Infix, Prefix};
use crate::source::{Diagnostic, Name, Span, syntax};

pub(crate) struct State<'s> {
    pub name: Name<'s>,
    pub label: Option<&'s str>,
    pub initial: bool,
    pub is_final: bool,
    pub connector: bool,
    pub body: Body<'s>,
    pub transitions: Vec<Transition<'s>>,
}

#[derive(Default)]
pub(crate) struct Body<'s> {
    pub declarations: Vec<Declaration<'s>>,
    pub actions: Vec<Action<'s>>,
    pub regions: Vec<Region<'s>>,
}

pub(crate) struct Region<'s> {
    pub name: Option<Name<'s>>,
    pub span: Span,
    pub declarations: Vec<Declaration<'s>>,
    pub states: Vec<State<'s>>,
}

pub(crate) enum Declaration<'s> {
    Enum {
        name: Name<'s>,
        members: Vec<Name<'s>>,
    },
    Variables {
        start: usize,
        modifiers: Vec<Modifier>,
        ty: Type<'s>,
        names: Vec<(Name<'s>, Option<Node<'s>>)>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Modifier {
    Const,
    Input,
    Output,
}

#[derive(Clone, Copy)]
pub(crate) enum Type<'s> {
    Bool,
    Int,
    Signal,
    Ref(Name<'s>),
}

pub(crate) struct Action<'s> {
    pub when: When,
    pub trigger: Option<Trigger<'s>>,
    pub effects: Vec<Effect<'s>>,
    pub span: Span,
}

pub(crate) struct Trigger<'s> {
    pub count: Option<Name<'s>>,
    pub condition: Node<'s>,
}

pub(crate) struct Transition<'s> {
    pub immediate: Option<bool>,
    pub trigger: Option<Trigger<'s>>,
    pub effects: Vec<Effect<'s>>,
    pub preemption: Preemption,
    pub target: Name<'s>,
    pub span: Span,
}

pub(crate) struct Effect<'s> {
    pub target: Name<'s>,
    pub change: Change<'s>,
    pub span: Span,
}

pub(crate) enum Change<'s> {
    Emit,
    Step(BinOp),
    Assign(Option<BinOp>, Node<'s>),
}

pub(crate) struct Tick<'s> {
    pub label: Option<Name<'s>>,
    pub inputs: Vec<(Name<'s>, Node<'s>)>,
    pub outputs: Vec<(Name<'s>, Node<'s>)>,
    pub goto: Option<Name<'s>>,
}

/// An expression or formula, never deeper than [`limits::NESTING`].
pub(crate) struct Node<'s> {
    pub kind: Kind<'s>,
    pub span: Span,
    depth: usize,
}

pub(crate) enum Kind<'s> {
    Number(Name<'s>),
    Bool(bool),
    Path(Vec<Name<'s>>),
    Apply(Op, Vec<Node<'s>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Op {
    And,
    Or,
    Xor,
    Minus,
    Pre,
    Conditional,
    Binary(BinOp),
    Prefix(Prefix),
    Infix(Infix),
}

impl<'s> Node<'s> {
    pub fn leaf(span: Span, kind: Kind<'s>) -> Self {
        Self { kind, span, depth: 0 }
    }

    pub fn apply<T>(
        start: usize,
        end: usize,
        op: Op,
        operands: Vec<Self>,
    ) -> Result<Self, lalrpop_util::ParseError<usize, T, Diagnostic>> {
        let span = Span::new(start, end);
        let depth = 1 + operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
        if depth > limits::NESTING {
            return Err(syntax::too_deep(span).into());
        }
        Ok(Self { kind: Kind::Apply(op, operands), span, depth })
    }
}
