//! Text to a [`Chart`] that is well-formed and can be scheduled.

mod annotations;
pub(crate) mod ast;
mod eso;
mod expressions;
mod keywords;
mod lexer;
mod quirks;
mod regions;
mod resolve;
mod scopes;
mod tags;
pub(crate) mod tokens;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction, unused)]
    grammar,
    "/sctx.rs"
);

pub(crate) use keywords::is_reserved;
use lexer::{Lexeme, peek};
use rustc_hash::FxHashMap;
use tokens::Tokenizer;

use super::{Chart, schedule};
use crate::source::{Diagnostic, Error, Source, Span, syntax};

/// A `.sctx` file, split into charts so that each can be read whatever the others contain.
pub(crate) struct File<'s> {
    source: &'s Source,
    lexemes: Vec<(Lexeme<'s>, Span)>,
    strays: Vec<Diagnostic>,
    charts: Vec<(&'s str, std::ops::Range<usize>)>,
}

impl<'s> File<'s> {
    pub fn split(source: &'s Source) -> Result<Self, Error> {
        let (lexemes, strays) =
            lexer::lex(source.text(), 0).map_err(|error| source.error(error))?;
        let (mut charts, mut places) = (Vec::new(), FxHashMap::default());
        let (mut start, mut at) = (0, 0);
        while let Some(lexeme) = peek(&lexemes, at) {
            at += 1;
            if let (Lexeme::Word("scchart"), Some(Lexeme::Word(name) | Lexeme::Escaped(name))) =
                (lexeme, peek(&lexemes, at))
            {
                let place = lexemes[at].1;
                let body = lexemes[at..].iter().position(|found| found.0 == Lexeme::Symbol("{"));
                at = lexer::past_brackets(
                    &lexemes,
                    body.map_or(lexemes.len(), |offset| at + offset),
                );
                if let Some(first) = places.insert(name, place) {
                    let twin =
                        Diagnostic::error(format!("two charts are called `{name}`")).at(place);
                    return Err(
                        source.error(twin.related(first, "the first").help("rename one of them"))
                    );
                }
                charts.push((name, start..at));
                start = at;
            }
        }
        // What follows the last chart is read with it, so that it is reported and not lost.
        match charts.last_mut() {
            Some((_, range)) => range.end = lexemes.len(),
            None if lexemes.is_empty() => {
                return Err(source.error(Diagnostic::error("the file has no `scchart`")));
            }
            None => charts.push(("", 0..lexemes.len())),
        }
        Ok(Self { source, lexemes, strays, charts })
    }

    /// The names of the charts; there is at least one.
    pub fn names(&self) -> Vec<&'s str> {
        self.charts.iter().map(|chart| chart.0).collect()
    }

    pub fn find(&self, name: &str) -> Result<usize, Error> {
        let missing = || {
            Diagnostic::error(format!("no chart is called `{name}`")).suggest(name, self.names())
        };
        self.charts
            .iter()
            .position(|chart| chart.0 == name)
            .ok_or_else(|| self.source.error(missing()))
    }

    /// Reads one chart, with its warnings.
    pub fn read(&self, index: usize) -> Result<(Chart, Vec<Diagnostic>), Error> {
        let source = self.source;
        let (tags, lexemes) = tags::lift(&self.lexemes[self.charts[index].1.clone()]);
        let mut lexemes = lexemes.as_slice();
        while let [(Lexeme::Word("import"), _), (Lexeme::String(_), _), rest @ ..] = lexemes {
            lexemes = rest;
        }
        let mut diagnostics = source.diagnostics();
        let tokens = Tokenizer { source, lexemes, strays: &self.strays }.chart(&mut diagnostics);
        let parsed = (!diagnostics.has_errors()).then(|| {
            diagnostics.keep(parse(source, &tokens, |feed| grammar::ChartParser::new().parse(feed)))
        });
        let Some(written) = parsed.flatten() else { return Err(diagnostics.into_error(source)) };
        let chart = resolve::resolve(source, &written, &tags, &mut diagnostics);
        if !diagnostics.has_errors() {
            diagnostics.extend(quirks::check(&chart));
            diagnostics.extend(schedule::Schedule::new(&chart).err());
        }
        Ok((chart, diagnostics.finish(source)?))
    }
}

/// The ticks of a `.ktrace` or `.eso` file; `None` stands for `reset`.
pub(super) fn ticks(source: &Source) -> Result<Vec<Option<ast::Tick<'_>>>, Diagnostic> {
    let (lexemes, strays) = lexer::lex(source.text(), 0)?;
    if peek(&lexemes, 0) == Some(Lexeme::Symbol("!")) {
        return eso::ticks(source, &lexemes);
    }
    let (_, lexemes) = tags::lift(&lexemes);
    let tokens = Tokenizer { source, lexemes: &lexemes, strays: &strays }.trace()?;
    parse(source, &tokens, |feed| grammar::TraceParser::new().parse(feed))
}

type Feed<'a, 's> =
    &'a mut dyn Iterator<Item = Result<(usize, tokens::Token<'s>, usize), Diagnostic>>;

fn parse<'s, T>(
    source: &Source,
    tokens: &[(tokens::Token<'s>, Span)],
    parser: impl FnOnce(
        Feed<'_, 's>,
    )
        -> Result<T, lalrpop_util::ParseError<usize, tokens::Token<'s>, Diagnostic>>,
) -> Result<T, Diagnostic> {
    syntax::check_nesting(source, tokens.iter().map(|token| token.1))?;
    parser(&mut syntax::feed(tokens)).map_err(|error| {
        syntax::syntax_error(source, error, &syntax::spans(tokens), keywords::KEYWORDS)
    })
}
