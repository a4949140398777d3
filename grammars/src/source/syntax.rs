//! What the readers of all languages share: scanning, and wording for syntax errors.

use itertools::Itertools;
use lalrpop_util::ParseError;
use logos::{Lexer, Logos, Skip};

use super::{Diagnostic, Issue, Source, Span};
use crate::limits;

/// Scanning stops after this many stray characters: the file is in another language.
pub const STRAYS: usize = 1_000;

/// Tokens with their places. Text that is no token is an `Err` in its place.
pub fn scan<'s, T>(
    text: &'s str,
    offset: usize,
) -> impl Iterator<Item = (Result<T, Diagnostic>, Span)>
where
    T: Logos<'s, Source = str, Extras = ()>,
{
    T::lexer(text).spanned().map(move |(token, range)| {
        let span = Span::new(range.start + offset, range.end + offset);
        (token.map_err(|_| stray(text.get(range.start..).unwrap_or_default()).at(span)), span)
    })
}

/// Skips the rest of a `/* */` comment.
pub(crate) fn block_comment<'s, T: Logos<'s, Source = str>>(
    lexer: &mut Lexer<'s, T>,
) -> Result<Skip, ()> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.map(|_| Skip).ok_or(())
}

/// Says why `rest` starts no token, knowing what word processors do to text.
fn stray(rest: &str) -> Diagnostic {
    let first = rest.chars().next().unwrap_or(' ');
    let (message, help) = match first {
        '“' | '”' | '„' | '‘' | '’' | '‚' | '«' | '»' => {
            (format!("typographic quote `{first}`"), "write a straight quote, `\"`")
        }
        '–' | '—' | '−' | '‐' | '‑' => {
            (format!("typographic dash `{first}`"), "write a plain hyphen, `-`")
        }
        '"' | '\'' => ("this string is never closed".into(), "add the closing straight quote"),
        '/' if rest.starts_with("/*") => {
            ("this comment is never closed".into(), "end it with `*/`")
        }
        '\u{1b}' => (
            "a terminal's colour code".into(),
            "remove it; it came along with text copied from a terminal",
        ),
        _ if first.is_alphanumeric() => (
            format!("`{first}` cannot be part of a name"),
            "names use ASCII letters, digits and `_`; any text may stand in strings and comments",
        ),
        _ => (
            format!("unexpected character `{}` (U+{:04X})", first.escape_debug(), u32::from(first)),
            "remove it, or write its plain ASCII form",
        ),
    };
    Diagnostic::error(Issue::Syntax, message).help(help)
}

/// Refuses brackets nested so deeply that walking the tree could overflow the stack.
pub fn check_nesting(
    source: &Source,
    tokens: impl IntoIterator<Item = Span>,
) -> Result<(), Diagnostic> {
    let mut depth = 0_usize;
    for span in tokens.into_iter().filter(|span| span.range().len() == 1) {
        match source.slice(span) {
            "{" | "(" | "[" => depth += 1,
            "}" | ")" | "]" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > limits::NESTING {
            return Err(too_deep(span));
        }
    }
    Ok(())
}

pub fn too_many_tokens() -> Diagnostic {
    Diagnostic::error(
        Issue::Limit,
        format!("the file is past the limit of {} words and signs", limits::TOKENS),
    )
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(
        Issue::Limit,
        format!("nesting is past the limit of {} levels", limits::NESTING),
    )
    .at(span)
}

/// Parses an integer that KIELER and NuSMV can both hold.
pub fn integer(text: &str, span: Span) -> Result<i64, Diagnostic> {
    let value = text.parse::<i32>().ok().filter(|&value| value != i32::MIN);
    value.map(i64::from).ok_or_else(|| {
        Diagnostic::error(Issue::Limit, "this number is too large")
            .at(span)
            .help("numbers lie between -2147483647 and 2147483647")
    })
}

/// The candidate that `name` is a typo away from.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 200;
    let name = (name.len() <= LONGEST).then(|| name.to_lowercase())?;
    let typos = name.len().div_ceil(3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= typos)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= typos)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// Words a parser's error. A misspelt keyword lexes as a name and fails a few tokens later, so
/// the tokens just before the error are compared with `keywords`.
pub fn syntax_error<T>(
    source: &Source,
    error: ParseError<usize, T, Diagnostic>,
    tokens: &[Span],
    keywords: &[&str],
) -> Diagnostic {
    let (span, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
            (Some(Span::new(start, end)), expected)
        }
        ParseError::ExtraToken { token: (start, _, end) } => {
            (Some(Span::new(start, end)), Vec::new())
        }
        ParseError::InvalidToken { location } => (Some(Span::new(location, location)), Vec::new()),
        ParseError::UnrecognizedEof { expected, .. } => (None, expected),
    };
    let found = span.map_or("end of input".into(), |span| {
        format!(
            "`{}`",
            source.slice(span).chars().take_while(|&c| c != '\n').take(40).collect::<String>()
        )
    });
    let span = span.or(tokens.last().copied()).unwrap_or_default();
    let mut diagnostic = Diagnostic::error(Issue::Syntax, format!("unexpected {found}")).at(span);
    if (1..=8).contains(&expected.len()) {
        diagnostic.message +=
            &format!("; expected {}", expected.iter().map(|name| terminal(name)).join(" or "));
    }
    let seen = &tokens[..tokens.partition_point(|token| token.start <= span.start)];
    let misspelt = seen.iter().rev().take(4).find_map(|&token| {
        let word = source.slice(token);
        let close = |keyword: &&str| keyword.eq_ignore_ascii_case(word) || word.len() > 5;
        let keyword = nearest(word, keywords.iter().copied()).filter(close)?;
        (keyword != word).then_some((word, keyword))
    });
    match misspelt {
        Some((word, keyword)) if word.eq_ignore_ascii_case(keyword) => {
            diagnostic.help(format!("keywords are case-sensitive: write `{keyword}`, not `{word}`"))
        }
        Some((word, keyword)) => {
            diagnostic.help(format!("did you mean the keyword `{keyword}` for `{word}`?"))
        }
        None => diagnostic,
    }
}

/// The grammars quote literal terminals and name the others in capitals.
fn terminal(name: &str) -> String {
    match name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(literal) => format!("`{literal}`"),
        None => format!("a {}", name.to_lowercase()),
    }
}

/// Tokens as a lalrpop parser takes them.
pub fn feed<T: Clone>(
    tokens: &[(T, Span)],
) -> impl Iterator<Item = Result<(usize, T, usize), Diagnostic>> {
    tokens.iter().map(|(token, span)| Ok((span.start, token.clone(), span.end)))
}

pub fn spans<T>(tokens: &[(T, Span)]) -> Vec<Span> {
    tokens.iter().map(|&(_, span)| span).collect()
}

/// Drops all but the first error of each line; the others are usually its echoes.
pub fn first_per_line(
    source: &Source,
    errors: impl IntoIterator<Item = Diagnostic>,
) -> Vec<Diagnostic> {
    let line = |error: &Diagnostic| error.span.map(|span| source.line(span));
    errors.into_iter().dedup_by(|a, b| line(a) == line(b)).take(limits::DIAGNOSTICS + 1).collect()
}

/// The numbers to try after a name that is among `taken` others. Going on from their count keeps
/// thousands of namesakes from costing quadratic time.
pub fn suffixes(taken: usize) -> impl Iterator<Item = usize> {
    (2..10).chain(taken..)
}
