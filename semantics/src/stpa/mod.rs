//! PASTA's `.stpa` language: text to a resolved [`Analysis`], and the formulas of its rules.

mod analysis;
mod fractions;

mod condition;
mod decimal;
mod directive;
mod exception;
mod items;

mod mentions;
mod paste;
mod pattern;
mod resolve;
mod rule;

mod structure;
mod values;

use grammars::source::{Error, Source};
use grammars::stpa::{ast, lexer};

pub use self::analysis::*;
pub use self::condition::{Condition, Sum};
pub use self::decimal::Decimal;
pub use self::directive::amend;
pub use self::exception::INTERRUPTS;
pub use self::mentions::mentions;
pub use self::paste::paste;
pub use self::pattern::{Demand, NotProvided, Pattern, RuleType, UcaType};
pub use self::rule::Rule;
pub use grammars::stpa::ast::ItemKind;

/// Whether PASTA refuses `word` as a name.
pub fn is_keyword(word: &str) -> bool {
    let others = ["MIN", "MAX", "true", "false", "TRUE", "FALSE", "ContextTable"];
    let mut all = (lexer::KEYWORDS.iter().copied().chain(others).chain(items::CAUSAL_FACTORS))
        .chain(resolve::BLOCKS.map(|block| block.0))
        .chain(RuleType::ALL.map(RuleType::keyword));
    all.any(|keyword| keyword == word)
}

/// Reads an analysis in which every cited id exists.
pub fn read(source: &Source) -> Result<Analysis, Error> {
    let (analysis, mut diagnostics) = resolve::resolve(source, parse(source)?);
    diagnostics.extend(analysis.broken_links.iter().map(|link| link.problem.clone()));
    Ok(Analysis { warnings: diagnostics.finish(source)?, ..analysis })
}

/// Reads an analysis and leaves its broken links for an audit to report.
pub fn read_with_broken_links(source: &Source) -> Result<Analysis, Error> {
    let (analysis, diagnostics) = resolve::resolve(source, parse(source)?);
    Ok(Analysis { warnings: diagnostics.finish(source)?, ..analysis })
}

fn parse(source: &Source) -> Result<ast::File<'_>, Error> {
    grammars::stpa::parse(source, &RuleType::ALL.map(RuleType::keyword))
}
