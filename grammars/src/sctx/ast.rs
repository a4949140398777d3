//! A chart or trace as written, before names are resolved.

use crate::limits;
use crate::operator::{BinOp, Infix, Prefix};
use crate::source::{Diagnostic, Name, Span, syntax};

/// What the one parser gives for each kind of text.
pub enum Text<'s> {
    Chart(Box<State<'s>>),
    Formula(Node<'s>),
    Trace(Vec<Option<Tick<'s>>>),
}

pub struct State<'s> {
    pub name: Name<'s>,
    pub label: Option<&'s str>,
    pub initial: bool,
    pub is_final: bool,
    pub connector: bool,
    /// The author did not write it.
    pub is_auxiliary: bool,
    /// What follows `is`. Such a state has no bases and no body.
    pub instance: Option<Use<'s>>,
    pub bases: Vec<Use<'s>>,
    pub body: Body<'s>,
    pub transitions: Vec<Transition<'s>>,
    /// All its text, with its transitions. Empty for a chart, and if the author did not write it.
    pub extent: Span,
}

impl<'s> State<'s> {
    pub fn new(name: Name<'s>) -> Self {
        Self {
            name,
            label: None,
            initial: false,
            is_final: false,
            connector: false,
            is_auxiliary: false,
            instance: None,
            bases: Vec::new(),
            body: Body::default(),
            transitions: Vec::new(),
            extent: Span::default(),
        }
    }
}

/// Another chart, with the arguments for its inputs and outputs.
pub struct Use<'s> {
    pub chart: Name<'s>,
    pub arguments: Vec<Connection<'s>>,
}

/// `outer`, or `outer to inner`.
pub struct Connection<'s> {
    pub outer: Node<'s>,
    pub inner: Option<Name<'s>>,
}

#[derive(Default)]
pub struct Body<'s> {
    pub declarations: Vec<Declaration<'s>>,
    pub actions: Vec<Action<'s>>,
    pub regions: Vec<Region<'s>>,
}

pub struct Region<'s> {
    pub head: Head<'s>,
    pub content: Content<'s>,
    /// All its text. Empty if the author did not write it.
    pub extent: Span,
}

pub struct Head<'s> {
    pub name: Option<Name<'s>>,
    pub span: Span,
    pub overrides: bool,
    pub is_final: bool,
    pub copies: Option<Copies<'s>>,
}

/// `for counter : first to last`, or `for counter : array`.
pub struct Copies<'s> {
    pub counter: Name<'s>,
    pub first: Node<'s>,
    pub last: Option<Node<'s>>,
}

pub enum Content<'s> {
    States {
        declarations: Vec<Declaration<'s>>,
        states: Vec<State<'s>>,
    },
    Dataflow(Dataflow<'s>),
    /// `is super.Name`.
    Replaced(Vec<Name<'s>>),
}

pub struct Dataflow<'s> {
    pub once: bool,
    pub declarations: Vec<Declaration<'s>>,
    pub equations: Vec<Equation<'s>>,
}

pub struct Equation<'s> {
    pub statement: Statement<'s>,
    /// It comes before the next one.
    pub leads_on: bool,
}

pub enum Declaration<'s> {
    Enum { start: usize, name: Name<'s>, members: Vec<Name<'s>> },
    Variables(Variables<'s>),
    Method(Method<'s>),
    Extern(Vec<Name<'s>>),
}

pub struct Variables<'s> {
    pub start: usize,
    pub end: usize,
    pub modifiers: Vec<Modifier>,
    pub ty: Type<'s>,
    pub names: Vec<Declarator<'s>>,
}

impl Variables<'_> {
    pub fn is(&self, modifier: Modifier) -> bool {
        self.modifiers.contains(&modifier)
    }

    pub fn is_interface(&self) -> bool {
        self.is(Modifier::Input) || self.is(Modifier::Output)
    }
}

pub struct Declarator<'s> {
    pub name: Name<'s>,
    pub sizes: Vec<Node<'s>>,
    pub initial: Option<Node<'s>>,
    /// The operator after `combine`.
    pub combine: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Modifier {
    Const,
    Input,
    Output,
    Static,
    Private,
    Public,
    Override,
}

