//! The names in an annotation are those of the whole chart, wherever it stands. That must not surprise its author.

use itertools::Itertools;

use super::Expander;
use super::scopes::Binding;
use crate::chart::ROOT;
use crate::chart::read::{Lexeme, Tag, lex};
use crate::source::{Diagnostic, Span};

impl Expander<'_> {
    /// For an annotation with a formula.
    pub(super) fn check_namesakes(&mut self, tag: &Tag) {
        let Some(formula) = tag.arguments.first() else { return };
        let Lexeme::String(text) = formula.lexeme else { return };
        let Ok((lexemes, _)) = lex(text, formula.span.start + 1) else { return };
        let previous = std::iter::once(None).chain(lexemes.iter().map(|found| Some(found.0)));
        let heads = lexemes.iter().zip(previous).filter_map(|(found, before)| match *found {
            (Lexeme::Word(name) | Lexeme::Escaped(name), span)
                if before != Some(Lexeme::Symbol(".")) =>
            {
                Some((name, span))
            }
            _ => None,
        });
        for (name, span) in heads.unique_by(|head| head.0) {
            let problem =
                self.local_namesake(name, span, tag).or_else(|| self.state_namesake(name, span));
            self.diagnostics.extend(problem);
        }
    }

    fn local_namesake(&self, name: &str, span: Span, tag: &Tag) -> Option<Diagnostic> {
        self.scopes.get(name)?;
        // Nothing is declared around what stands before the chart.
        if tag.name.span < self.chart.states[ROOT].span {
            return None;
        }
        let mut namesakes = self.scopes.unseen_declarations(name).into_iter();
        let local = namesakes.find(|&local| self.is_in_scope(tag.name.span, local))?;
        let unclear = Diagnostic::error(format!(
            "`{name}` could be the chart's, or the one that is declared here"
        ));
        Some(
            unclear
                .at(span)
                .related(local, "this one")
                .help("rename one of them, or move the annotation before the chart"),
        )
    }

    /// Whether `place` is inside the braces around `declaration`.
    fn is_in_scope(&self, place: Span, declaration: Span) -> bool {
        let [first, second] = [place.min(declaration), place.max(declaration)];
        let Ok((between, _)) =
            lex(self.source.slice(Span::new(first.end, second.start.max(first.end))), 0)
        else {
            return false;
        };
        let mut depths = between.iter().scan(0, |depth, (lexeme, _)| {
            *depth += i32::from(*lexeme == Lexeme::Symbol("{"))
                - i32::from(*lexeme == Lexeme::Symbol("}"));
            Some(*depth)
        });
        let is_one_file = self.source.locate(first).0.name() == self.source.locate(second).0.name();
        is_one_file && depths.all(|depth| depth == 0 || (depth > 0 && declaration < place))
    }

    /// A generated chart names states after its outputs.
    fn state_namesake(&self, name: &str, span: Span) -> Option<Diagnostic> {
        let is_output = matches!(self.scopes.get(name)?, Binding::Variable(var) if self.chart.variables[*var].output);
        let is_value =
            matches!(self.scopes.get(name)?, Binding::Variable(_) | Binding::Constant(..));
        let mut states = self.chart.states.iter().skip(1).filter(|state| !state.is_auxiliary);
        (is_value && !is_output && states.any(|state| state.name == name)).then(|| {
            let doubt = Diagnostic::warning(format!(
                "this is read as the chart's `{name}`, but a state has the name too"
            ));
            doubt.at(span).help("rename one of them")
        })
    }
}
