//! Nested scopes of names.

use rustc_hash::FxHashMap;

use crate::chart::Type;
use crate::logic::{EnumId, Expr, VarId};
use crate::source::{Diagnostic, Name};

#[derive(Clone)]
pub(super) enum Binding {
    Variable(VarId),
    /// Substituted where it is used, as KIELER does.
    Constant(Expr, Type),
    Enum(EnumId),
}

#[derive(Default)]
pub(super) struct Scopes<'s>(Vec<FxHashMap<&'s str, Binding>>);

impl<'s> Scopes<'s> {
    pub fn open(&mut self) {
        self.0.push(FxHashMap::default());
    }

    pub fn close(&mut self) {
        self.0.pop();
    }

    pub fn declare(&mut self, name: Name<'s>, binding: Binding) -> Result<(), Diagnostic> {
        match self.0.last_mut().and_then(|scope| scope.insert(name.text, binding)) {
            Some(_) => {
                Err(Diagnostic::error(format!("`{}` is declared twice in this scope", name.text))
                    .at(name.span))
            }
            None => Ok(()),
        }
    }

    pub fn get(&self, name: &str) -> Option<&Binding> {
        self.0.iter().rev().find_map(|scope| scope.get(name))
    }

    pub fn lookup(&self, name: Name) -> Result<&Binding, Diagnostic> {
        self.get(name.text).ok_or_else(|| {
            let mut known: Vec<&str> = self
                .0
                .iter()
                .flat_map(|scope| scope.keys().copied())
                .take(crate::limits::DECLARATIONS)
                .collect();
            known.sort_unstable();
            known.extend(["true", "false"]);
            Diagnostic::error(format!("unknown name `{}`", name.text))
                .at(name.span)
                .suggest(name.text, known)
        })
    }
}
