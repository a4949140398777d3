//! The text of one `//@` directive, as a tree.

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction, unused)]
    grammar,
    "/directive/grammar.rs"
);

use lalrpop_util::ParseError;
use logos::Logos;

use crate::limits;
use crate::operator::BinOp;
use crate::source::{Diagnostic, Issue, Name, Source, Span, syntax};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[\s\u{200b}\u{feff}\x1a]+")]
pub enum Token<'s> {
    #[regex(r"[_a-zA-Z][_a-zA-Z0-9]*(-[_a-zA-Z0-9]+)*(\.[0-9]+)*")]
    Name(&'s str),
    #[regex(r"[0-9]+(\.[0-9]+)?")]
    Number(&'s str),
    #[regex(r#""[^"]*"|'[^']*'"#, |lexer| &lexer.slice()[1..lexer.slice().len() - 1])]
    String(&'s str),
    #[regex(r"[(){},!=<>+*&|/\[\]-]|&&|\|\||->|<->|!=|<=|>=")]
    #[token("==", |_| "=")]
    Fixed(&'s str),
    /// The parser never sees one.
    #[regex(r"//[^\n]*", allow_greedy = true)]
    Comment(&'s str),
}

/// What follows a directive's name.
pub struct Arguments<'s> {
    pub formulas: Vec<Node<'s>>,
    pub text: Option<Name<'s>>,
    /// What follows the text.
    pub last_word: Option<Name<'s>>,
}

pub struct Node<'s> {
    pub kind: Kind<'s>,
    pub span: Span,
    depth: usize,
}

pub enum Kind<'s> {
    Name(Name<'s>),
    Number(Name<'s>),
    Minus(Box<Node<'s>>),
    /// A comparison, a sum or a product.
    Binary(BinOp, Box<[Node<'s>; 2]>),
    In(Name<'s>, Vec<Name<'s>>),
    Not(Box<Node<'s>>),
    Joined(Connective, Vec<Node<'s>>),
    Call(Name<'s>, Vec<Node<'s>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Implies,
    Iff,
}

impl<'s> Kind<'s> {
    /// A long chain of `&&` or `||` stays flat.
    pub fn join(left: Node<'s>, connective: Connective, right: Node<'s>) -> Self {
        let is_flat = matches!(connective, Connective::And | Connective::Or);
        let mut parts = match left {
            Node { kind: Self::Joined(same, parts), .. } if is_flat && same == connective => parts,
            other => vec![other],
        };
        parts.push(right);
        Self::Joined(connective, parts)
    }
}

impl<'s> Node<'s> {
    pub fn new(
        kind: Kind<'s>,
        span: Span,
    ) -> Result<Self, ParseError<usize, Token<'s>, Diagnostic>> {
        let children = match &kind {
            Kind::Name(_) | Kind::Number(_) | Kind::In(..) => &[],
            Kind::Minus(inner) | Kind::Not(inner) => std::slice::from_ref(&**inner),
            Kind::Binary(_, sides) => &sides[..],
            Kind::Joined(_, parts) | Kind::Call(_, parts) => parts,
        };
        let depth = 1 + children.iter().map(|child| child.depth).max().unwrap_or(0);
        if depth > limits::CONDITION_NESTING {
            let message =
                format!("nesting is past the limit of {} levels", limits::CONDITION_NESTING);
            return Err(ParseError::User {
                error: Diagnostic::error(Issue::Limit, message).at(span),
            });
        }
        Ok(Self { kind, span, depth })
    }
}

/// Splits what follows `//@` into the id of the row that it names, if it does, and the rest.
pub fn split_id(text: &str) -> (Option<&str>, &str) {
    let text = text.trim_start();
    let mut lexer = Token::lexer(text);
    match (lexer.next(), lexer.remainder().trim_start().strip_prefix(':')) {
        (Some(Ok(Token::Name(id))), Some(rest)) => (Some(id), rest.trim_start()),
        _ => (None, text),
    }
}

/// Reads the text at `span`.
pub fn parse(source: &Source, span: Span) -> Result<Arguments<'_>, Diagnostic> {
    let mut tokens = Vec::new();
    for (token, place) in syntax::scan::<Token>(source.slice(span), span.start) {
        if tokens.len() == limits::DIRECTIVE_TOKENS {
            let message =
                format!("this directive is past the limit of {} words and signs", tokens.len());
            return Err(Diagnostic::error(Issue::Limit, message).at(place));
        }
        let token = token?;
        match token {
            Token::Comment(text) if text.starts_with("//@") => {
                let second = Diagnostic::error(Issue::Syntax, "a line can have one directive only")
                    .at(place);
                return Err(second.help("put this one on a line of its own"));
            }
            Token::Comment(_) => continue,
            Token::Name(_) | Token::Number(_) | Token::String(_) | Token::Fixed(_) => {}
        }
        if let (Token::Fixed("{"), Some((before @ Token::Name("in"), _))) =
            (token, tokens.last_mut())
        {
            *before = Token::Fixed("in");
        }
        tokens.push((token, place));
    }
    grammar::ArgumentsParser::new().parse(syntax::feed(&tokens)).map_err(|error| {
        let problem = syntax::syntax_error(source, error, &syntax::spans(&tokens), &[]);
        match problem.span.and_then(|span| advice(source.slice(span))) {
            Some(advice) => problem.help(advice),
            None => problem,
        }
    })
}

/// For what analysts write where it has no place.
fn advice(unexpected: &str) -> Option<&'static str> {
    Some(match unexpected.to_lowercase().as_str() {
        "and" | "&" => "write `&&`",
        "or" | "|" => "write `||`",
        "/" => "multiply the other side instead",
        "[" | "]" => "a condition has no square brackets: `a = x && b in {y, z}`",
        "in" => "list the values in braces: `mode in {manual, automatic}`",
        "<" | "<=" | ">" | ">=" => "compare two things at a time: `0 < x && x < 9`",
        word if word.starts_with(char::is_alphabetic) => {
            "the operators are `!`, `&&`, `||`, `->` and `<->`, and a reason stands in double quotes"
        }
        _ => return None,
    })
}
