//! The names in a chart file, for an editor.

use super::keywords::KEYWORDS;
use super::lexer::{self, Lexeme, Lexemes, peek};
use crate::source::{Family, Mention, Source, Span};

/// A pair of braces, or the file.
#[derive(Default)]
struct Scope<'s> {
    start: usize,
    /// Where its present region starts. A transition stays in its region.
    region: usize,
    /// The declarations, by position, whose scope is still open.
    variables: Vec<usize>,
    states: Vec<usize>,
    /// It has the members of this enum.
    members_of: Option<&'s str>,
}

#[derive(Default)]
struct Walker<'s> {
    found: Vec<Mention>,
    scopes: Vec<Scope<'s>>,
    /// Where the last chart ended. The annotations after that belong to the next.
    chart_start: usize,
    /// A comma goes on to another variable.
    is_declaring: bool,
    brackets: usize,
}

const TYPES: [&str; 7] = ["bool", "int", "float", "string", "signal", "clock", "pure"];

/// In the order of the text.
pub fn mentions(source: &Source) -> Vec<Mention> {
    let lexemes = lexer::lex(source.text(), 0).map(|lexed| lexed.0).unwrap_or_default();
    let mut walker = Walker::default();
    (0..lexemes.len()).for_each(|at| walker.step(&lexemes, at));
    while !walker.scopes.is_empty() {
        walker.close(usize::MAX);
    }
    walker.found
}

pub fn keywords() -> &'static [&'static str] {
    KEYWORDS
}

impl<'s> Walker<'s> {
    fn step(&mut self, lexemes: &Lexemes<'s>, at: usize) {
        let (lexeme, span) = lexemes[at];
        let before = [2, 1].map(|back| peek(lexemes, at.checked_sub(back)?));
        match lexeme {
            Lexeme::Symbol("{") => {
                let members_of =
                    if let [Some(Lexeme::Word("enum")), Some(Lexeme::Word(name))] = before {
                        Some(name)
                    } else {
                        None
                    };
                let start = if self.scopes.is_empty() { self.chart_start } else { span.start };
                self.scopes.push(Scope {
                    start,
                    region: span.start,
                    members_of,
                    ..Scope::default()
                });
                self.is_declaring = false;
            }
            Lexeme::Symbol("}") => self.close(span.end),
            Lexeme::Symbol("(" | "[") => self.brackets += 1,
            Lexeme::Symbol(")" | "]") => self.brackets = self.brackets.saturating_sub(1),
            Lexeme::String(formula)
                if matches!(before[1], Some(Lexeme::Tag("@LTL" | "@Invariant" | "@Assume"))) =>
            {
                let inside =
                    lexer::lex(formula, span.start + 1).map(|lexed| lexed.0).unwrap_or_default();
                let words = (0..inside.len()).filter(|&at| matches!(inside[at].0, Lexeme::Word(_)));
                words.for_each(|at| self.step(&inside, at));
            }
            Lexeme::Word(word) if KEYWORDS.contains(&word) => {
                self.is_declaring &= ["true", "false", "pre"].contains(&word);
                if word == "region" {
                    self.end_region(span.start);
                }
            }
            Lexeme::Word(name) | Lexeme::Escaped(name) => self.name(name, span, before),
            Lexeme::Number(_)
            | Lexeme::Float(_)
            | Lexeme::String(_)
            | Lexeme::HostCode(_)
            | Lexeme::Tag(_)
            | Lexeme::Symbol(_)
            | Lexeme::Stray(_) => {}
        }
    }

    fn name(&mut self, name: &str, span: Span, before: [Option<Lexeme>; 2]) {
        use Lexeme::{Symbol, Word};
        let (variable, at) = (Family::Variable(String::new()), self.found.len());
        let member = |owner: &str| Family::Value(String::new(), owner.into());
        let mut outside = Scope::default();
        let scope = self.scopes.last_mut().unwrap_or(&mut outside);
        let is_declarator = match before {
            [_, Some(Word(word))] if TYPES.contains(&word) || word == "enum" => true,
            [Some(Word("ref")), Some(Word(_))] | [Some(Word("host")), Some(Lexeme::String(_))] => {
                true
            }
            [_, last] => last == Some(Symbol(",")) && self.is_declaring && self.brackets == 0,
        };
        let (family, visible) = match before {
            _ if let Some(owner) = scope.members_of => {
                (member(owner), Some(Span::new(self.chart_start, usize::MAX)))
            }
            [_, Some(Word("scchart"))] => (Family::Chart, Some(Mention::EVERYWHERE)),
            [_, Some(Word("is" | "extends"))] => (Family::Chart, None),
            [_, Some(Word("region"))] => return,
            [_, Some(Word("state" | "connector"))] => {
                scope.states.push(at);
                (Family::State, None)
            }
            [Some(Word("go" | "abort" | "join")), Some(Word("to"))] => (Family::State, None),
            [Some(Word(owner) | Lexeme::Escaped(owner)), Some(Symbol("."))] => {
                (member(owner), None)
            }
            _ => {
                scope.variables.extend(is_declarator.then_some(at));
                self.is_declaring |= is_declarator;
                (variable, None)
            }
        };
        self.found.push(Mention { name: name.into(), span, family, scope: visible });
    }

    fn end_region(&mut self, end: usize) {
        if let Some(scope) = self.scopes.last_mut() {
            let extent = Span::new(std::mem::replace(&mut scope.region, end), end);
            scope.states.drain(..).for_each(|at| self.found[at].scope = Some(extent));
        }
    }

    fn close(&mut self, end: usize) {
        self.end_region(end);
        if let Some(Scope { start, variables, .. }) = self.scopes.pop() {
            variables.into_iter().for_each(|at| self.found[at].scope = Some(Span::new(start, end)));
        }
        (self.is_declaring, self.brackets) = (false, 0);
        if self.scopes.is_empty() {
            self.chart_start = end;
        }
    }
}