pub enum Type<'s> {
    Plain(Scalar),
    Clock,
    /// With the type of its value.
    Signal(Option<Scalar>),
    Ref(Name<'s>),
    Host(&'s str),
    Class {
        is_host: bool,
        members: Vec<Declaration<'s>>,
    },
}

#[derive(Clone, Copy)]
pub enum Scalar {
    Bool,
    Int,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    Entry,
    During,
    ImmediateDuring,
    Exit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preemption {
    Strong,
    Weak,
    Join,
}

impl Preemption {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Strong => "abort",
            Self::Weak => "go",
            Self::Join => "join",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Depth {
    Shallow,
    Deep,
}

impl Depth {
    /// What is left of it one level further in.
    pub fn below(self) -> Option<Self> {
        (self == Self::Deep).then_some(self)
    }
}

pub struct Method<'s> {
    pub name: Name<'s>,
    pub modifiers: Vec<Modifier>,
    pub result: Option<Type<'s>>,
    pub parameters: Vec<(Type<'s>, Declarator<'s>)>,
    pub body: Option<Vec<Statement<'s>>>,
}

pub struct Action<'s> {
    pub kind: ActionKind<'s>,
    pub trigger: Option<Trigger<'s>>,
    pub effects: Vec<Statement<'s>>,
    pub span: Span,
}

pub enum ActionKind<'s> {
    Plain(When),
    Weak(When),
    Suspend { immediate: bool, is_weak: bool },
    Period { immediate: bool, length: Node<'s> },
}

pub struct Trigger<'s> {
    pub count: Option<Name<'s>>,
    pub condition: Node<'s>,
}

pub struct Transition<'s> {
    pub immediate: Option<bool>,
    pub trigger: Option<Trigger<'s>>,
    pub effects: Vec<Statement<'s>>,
    pub preemption: Preemption,
    pub target: Name<'s>,
    pub deferral: Option<Depth>,
    pub history: Option<Depth>,
    pub span: Span,
}

pub enum Statement<'s> {
    Change(Assignment<'s>),
    /// Or the emission of a valued signal.
    Call(Call<'s>),
    Host(Name<'s>),
    Block(Vec<Statement<'s>>),
    Declare(Variables<'s>),
    If {
        condition: Node<'s>,
        then: Vec<Statement<'s>>,
        otherwise: Vec<Statement<'s>>,
    },
    Loop(Box<Loop<'s>>),
    Return(Option<Node<'s>>, Span),
}

pub struct Assignment<'s> {
    pub target: Path<'s>,
    pub change: Change<'s>,
    pub span: Span,
}

pub enum Change<'s> {
    Emit,
    Step(BinOp),
    Assign(Option<BinOp>, Node<'s>),
}

pub struct Loop<'s> {
    pub start: Option<Statement<'s>>,
    pub condition: Node<'s>,
    pub step: Option<Statement<'s>>,
    pub body: Vec<Statement<'s>>,
    pub span: Span,
}

pub struct Call<'s> {
    pub callee: Path<'s>,
    pub arguments: Vec<Argument<'s>>,
    /// `extern f(x)` needs no declaration.
    pub is_extern: bool,
    pub span: Span,
}

pub enum Argument<'s> {
    Value(Node<'s>),
    Reference(Path<'s>),
}

/// `head.member[index]`.
pub struct Path<'s> {
    /// From `scchart(Chart).` before it.
    pub chart: Option<Name<'s>>,
    pub head: Name<'s>,
    pub steps: Vec<Step<'s>>,
    pub span: Span,
}

pub enum Step<'s> {
    Member(Name<'s>),
    Index(Node<'s>),
}

impl<'s> Path<'s> {
    pub fn of(head: Name<'s>) -> Self {
        Self { chart: None, head, steps: Vec::new(), span: head.span }
    }

    /// Its parts, if it has no index.
    pub fn names(&self) -> Option<Vec<&'s str>> {
        let member = |step: &Step<'s>| match step {
            Step::Member(name) => Some(name.text),
            Step::Index(_) => None,
        };
        std::iter::once(Some(self.head.text)).chain(self.steps.iter().map(member)).collect()
    }

    fn indices(&self) -> impl Iterator<Item = &Node<'s>> {
        self.steps.iter().filter_map(|step| match step {
            Step::Index(index) => Some(index),
            Step::Member(_) => None,
        })
    }
}

pub struct Tick<'s> {
    pub label: Option<Name<'s>>,
    pub inputs: Vec<(Path<'s>, Node<'s>)>,
    pub outputs: Vec<(Path<'s>, Node<'s>)>,
    pub goto: Option<Name<'s>>,
}

/// An expression or formula, never deeper than [`limits::NESTING`].
pub struct Node<'s> {
    pub kind: Kind<'s>,
    pub span: Span,
    depth: usize,
}

