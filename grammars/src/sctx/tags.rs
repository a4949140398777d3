//! Annotations and pragmas, which may stand almost anywhere and so are lifted out before parsing.

use super::keywords::is_reserved;
use super::lexer::{Lexeme, Lexemes, past_brackets, peek};
use crate::source::{Name, Span};

/// `@Name argument, ...` or `#name argument, ...`.
pub struct Tag<'s> {
    /// With its `@` or `#`.
    pub name: Name<'s>,
    pub arguments: Vec<Argument<'s>>,
    /// Where the thing that it annotates starts.
    pub subject: usize,
}

impl Tag<'_> {
    pub fn is(&self, name: &str) -> bool {
        self.name.text.eq_ignore_ascii_case(name)
    }
}

#[derive(Clone, Copy)]
pub struct Argument<'s> {
    pub lexeme: Lexeme<'s>,
    pub negative: bool,
    pub span: Span,
}

/// Separates the tags from the rest.
pub fn lift<'s>(lexemes: &Lexemes<'s>) -> (Vec<Tag<'s>>, Vec<(Lexeme<'s>, Span)>) {
    let (mut tags, mut rest) = (Vec::<Tag>::new(), Vec::new());
    let (mut at, mut attached) = (0, 0);
    while let Some(&(lexeme, span)) = lexemes.get(at) {
        at += 1;
        if let Lexeme::Tag(text) = lexeme {
            let arguments = arguments(lexemes, &mut at);
            tags.push(Tag { name: Name { text, span }, arguments, subject: usize::MAX });
        } else {
            tags[attached..].iter_mut().for_each(|tag| tag.subject = span.start);
            attached = tags.len();
            rest.push((lexeme, span));
        }
    }
    (tags, rest)
}

fn arguments<'s>(lexemes: &Lexemes<'s>, at: &mut usize) -> Vec<Argument<'s>> {
    if peek(lexemes, *at) == Some(Lexeme::Symbol("[")) {
        *at = past_brackets(lexemes, *at);
    }
    if peek(lexemes, *at) == Some(Lexeme::Symbol("{")) {
        *at = past_brackets(lexemes, *at);
        return Vec::new();
    }
    let mut arguments = Vec::new();
    loop {
        let negative = peek(lexemes, *at) == Some(Lexeme::Symbol("-"));
        let Some(&(lexeme, span)) = lexemes.get(*at + usize::from(negative)) else { break };
        let is_name = matches!(lexeme, Lexeme::Word(word) if !is_reserved(word) || word.parse::<bool>().is_ok());
        if !is_name
            && !matches!(
                lexeme,
                Lexeme::String(_) | Lexeme::Number(_) | Lexeme::Float(_) | Lexeme::Escaped(_)
            )
        {
            break;
        }
        arguments.push(Argument { lexeme, negative, span });
        *at += 1 + usize::from(negative);
        while is_name && peek(lexemes, *at) == Some(Lexeme::Symbol(".")) {
            *at += 2;
        }
        if peek(lexemes, *at) != Some(Lexeme::Symbol(",")) {
            break;
        }
        *at += 1;
    }
    arguments
}
