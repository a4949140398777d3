//! The names in an annotation are those of the whole chart, wherever it stands. That must not surprise its author.

use grammars::sctx::{Lexeme, Tag, lex};
use grammars::source::{Diagnostic, Issue, Span};
use itertools::Itertools;

use super::Resolver;
use super::scopes::Binding;
use crate::chart::State;

impl Resolver<'_> {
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

    /// What the state or region around the annotation, or the one that it stands before, declares under that name.
    fn local_namesake(&self, name: &str, span: Span, tag: &Tag) -> Option<Diagnostic> {
        let meant = self.declaration_for_annotations(name)?;
        let rival = |scope| self.scopes.place(scope, name).filter(|&place| place != meant);
        let (extent, scope) = self.scopes.at(tag.subject)?;
        let local = rival(scope)?;
        let around = self.scopes.at(tag.name.span.start).and_then(|(_, scope)| rival(scope));
        let message = format!("`{name}` could be the chart's, or the one that is declared here");
        let unclear = if extent.start == tag.subject && around.is_none() {
            Diagnostic::warning(Issue::Ambiguous, format!("{message}; the chart's is taken"))
        } else {
            Diagnostic::error(Issue::Ambiguous, message)
        };
        Some(
            unclear
                .at(span)
                .related(local, "this one")
                .help("rename one of them, or move the annotation before the chart"),
        )
    }

    /// The place of what `name` is in an annotation: the chart's own, a variable of one of its regions, or a state.
    fn declaration_for_annotations(&self, name: &str) -> Option<Span> {
        let of_region = || Some(self.chart.variables[self.chart.global(name)?].span);
        let state = || Some(self.authored_state(name)?.span);
        self.scopes.place(self.scopes.current, name).or_else(of_region).or_else(state)
    }

    fn authored_state(&self, name: &str) -> Option<&State> {
        self.chart.states.iter().skip(1).find(|state| !state.is_auxiliary && state.name == name)
    }

    /// A generated chart names states after its outputs.
    fn state_namesake(&self, name: &str, span: Span) -> Option<Diagnostic> {
        let is_output = matches!(self.scopes.get(name)?, Binding::Variable(var) if self.chart.variables[*var].is_output());
        let is_value = matches!(
            self.scopes.get(name)?,
            Binding::Variable(_) | Binding::Constant(..) | Binding::Object(_)
        );

        (is_value && !is_output && self.authored_state(name).is_some()).then(|| {
            let ambiguity = Diagnostic::warning(
                Issue::Ambiguous,
                format!("this is read as the chart's `{name}`, but a state has the name too"),
            );
            ambiguity.at(span).help("rename one of them")
        })
    }
}