pub enum Kind<'s> {
    Number(Name<'s>),
    Float(Name<'s>),
    Bool(bool),
    /// A string, which only host code can use.
    Text,
    Host(Name<'s>),
    Path(Box<Path<'s>>),
    Call(Box<Call<'s>>),
    Vector(Vec<Node<'s>>),
    Apply(Op, Vec<Node<'s>>),
}

impl<'s> Kind<'s> {
    pub fn children(&self) -> Vec<&Node<'s>> {
        match self {
            Self::Number(_) | Self::Float(_) | Self::Bool(_) | Self::Text | Self::Host(_) => {
                Vec::new()
            }
            Self::Path(path) => path.indices().collect(),
            Self::Call(call) => {
                let arguments = call.arguments.iter().flat_map(|argument| match argument {
                    Argument::Value(node) => vec![node],
                    Argument::Reference(path) => path.indices().collect(),
                });
                call.callee.indices().chain(arguments).collect()
            }
            Self::Vector(operands) | Self::Apply(_, operands) => operands.iter().collect(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Op {
    And,
    Or,
    Xor,
    Minus,
    /// `~`.
    Complement,
    /// Marks an operand of SMV's `&` or `|`, which must be a boolean: in a chart those work on bits.
    Truth,
    Pre,
    /// `val(s)`.
    Value,
    /// `a -> b` in a chart.
    Init,
    FollowedBy,
    Conditional,
    Binary(BinOp),
    Prefix(Prefix),
    Infix(Infix),
}

/// `&` or `&&`, and `|` or `||`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Single,
    Double,
}

type Parsed<'s, T> = Result<Node<'s>, lalrpop_util::ParseError<usize, T, Diagnostic>>;

impl<'s> Node<'s> {
    pub fn leaf(span: Span, kind: Kind<'s>) -> Self {
        Self { kind, span, depth: 0 }
    }

    pub fn new<T>(start: usize, end: usize, kind: Kind<'s>) -> Parsed<'s, T> {
        let span = Span::new(start, end);
        let depth = kind.children().iter().map(|child| 1 + child.depth).max().unwrap_or(0);
        if depth > limits::NESTING {
            return Err(syntax::too_deep(span).into());
        }
        Ok(Self { kind, span, depth })
    }

    /// The operands of a formula's "and", or of its "or". `rest` is not empty.
    pub fn junction<T>(
        start: usize,
        end: usize,
        first: Self,
        rest: Vec<((Op, Spelling), Self)>,
    ) -> Parsed<'s, T> {
        let (signs, others): (Vec<_>, Vec<_>) = rest.into_iter().unzip();
        let mark = |(at, operand): (usize, Self)| {
            let beside = &signs[at.saturating_sub(1)..signs.len().min(at + 1)];
            if beside.iter().any(|sign| sign.1 == Spelling::Single) && operand.may_be_number() {
                Self::apply(operand.span.start, operand.span.end, Op::Truth, vec![operand])
            } else {
                Ok(operand)
            }
        };
        let operands = std::iter::once(first).chain(others).enumerate().map(mark);
        Self::apply(start, end, signs[0].0, operands.collect::<Result<_, _>>()?)
    }

    fn may_be_number(&self) -> bool {
        !self.is_comparison()
            && !matches!(self.kind, Kind::Apply(Op::And | Op::Or | Op::Prefix(_) | Op::Infix(_), _))
    }

    /// Whether it has an operator that only formulas have.
    pub fn has_connective(&self) -> bool {
        let Kind::Apply(op, operands) = &self.kind else { return false };
        let is_own = matches!(op, Op::Infix(_) | Op::Prefix(_)) && *op != Op::Prefix(Prefix::Not);
        is_own || operands.iter().any(Self::has_connective)
    }

    pub fn is_comparison(&self) -> bool {
        matches!(self.kind, Kind::Apply(Op::Binary(op), _) if op.is_comparison())
    }

    pub fn apply<T>(start: usize, end: usize, op: Op, operands: Vec<Self>) -> Parsed<'s, T> {
        Self::new(start, end, Kind::Apply(op, operands))
    }
}

impl Region<'_> {
    /// Whether it is a dataflow region that never ends.
    pub fn flows_on(&self) -> bool {
        matches!(self.content, Content::Dataflow(Dataflow { once: false, .. }))
    }
}

impl<'a> Declaration<'a> {
    pub fn variables(&self) -> Option<&Variables<'a>> {
        match self {
            Self::Variables(variables) => Some(variables),
            Self::Enum { .. } | Self::Method(_) | Self::Extern(_) => None,
        }
    }
}
