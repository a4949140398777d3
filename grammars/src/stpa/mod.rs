//! PASTA's `.stpa` language: text to a syntax tree.

pub mod ast;
pub mod lexer;
mod typos;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction, unused)]
    grammar,
    "/stpa/grammar.rs"
);

use crate::source::{Error, Source, syntax};

/// Reports as many syntax errors as it can find. `rule_types` are only for suggestions.
pub fn parse<'s>(source: &'s Source, rule_types: &[&str]) -> Result<ast::File<'s>, Error> {
    let lexer::Lexed { tokens, comments, mut errors } = lexer::tokenize(source);
    let spans = syntax::spans(&tokens);
    errors.extend(syntax::check_nesting(source, spans.iter().copied()).err());
    errors.extend(typos::types_in_words(&tokens, rule_types));
    let warnings = typos::false_ends(&tokens);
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
