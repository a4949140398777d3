//! Tokens of `.stpa`.

use logos::Logos;

use crate::limits;
use crate::source::syntax::{self, block_comment};
use crate::source::{Diagnostic, Source, Span};

const SECTIONS: usize = 13;

/// The sections, then the other keywords.
pub const KEYWORDS: &[&str] = &[
    "Goals",
    "Assumptions",
    "Losses",
    "Hazards",
    "SystemConstraints",
    "ControlStructure",
    "Responsibilities",
    "UCAs",
    "Context-Table",
    "DCAs",
    "ControllerConstraints",
    "LossScenarios",
    "SafetyRequirements",
    "hierarchyLevel",
    "label",
    "input",
    "output",
    "processModel",
    "controlActions",
    "feedback",
    "for",
];

pub fn sections() -> &'static [&'static str] {
    &KEYWORDS[..SECTIONS]
}

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[\s\u{200b}\u{feff}\x1a]+")]
#[logos(skip(r"/\*", block_comment))]
pub enum Token<'s> {
    #[regex(r"[_a-zA-Z][_a-zA-Z0-9]*(-[_a-zA-Z0-9]+)*(\.[0-9]+)*")]
    #[token("tooEarly/Late")]
    Name(&'s str),
    #[regex(r"-?[0-9]+(\.[0-9]+)?")]
    Number(&'s str),
    #[regex(r#""[^"]*"|'[^']*'"#, |lexer| &lexer.slice()[1..lexer.slice().len() - 1])]
    String(&'s str),
    /// A keyword or punctuation.
    #[regex(r"[{}\[\]()<>,.:=]|!=|->")]
    Fixed(&'s str),
    /// The parser never sees one.
    #[regex(r"//[^\n]*", allow_greedy = true)]
    Comment(&'s str),
}

/// A comment that may be meant as a directive: its first sign is `@`, or it has `//@` in it.
pub struct Comment {
    pub span: Span,
    /// The place of the last token before it that is no closing brace.
    pub follows: usize,
}

#[derive(Default)]
pub struct Lexed<'s> {
    pub tokens: Vec<(Token<'s>, Span)>,
    pub comments: Vec<Comment>,
    /// One for each stretch of text that is no token.
    pub errors: Vec<Diagnostic>,
}

pub fn tokenize(source: &Source) -> Lexed<'_> {
    let Lexed { mut tokens, mut comments, mut errors } = Lexed::default();
    let (mut follows, mut end) = (usize::MAX, 0);
    for (token, span) in syntax::scan::<Token>(source.text(), 0) {
        // A row that is commented out must not hand its directives to the one above.
        let gap = Span::new(std::mem::replace(&mut end, span.end), span.start);
        let skipped = source.slice(gap);
        let hides_a_row = matches!(token, Ok(Token::Comment(text)) if is_row(text))
            || (skipped.contains('*') && skipped.lines().any(is_row));
        comments.extend(block_directives(source, gap).map(|span| Comment { span, follows }));
        if hides_a_row || !matches!(token, Ok(Token::Comment(_) | Token::Fixed("}"))) {
            follows = span.start;
        }
        match token {
            _ if tokens.len() + comments.len() >= limits::TOKENS => {
                return Lexed { errors: vec![syntax::too_many_tokens()], ..Lexed::default() };
            }
            Ok(Token::Comment(text)) => {
                let body = text.trim_start_matches(|c: char| c == '/' || c.is_whitespace());
                let has_one_later = text.contains("//@") && !text.contains("`//@");
                let is_candidate = body.starts_with('@') || has_one_later;
                comments.extend(is_candidate.then_some(Comment { span, follows }));
            }
            Ok(Token::Name("ContextTable")) => tokens.push((Token::Fixed("Context-Table"), span)),
            Ok(token) => tokens.push((token, span)),
            Err(error) if errors.len() < syntax::STRAYS => errors.push(error),
            Err(_) => break,
        }
    }
    let tail = Span::new(end, source.text().len());
    comments.extend(block_directives(source, tail).map(|span| Comment { span, follows }));
    for at in 0..tokens.len() {
        if let Token::Name(word) = tokens[at].0
            && is_keyword(
                word,
                at.checked_sub(1).map(|before| tokens[before].0),
                tokens.get(at + 1).map(|next| next.0),
            )
        {
            tokens[at].0 = Token::Fixed(word);
        }
    }
    Lexed { tokens, comments, errors }
}

/// The start of each block comment in `gap` whose first sign is `@`, up to the end of its line.
fn block_directives(source: &Source, gap: Span) -> impl Iterator<Item = Span> {
    let text = source.slice(gap);
    text.match_indices("/*").filter_map(move |(at, opening)| {
        let body = text[at + opening.len()..].trim_start_matches(['*', ' ']).strip_prefix('@')?;
        let length = body.find(['\n', '*']).unwrap_or(body.len());
        Some(Span::new(gap.start + at, gap.end - body.len() + length))
    })
}

/// Whether a line of a comment starts as a row or a prose UCA does: `UCA2 [` or `UCA2 "`.
fn is_row(line: &str) -> bool {
    let mut tokens =
        Token::lexer(line.trim_start_matches(|c: char| c == '/' || c == '*' || c.is_whitespace()));
    matches!(tokens.next(), Some(Ok(Token::Name(id))) if id.contains(|c: char| c.is_ascii_digit()))
        && matches!(tokens.next(), Some(Ok(Token::Fixed("[") | Token::String(_))))
}

/// Keywords other than sections are ordinary words, such as `input` or `label`, so they are free
/// to name a variable, a value or an action.
fn is_keyword(word: &str, before: Option<Token>, after: Option<Token>) -> bool {
    let names_something = matches!(before, Some(Token::Fixed("[" | "(" | "," | "." | "=" | "->")))
        || after == Some(Token::Fixed(":"));
    sections().contains(&word) || (!names_something && KEYWORDS[SECTIONS..].contains(&word))
}
