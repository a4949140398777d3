//! Lexemes to the tokens of each grammar. Context decides what a word is.

use super::keywords::{KEYWORDS, refused};
use super::lexer::{Lexeme, Lexemes, past_brackets, peek};
use crate::operator::{BinOp, Infix, Prefix};
use crate::source::{Diagnostic, Diagnostics, Issue, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'s> {
    Name(&'s str),
    Number(&'s str),
    Float(&'s str),
    /// What stands between backticks.
    Host(&'s str),
    /// The `3` of `if 3 c`.
    Count(&'s str),
    String(&'s str),
    Comparison(BinOp),
    Update(BinOp),
    Prefix(Prefix),
    Infix(Infix),
    /// A keyword or punctuation.
    Fixed(&'s str),
}

pub type Tokens<'s> = Vec<(Token<'s>, Span)>;

pub struct Tokenizer<'a, 's> {
    pub source: &'s Source,
    pub lexemes: &'a Lexemes<'s>,
    pub strays: &'a [Diagnostic],
}

pub fn unsupported(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(Issue::Unsupported, format!("not supported: {what}")).at(span)
}

impl<'s> Tokenizer<'_, 's> {
    pub fn chart(&self, diagnostics: &mut Diagnostics) -> Tokens<'s> {
        let mut tokens = Tokens::new();
        let mut refusals = Vec::new();
        let mut in_enum = false;
        let contextual = self.contextual_keywords();
        let (mut at, mut host_class_end) = (0, 0);
        while let Some(&(lexeme, mut span)) = self.lexemes.get(at) {
            let before = tokens.last().map(|last| last.0);
            let after = peek(self.lexemes, at + 1);
            if (lexeme, after) == (Lexeme::Word("host"), Some(Lexeme::Word("class")))
                && at >= host_class_end
            {
                host_class_end = past_brackets(self.lexemes, at);
            } else if at < host_class_end
                && let Some(end) = self.past_schedule(at)
            {
                at = end;
                continue;
            }
            in_enum =
                before == Some(Token::Fixed("enum")) || (in_enum && lexeme != Lexeme::Symbol("}"));
            if says_the_default(lexeme, &tokens, after) {
                at += 1;
                continue;
            }
            let token = match (lexeme, before) {
                // PASTA writes keywords and hyphens into enum members, and dots into state names.
                (
                    Lexeme::Word(_) | Lexeme::Escaped(_),
                    Some(Token::Fixed("state" | "to" | "ref")),
                ) => Ok(self.glue(&mut at, &mut span, "-.")),
                (Lexeme::Word(word), Some(Token::Fixed(head)))
                    if head.ends_with("region")
                        && refused(word).is_none()
                        && !["for", "is"].contains(&word) =>
                {
                    Ok(self.glue(&mut at, &mut span, "-."))
                }
                (Lexeme::Word(_), _) if in_enum || before == Some(Token::Fixed(".")) => {
                    Ok(self.glue(&mut at, &mut span, "-"))
                }
                (
                    Lexeme::Word(word @ ("min" | "max")),
                    Some(Token::Name(_) | Token::Fixed("]")),
                ) if after == Some(Lexeme::Symbol("=")) => {
                    at += 1;
                    Ok(Token::Update(if word == "min" { BinOp::Min } else { BinOp::Max }))
                }
                (Lexeme::Word(_), _) if let Some(phrase) = self.phrase(&mut at, &mut span) => {
                    Ok(Token::Fixed(phrase))
                }
                (Lexeme::Word(word), _) => {
                    let is_keyword = KEYWORDS.contains(&word)
                        || contextual.contains(&word)
                        || matches!(
                            (word, after),
                            ("deep", Some(Lexeme::Word("deferred")))
                                | ("shallow", Some(Lexeme::Word("history")))
                        );
                    match refused(word) {
                        Some(what) => Err(unsupported(what, span)),
                        None if is_keyword => Ok(Token::Fixed(word)),
                        None => Ok(Token::Name(word)),
                    }
                }
                (Lexeme::Number(count), Some(Token::Fixed("if"))) if starts_operand(after) => {
                    if after == Some(Lexeme::Symbol("-")) {
                        let trap = Diagnostic::warning(
                            Issue::Kieler,
                            format!("as in KIELER, `{count}` is read as a count delay"),
                        );
                        diagnostics.push(
                            trap.at(span)
                                .help("if it belongs to the condition, put that in brackets"),
                        );
                    }
                    Ok(Token::Count(count))
                }
                _ => self.plain(lexeme, span),
            };
            match token {
                Ok(token) => tokens.push((token, span)),
                Err(refusal) => refusals.push(refusal),
            }
            at += 1;
        }
        diagnostics.extend(crate::source::syntax::first_per_line(self.source, refusals));
        tokens
    }

    /// Words that are keywords only in a chart with code or dataflow. PASTA uses them as names.
    fn contextual_keywords(&self) -> Vec<&'static str> {
        let mut words = Vec::new();
        for pair in self.lexemes.windows(2) {
            words.extend_from_slice(match (pair[0].0, pair[1].0) {
                (Lexeme::Word("method" | "class"), _)
                | (Lexeme::Word("do") | Lexeme::Symbol(";"), Lexeme::Symbol("{")) => {
                    &["else", "return", "void"]
                }
                (Lexeme::Word("dataflow"), _) => &["once", "seq"],
                _ => &[],
            });
            words.sort_unstable();
            words.dedup();
        }
        words
    }

    /// A region's keyword with the modifiers before it, as one token: a parser that looks one token
    /// ahead could not tell `final region` from `final state`.
    fn phrase(&self, at: &mut usize, span: &mut Span) -> Option<&'static str> {
        const PHRASES: [&str; 4] =
            ["final region", "override region", "override final region", "override dataflow"];
        let is_next = |phrase: &&str| {
            (*at..)
                .zip(phrase.split(' '))
                .all(|(at, word)| peek(self.lexemes, at) == Some(Lexeme::Word(word)))
        };
        let phrase = PHRASES.into_iter().find(is_next)?;
        *at += phrase.matches(' ').count();
        *span = span.to(self.lexemes[*at].1);
        Some(phrase)
    }

    /// The end of a schedule in a host class. Its calls give any value, in whatever order they come.
    fn past_schedule(&self, mut at: usize) -> Option<usize> {
        use Lexeme::{Number, Symbol, Word};
        let next = |at| peek(self.lexemes, at);
        at += usize::from(matches!(next(at)?, Word("private" | "protected" | "public")));
        (next(at)? == Word("schedule")).then_some(())?;
        at += 1;
        if matches!(next(at)?, Symbol("{") | Lexeme::String(_)) {
            at = past_brackets(self.lexemes, at) + 1;
            while next(at) == Some(Symbol(",")) {
                at += 2;
            }
        }
        while let (Some(Word(_)), Some(Number(_))) = (next(at), next(at + 1)) {
            at += 2;
        }
        Some(at)
    }

    /// Takes SMV's spellings too. A letter such as `G` or `U` is an operator only where one fits.
    pub fn formula(&self) -> Result<Tokens<'s>, Diagnostic> {
        let mut tokens = Tokens::new();
        let mut at = 0;
        while let Some(&(lexeme, mut span)) = self.lexemes.get(at) {
            let before = tokens.last().map(|last| last.0);
            let after = peek(self.lexemes, at + 1);
            let after_operand = matches!(
                before,
                Some(
                    Token::Name(_)
                        | Token::Number(_)
                        | Token::Float(_)
                        | Token::Fixed(")" | "]" | "true" | "false")
                )
            );
            let token = match lexeme {
                Lexeme::Word(_) if before == Some(Token::Fixed(".")) => {
                    self.glue(&mut at, &mut span, "-")
                }
                Lexeme::Word("true" | "TRUE") => Token::Fixed("true"),
                Lexeme::Word("false" | "FALSE") => Token::Fixed("false"),
                Lexeme::Word(word @ ("pre" | "val")) if after == Some(Lexeme::Symbol("(")) => {
                    Token::Fixed(word)
                }
                Lexeme::Word(word) if after_operand && let Some(op) = infix_word(word) => op,
                Lexeme::Word(word)
                    if starts_operand(after)
                        && let Some(op) = prefix_letter(word) =>
                {
                    Token::Prefix(op)
                }
                Lexeme::Symbol("~" | "<<" | ">>") => {
                    return Err(unsupported("bitwise arithmetic in an annotation", span)
                        .help("compute it in the chart"));
                }
                Lexeme::Symbol("=") => Token::Comparison(BinOp::Eq),
                Lexeme::Word(_)
                | Lexeme::Escaped(_)
                | Lexeme::Number(_)
                | Lexeme::Float(_)
                | Lexeme::String(_)
                | Lexeme::HostCode(_)
                | Lexeme::Tag(_)
                | Lexeme::Symbol(_)
                | Lexeme::Stray(_) => self.plain(lexeme, span)?,
            };
            tokens.push((token, span));
            at += 1;
        }
        Ok(tokens)
    }

    pub fn trace(&self) -> Result<Tokens<'s>, Diagnostic> {
        let mut vectors = 0;
        let token = |(at, &(lexeme, span)): (usize, &(Lexeme<'s>, Span))| {
            vectors +=
                i32::from(lexeme == Lexeme::Symbol("{")) - i32::from(lexeme == Lexeme::Symbol("}"));
            let is_set = peek(self.lexemes, at + 1) == Some(Lexeme::Symbol("="));
            let token = match lexeme {
                Lexeme::Word(word @ ("reset" | "pause" | "goto" | "true" | "false")) if !is_set => {
                    Token::Fixed(word)
                }
                Lexeme::Symbol(",") if vectors == 0 => {
                    return Err(Diagnostic::error(
                        Issue::Syntax,
                        "values are separated by blanks, not commas",
                    )
                    .at(span));
                }
                Lexeme::Word(_)
                | Lexeme::Escaped(_)
                | Lexeme::Number(_)
                | Lexeme::Float(_)
                | Lexeme::String(_)
                | Lexeme::HostCode(_)
                | Lexeme::Tag(_)
                | Lexeme::Symbol(_)
                | Lexeme::Stray(_) => self.plain(lexeme, span)?,
            };
            Ok((token, span))
        };
        self.lexemes.iter().enumerate().map(token).collect()
    }

    fn plain(&self, lexeme: Lexeme<'s>, span: Span) -> Result<Token<'s>, Diagnostic> {
        use BinOp::*;
        let spelt =
            |symbol: &str, ops: &[BinOp]| ops.iter().copied().find(|op| op.symbol() == symbol);
        Ok(match lexeme {
            Lexeme::Word(name) | Lexeme::Escaped(name) => Token::Name(name),
            Lexeme::Number(digits) => Token::Number(digits),
            Lexeme::String(text) => Token::String(text),
            Lexeme::Float(digits) => Token::Float(digits),
            Lexeme::HostCode(text) => Token::Host(text),
            Lexeme::Stray(index) => return Err(self.strays[index].clone()),
            Lexeme::Symbol(">>>" | ">>>=") => {
                return Err(
                    unsupported("`>>>`, for which KIELER writes no valid C", span).help("use `>>`")
                );
            }
            Lexeme::Symbol("^=") => Token::Update(Ne),
            Lexeme::Symbol(symbol) if let Some(op) = spelt(symbol, &[Eq, Ne, Lt, Le, Gt, Ge]) => {
                Token::Comparison(op)
            }
            Lexeme::Symbol(symbol) | Lexeme::Tag(symbol) => {
                let update = symbol.strip_suffix('=').and_then(|op| {
                    spelt(op, &[Add, Sub, Mul, Div, Rem, Both, Either, ShiftLeft, ShiftRight])
                });
                update.map_or(Token::Fixed(symbol), Token::Update)
            }
        })
    }

    /// Joins the word at `at` with what follows it, without a blank, through one of `joints`.
    fn glue(&self, at: &mut usize, span: &mut Span, joints: &str) -> Token<'s> {
        while let Some(
            [(Lexeme::Symbol(joint), between), (Lexeme::Word(_) | Lexeme::Number(_), next)],
        ) = self.lexemes.get(*at + 1..*at + 3)
            && joint.len() == 1
            && joints.contains(joint)
            && (span.end, between.end) == (between.start, next.start)
        {
            *span = span.to(*next);
            *at += 2;
        }
        Token::Name(self.source.slice(*span).trim_start_matches('^'))
    }
}

/// Whether the word spells out what would be so without it. Elsewhere these words can be names.
fn says_the_default(lexeme: Lexeme, before: &[(Token, Span)], after: Option<Lexeme>) -> bool {
    match (lexeme, before) {
        (Lexeme::Word("reset"), [.., (Token::Fixed("to"), _), (Token::Name(_), _)]) => true,
        (Lexeme::Word("auto" | "undefined"), [.., (last, _)]) => {
            let ends_something = matches!(
                last,
                Token::Name(_)
                    | Token::Number(_)
                    | Token::String(_)
                    | Token::Float(_)
                    | Token::Fixed("{" | "}" | ")" | "]" | "true" | "false" | "++" | "--")
            );
            ends_something
                && matches!(
                    after,
                    Some(Lexeme::Word("if" | "do" | "go" | "abort" | "join" | "during"))
                )
        }
        _ => false,
    }
}

fn starts_operand(lexeme: Option<Lexeme>) -> bool {
    match lexeme {
        Some(Lexeme::Word(word)) => !matches!(word, "do" | "go" | "abort" | "join"),
        other => matches!(
            other,
            Some(Lexeme::Escaped(_) | Lexeme::Number(_) | Lexeme::Symbol("(" | "!" | "-" | "~"))
        ),
    }
}

fn prefix_letter(word: &str) -> Option<Prefix> {
    use Prefix::*;
    [Next, Globally, Finally, Yesterday, WeakYesterday, Historically, Once]
        .into_iter()
        .find(|op| op.symbol() == word)
}

fn infix_word(word: &str) -> Option<Token<'static>> {
    Some(match word {
        "U" => Token::Infix(Infix::Until),
        "R" | "V" => Token::Infix(Infix::Release),
        "S" => Token::Infix(Infix::Since),
        "T" => Token::Infix(Infix::Triggered),
        "xor" => Token::Fixed("^"),
        "mod" => Token::Fixed("%"),
        _ => return None,
    })
}
