//! Lexemes to the tokens of each grammar. Context decides what a word is.

use super::keywords::{KEYWORDS, refused};
use super::lexer::{Lexeme, Lexemes, peek};
use crate::logic::{BinOp, Infix, Prefix};
use crate::source::{Diagnostic, Diagnostics, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'s> {
    Name(&'s str),
    Number(&'s str),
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

pub(super) type Tokens<'s> = Vec<(Token<'s>, Span)>;

pub(super) struct Tokenizer<'a, 's> {
    pub source: &'s Source,
    pub lexemes: &'a Lexemes<'s>,
    pub strays: &'a [Diagnostic],
}

pub(super) fn unsupported(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("not supported: {what}")).at(span)
}

impl<'s> Tokenizer<'_, 's> {
    pub fn chart(&self, diagnostics: &mut Diagnostics) -> Tokens<'s> {
        let mut tokens = Tokens::new();
        let mut refusals = Vec::new();
        let mut in_enum = false;
        let mut at = 0;
        while let Some(&(lexeme, mut span)) = self.lexemes.get(at) {
            let before = tokens.last().map(|last| last.0);
            let after = peek(self.lexemes, at + 1);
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
                (Lexeme::Word(word), Some(Token::Fixed("region"))) if refused(word).is_none() => {
                    Ok(self.glue(&mut at, &mut span, "-."))
                }
                (Lexeme::Word(_), _) if in_enum || before == Some(Token::Fixed(".")) => {
                    Ok(self.glue(&mut at, &mut span, "-"))
                }
                (Lexeme::Word(word @ ("min" | "max")), Some(Token::Name(_)))
                    if after == Some(Lexeme::Symbol("=")) =>
                {
                    at += 1;
                    Ok(Token::Update(if word == "min" { BinOp::Min } else { BinOp::Max }))
                }
                (Lexeme::Word(word), _) => {
                    chart_word(word, after).map_err(|what| unsupported(what, span))
                }
                (Lexeme::Number(count), Some(Token::Fixed("if"))) if starts_operand(after) => {
                    if after == Some(Lexeme::Symbol("-")) {
                        let trap = Diagnostic::warning(format!(
                            "as in KIELER, `{count}` is read as a count delay"
                        ));
                        diagnostics.push(
                            trap.at(span)
                                .help("if it belongs to the condition, put that in brackets"),
                        );
                    }
                    Ok(Token::Count(count))
                }
                (Lexeme::Symbol("->"), _) => Err(unsupported("the stream operator `->`", span)),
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

    /// Takes SMV's spellings too. A letter such as `G` or `U` is an operator only where one fits.
    pub fn formula(&self) -> Result<Tokens<'s>, Diagnostic> {
        let mut tokens = Tokens::new();
        let mut at = 0;
        while let Some(&(lexeme, mut span)) = self.lexemes.get(at) {
            let before = tokens.last().map(|last| last.0);
            let after = peek(self.lexemes, at + 1);
            let after_operand = matches!(
                before,
                Some(Token::Name(_) | Token::Number(_) | Token::Fixed(")" | "true" | "false"))
            );
            let token = match lexeme {
                Lexeme::Word(_) if before == Some(Token::Fixed(".")) => {
                    self.glue(&mut at, &mut span, "-")
                }
                Lexeme::Word("true" | "TRUE") => Token::Fixed("true"),
                Lexeme::Word("false" | "FALSE") => Token::Fixed("false"),
                Lexeme::Word("pre") if after == Some(Lexeme::Symbol("(")) => Token::Fixed("pre"),
                Lexeme::Word(word) if after_operand && let Some(op) = infix_word(word) => op,
                Lexeme::Word(word)
                    if starts_operand(after)
                        && let Some(op) = prefix_letter(word) =>
                {
                    Token::Prefix(op)
                }
                Lexeme::Symbol("=") => Token::Comparison(BinOp::Eq),
                Lexeme::Symbol("&") => Token::Fixed("&&"),
                Lexeme::Symbol("|") => Token::Fixed("||"),
                _ => self.plain(lexeme, span)?,
            };
            tokens.push((token, span));
            at += 1;
        }
        Ok(tokens)
    }

    pub fn trace(&self) -> Result<Tokens<'s>, Diagnostic> {
        let token = |(at, &(lexeme, span)): (usize, &(Lexeme<'s>, Span))| {
            let is_set = peek(self.lexemes, at + 1) == Some(Lexeme::Symbol("="));
            let token = match lexeme {
                Lexeme::Word(word @ ("reset" | "pause" | "goto" | "true" | "false")) if !is_set => {
                    Token::Fixed(word)
                }
                Lexeme::Float | Lexeme::Symbol("[") => {
                    return Err(Diagnostic::error(
                        "a value is an integer, `true`, `false` or a member of an enum",
                    )
                    .at(span));
                }
                Lexeme::Symbol(",") => {
                    return Err(
                        Diagnostic::error("values are separated by blanks, not commas").at(span)
                    );
                }
                _ => self.plain(lexeme, span)?,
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
            Lexeme::Float => {
                return Err(unsupported("floats", span).help("use integers of a smaller unit"));
            }
            Lexeme::HostCode => return Err(unsupported("host code", span)),
            Lexeme::Stray(index) => return Err(self.strays[index].clone()),
            Lexeme::Symbol("[" | "]") => return Err(unsupported("arrays", span)),
            Lexeme::Symbol(symbol)
                if symbol == "~" || symbol.starts_with("<<") || symbol.starts_with(">>") =>
            {
                return Err(unsupported("bitwise arithmetic", span));
            }
            Lexeme::Symbol("^=") => Token::Update(Ne),
            Lexeme::Symbol(symbol) if let Some(op) = spelt(symbol, &[Eq, Ne, Lt, Le, Gt, Ge]) => {
                Token::Comparison(op)
            }
            Lexeme::Symbol(symbol) | Lexeme::Tag(symbol) => {
                let update = symbol
                    .strip_suffix('=')
                    .and_then(|op| spelt(op, &[Add, Sub, Mul, Div, Rem, Both, Either]));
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
                    | Token::Fixed("{" | "}" | ")" | "true" | "false" | "++" | "--")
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

/// The token for a word of a chart, or the name of the refused construct that it starts.
fn chart_word<'s>(word: &'s str, after: Option<Lexeme>) -> Result<Token<'s>, &'static str> {
    match (word, after) {
        ("final", Some(Lexeme::Word("region"))) => Err("final regions"),
        ("signal", Some(Lexeme::Word("int" | "bool"))) => Err("valued signals"),
        ("scchart", Some(Lexeme::Symbol("("))) => Err("references to other charts"),
        _ if KEYWORDS.contains(&word) => Ok(Token::Fixed(word)),
        _ if let Some(what) = refused(word) => Err(what),
        (_, Some(Lexeme::Symbol("(")))
            if !KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word)) =>
        {
            Err("calls and valued signals")
        }
        _ => Ok(Token::Name(word)),
    }
}

fn starts_operand(lexeme: Option<Lexeme>) -> bool {
    match lexeme {
        Some(Lexeme::Word(word)) => !matches!(word, "do" | "go" | "abort" | "join"),
        other => matches!(
            other,
            Some(Lexeme::Escaped(_) | Lexeme::Number(_) | Lexeme::Symbol("(" | "!" | "-"))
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
