//! Esterel's traces, which KIELER reads too. A tick lists what is present, and all else is absent.

use itertools::Itertools;

use super::ast::{Kind, Node, Op, Path, Tick};
use super::lexer::{Lexeme, Lexemes};
use crate::limits;
use crate::source::{Diagnostic, Issue, Name, Source, Span};

/// A name, and the value in brackets after it.
#[derive(Clone, Copy)]
struct Emission<'s> {
    name: Name<'s>,
    value: Option<Value<'s>>,
}

#[derive(Clone, Copy)]
enum Value<'s> {
    Truth(bool, Span),
    Number { digits: Name<'s>, is_negative: bool },
}

/// The inputs and the outputs that a tick lists.
type Listed<'s> = [Vec<Emission<'s>>; 2];

/// The ticks with every name stated; `None` stands for `! reset`.
pub(super) fn ticks<'s>(
    source: &'s Source,
    lexemes: &Lexemes<'s>,
) -> Result<Vec<Option<Tick<'s>>>, Diagnostic> {
    let mut listed = Vec::new();
    for statement in lexemes.split_inclusive(|found| found.0 == Lexeme::Symbol(";")) {
        listed.push(match statement {
            [(Lexeme::Symbol("!"), _), (Lexeme::Word("reset"), _), (Lexeme::Symbol(";"), _)] => {
                None
            }
            [body @ .., (Lexeme::Symbol(";"), end)] => Some((tick(source, body)?, *end)),
            [.., (_, last)] => {
                return Err(
                    Diagnostic::error(Issue::Syntax, "this tick does not end with `;`").at(*last)
                );
            }
            [] => continue,
        });
    }
    let names = [0, 1].map(|side| {
        let emissions = listed.iter().flatten().flat_map(|(tick, _)| &tick[side]);
        emissions.map(|emission| emission.name).unique_by(|name| name.text).collect_vec()
    });
    if listed.len().saturating_mul(names[0].len() + names[1].len()) > limits::TOKENS {
        return Err(Diagnostic::error(Issue::Limit, "the trace is past the limit on reactions"));
    }
    let complete = |(tick, end): (Listed<'s>, Span)| {
        let [inputs, outputs] = [0, 1].map(|side| settings(&names[side], &tick[side], end));
        Tick { label: None, inputs, outputs, goto: None }
    };
    Ok(listed.into_iter().map(|tick| tick.map(complete)).collect())
}

fn tick<'s>(source: &'s Source, mut rest: &Lexemes<'s>) -> Result<Listed<'s>, Diagnostic> {
    use Lexeme::{Escaped, Number, Symbol, Word};
    let (mut listed, mut side) = (Listed::default(), 0);
    loop {
        rest = match rest {
            // Notes come last.
            [] | [(Symbol("%"), _), (Symbol("%"), _), ..] => return Ok(listed),
            [(Symbol("%"), _), (Word("Output"), _), (Symbol(":"), _), after @ ..] if side == 0 => {
                side = 1;
                after
            }
            [(Word(text) | Escaped(text), span), after @ ..] => {
                let number = |text, span: &Span, is_negative| {
                    Some(Value::Number { digits: Name { text, span: *span }, is_negative })
                };
                let (value, after) = match after {
                    [(Symbol("("), _), (Number(digits), at), (Symbol(")"), _), after @ ..] => {
                        (number(digits, at, false), after)
                    }
                    [
                        (Symbol("("), _),
                        (Symbol("-"), _),
                        (Number(digits), at),
                        (Symbol(")"), _),
                        after @ ..,
                    ] => (number(digits, at, true), after),
                    [
                        (Symbol("("), _),
                        (Word(word @ ("true" | "false")), at),
                        (Symbol(")"), _),
                        after @ ..,
                    ] => (Some(Value::Truth(*word == "true", *at)), after),
                    _ => (None, after),
                };
                listed[side].push(Emission { name: Name { text, span: *span }, value });
                after
            }
            [(_, span), ..] => {
                let unexpected = Diagnostic::error(
                    Issue::Syntax,
                    format!("unexpected `{}`", source.slice(*span)),
                )
                .at(*span);
                return Err(unexpected.help("a tick is `input value(3) % Output: output ;`"));
            }
        };
    }
}

/// What is not listed in the tick that ends at `end` is false there.
fn settings<'s>(
    names: &[Name<'s>],
    listed: &[Emission<'s>],
    end: Span,
) -> Vec<(Path<'s>, Node<'s>)> {
    let absent =
        names.iter().filter(|name| listed.iter().all(|emission| emission.name.text != name.text));
    let absent = absent
        .map(|name| (Path::of(Name { span: end, ..*name }), Node::leaf(end, Kind::Bool(false))));
    let present = listed.iter().map(|&Emission { name, value }| {
        let node = match value.unwrap_or(Value::Truth(true, name.span)) {
            Value::Truth(truth, span) => Node::leaf(span, Kind::Bool(truth)),
            Value::Number { digits, is_negative } => {
                let number = Node::leaf(digits.span, Kind::Number(digits));
                if is_negative {
                    Node::leaf(digits.span, Kind::Apply(Op::Minus, vec![number]))
                } else {
                    number
                }
            }
        };
        let span = node.span;
        let emitted = if value.is_some() {
            Node::leaf(span, Kind::Apply(Op::Value, vec![node]))
        } else {
            node
        };
        (Path::of(name), emitted)
    });
    present.chain(absent).collect()
}
