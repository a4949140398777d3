//! PASTA's `.stpa` language: text to a resolved [`Analysis`], and the formulas of its rules.

mod analysis;
mod ast;
mod condition;
mod decimal;
mod directive;
mod exception;
mod items;
mod lexer;
mod mentions;
mod paste;
mod pattern;
mod resolve;
mod rule;
mod slips;
mod structure;
mod values;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction, unused)]
    grammar,
    "/stpa.rs"
);

pub(crate) use analysis::*;
pub(crate) use condition::{Condition, Sum};
pub(crate) use decimal::Decimal;
pub(crate) use directive::{amend, split_id};
pub(crate) use exception::INTERRUPTS;
pub(crate) use mentions::mentions;
pub(crate) use paste::paste;
pub use pattern::NotProvided;
pub(crate) use pattern::{Pattern, RuleType, UcaType};
pub(crate) use rule::{Demand, Rule};

use crate::source::{Error, Source, syntax};

/// Whether PASTA refuses `word` as a name.
pub(crate) fn is_keyword(word: &str) -> bool {
    let others = ["MIN", "MAX", "true", "false", "TRUE", "FALSE", "ContextTable"];
    let mut all = (lexer::KEYWORDS.iter().copied().chain(others).chain(items::CAUSAL_FACTORS))
        .chain(resolve::BLOCKS.map(|block| block.0))
        .chain(RuleType::ALL.map(RuleType::keyword));
    all.any(|keyword| keyword == word)
}

/// Reads an analysis in which every cited id exists.
pub(crate) fn read(source: &Source) -> Result<Analysis, Error> {
    let (analysis, mut diagnostics) = resolve::resolve(source, parse(source)?);
    diagnostics.extend(analysis.broken_links.iter().map(|link| link.problem.clone()));
    Ok(Analysis { warnings: diagnostics.finish(source)?, ..analysis })
}

/// Reads an analysis and leaves its broken links for an audit to report.
pub(crate) fn read_with_broken_links(source: &Source) -> Result<Analysis, Error> {
    let (analysis, diagnostics) = resolve::resolve(source, parse(source)?);
    Ok(Analysis { warnings: diagnostics.finish(source)?, ..analysis })
}

fn parse(source: &Source) -> Result<ast::File<'_>, Error> {
    let lexer::Lexed { tokens, comments, mut errors } = lexer::tokenize(source);
    let spans = syntax::spans(&tokens);
    errors.extend(syntax::check_nesting(source, spans.iter().copied()).err());
    errors.extend(slips::types_in_words(&tokens));
    let warnings = slips::false_ends(&tokens);
    if errors.is_empty() {
        let mut recovered = Vec::new();
        let fatal = match grammar::FileParser::new().parse(&mut recovered, syntax::feed(&tokens)) {
            Ok(sections) if recovered.is_empty() => {
                return Ok(ast::File { sections, comments, warnings });
            }
            other => other.err(),
        };
        let found = recovered.into_iter().map(|recovery| recovery.error).chain(fatal);
        let worded =
            found.map(|error| syntax::syntax_error(source, error, &spans, lexer::KEYWORDS));
        errors = syntax::first_per_line(source, worded);
    }
    // After a string that has run on, text and code have changed places, and each error is an echo.
    if let Some(cause) = warnings.into_iter().next() {
        let known = errors.len();
        errors.retain(|error| error.span < cause.span);
        errors.extend((errors.len() < known).then(|| cause.into_error()));
    }
    let mut diagnostics = source.diagnostics();
    diagnostics.extend(syntax::first_per_line(source, errors));
    Err(diagnostics.into_error(source))
}
