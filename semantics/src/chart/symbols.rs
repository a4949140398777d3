//! The one table in which the words of an analysis are looked up.

use super::{Chart, ROOT, Symbols};
use crate::logic::{EnumId, Expr};

impl Chart {
    /// Notes what is `observed` of the chart from outside.
    pub fn expose<'e>(&mut self, observed: impl Iterator<Item = &'e Expr>) {
        let assumed = self.assumptions.iter().map(|assumption| &assumption.condition);
        let mut read = self.support(observed);
        read.extend(self.support(assumed));
        self.setting.exposed = &read - &self.locals(ROOT).collect();
    }

    /// For a chart that is built, not read: each variable and enum so far goes by its own name.
    pub fn export_declarations(&mut self) {
        let variables = self.variables.iter_enumerated();
        let enums = self.enums.iter_enumerated();
        self.setting.symbols = Symbols {
            values: variables.map(|(var, one)| (one.name.clone(), self.value_of(var))).collect(),
            enums: enums.map(|(id, one)| (one.name.clone(), id)).collect(),
        };
    }

    /// What the controller calls `name`: a variable, or a constant.
    pub fn meaning(&self, name: &str) -> Option<Expr> {
        self.setting.symbols.values.get(name).cloned()
    }

    /// The names that have a [`Chart::meaning`].
    pub fn vocabulary(&self) -> Vec<&str> {
        self.setting.symbols.values.keys().map(String::as_str).collect()
    }

    /// The enum that the controller calls `name`.
    pub fn enumeration(&self, name: &str) -> Option<EnumId> {
        self.setting.symbols.enums.get(name).copied()
    }
}
