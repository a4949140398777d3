//! Keeps the author's own words for drawings.

use grammars::sctx::ast::{self, Declaration, Statement};
use grammars::source::Span;
use itertools::Itertools;

use super::Resolver;
use crate::chart::{RegionId, TransitionId};
use crate::logic::StateId;

impl Resolver<'_> {
    fn declared(&self, declarations: &[Declaration]) -> Vec<String> {
        let text = |declaration: &Declaration| match declaration {
            Declaration::Enum { name, members, .. } => {
                format!(
                    "enum {} {{{}}}",
                    name.text,
                    members.iter().map(|member| member.text).format(", ")
                )
            }
            Declaration::Variables(variables) => {
                self.source.slice(Span::new(variables.start, variables.end)).into()
            }
            Declaration::Method(method) => format!("method {}", method.name.text),
            Declaration::Extern(names) => {
                format!("extern {}", names.iter().map(|name| name.text).format(", "))
            }
        };
        declarations.iter().map(text).collect()
    }

    pub(super) fn quote_body(&mut self, state: StateId, body: &ast::Body) {
        let mut lines = self.declared(&body.declarations);
        lines.extend(body.actions.iter().map(|action| self.source.slice(action.span).to_owned()));
        self.wording.states.entry(state).or_default().extend(lines);
    }

    pub(super) fn quote_instance(&mut self, state: StateId, instance: &ast::Use) {
        let argument = |argument: &ast::Connection| {
            let outer = self.source.slice(argument.outer.span);
            argument.inner.map_or(outer.into(), |inner| format!("{outer} to {}", inner.text))
        };
        let line = format!(
            "is {}({})",
            instance.chart.text,
            instance.arguments.iter().map(argument).format(", ")
        );
        self.wording.states.entry(state).or_default().push(line);
    }

    pub(super) fn quote_region(
        &mut self,
        region: RegionId,
        declarations: &[Declaration],
        equations: &[ast::Equation],
    ) {
        let mut lines = self.declared(declarations);
        let spans = equations.iter().filter_map(|equation| match &equation.statement {
            Statement::Change(assignment) => Some(assignment.span),
            Statement::Call(call) => Some(call.span),
            Statement::Host(code) => Some(code.span),
            Statement::Block(_)
            | Statement::Declare(_)
            | Statement::If { .. }
            | Statement::Loop(_)
            | Statement::Return(..) => None,
        });
        lines.extend(spans.map(|span| self.source.slice(span).to_owned()));
        self.wording.regions.insert(region, lines);
    }

    pub(super) fn quote_transition(&mut self, id: TransitionId, written: &ast::Transition) {
        let text = self.source.slice(Span::new(written.span.start, written.target.span.start));
        self.wording.transitions.insert(id, text.into());
    }
}
