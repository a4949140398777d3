//! Where an analysis finds its words: in the controller's instance, or in what `--bind` says.

use super::scopes::{Binding, ScopeId};
use super::{Expander, Site};
use crate::chart::{Instance, read};
use crate::logic::Expr;
use crate::source::{Diagnostic, Source};

impl Expander<'_> {
    pub(super) fn bind_words(&mut self) {
        let scope = self.scopes.inside(self.scopes.current);
        if let Some((name, inner)) = self.controller() {
            self.chart.setting.controller = Some(self.instance(name, inner));
            self.scopes.show(inner, scope);
        }
        for (word, text) in &self.environment.bindings {
            let source = Source::new("--bind", text);
            let typed = read::formula(&source, source.text(), 0).and_then(|node| {
                self.within(scope, |this| this.at(Site::Annotation, |this| this.infer(&node)))
            });
            let explain = |problem: Diagnostic| Diagnostic {
                help: problem.help,
                ..Diagnostic::error(format!("in `--bind {word}={text}`: {}", problem.message))
            };
            self.chart.setting.bindings.insert(word.clone(), typed.map_err(explain));
        }
    }

    /// The name and scope of the one instance of the controller's chart.
    fn controller(&mut self) -> Option<(String, ScopeId)> {
        let wanted = self.environment.controller.as_deref()?;
        let mut copies = self.instances.done.iter().filter(|copy| copy.chart == wanted);
        let first = copies.next()?;
        if let Some(second) = copies.next() {
            let several = Diagnostic::error(format!(
                "there are several instances of `{wanted}`, and the rules are about one"
            ));
            let help = "give the others a chart of another name, which can just extend this one";
            self.diagnostics
                .push(several.at(second.span).related(first.span, "the first").help(help));
        }
        Some((first.name.clone(), first.scope))
    }

    fn instance(&self, name: String, scope: ScopeId) -> Instance {
        let mut instance = Instance { name, ..Instance::default() };
        for (name, binding) in self.scopes.visible(scope) {
            let value = match binding {
                Binding::Variable(var) => (Expr::Var(*var), self.chart.variables[*var].ty),
                Binding::Constant(value, ty) => (value.clone(), *ty),
                Binding::Enum(id) => {
                    instance.enums.entry(name.into()).or_insert(*id);
                    continue;
                }
                _ => continue,
            };
            instance.values.entry(name.into()).or_insert(value);
        }
        instance
    }
}
