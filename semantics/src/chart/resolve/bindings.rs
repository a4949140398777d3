//! Where an analysis finds its words: among the controller's names, or in what `--bind` says.

use std::collections::BTreeMap;

use grammars::sctx;
use grammars::source::{Diagnostic, Issue, Source};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::instances::Instantiation;
use super::scopes::{Binding, ScopeId};
use super::wires::{self, Wires};
use super::{Fallible, Resolver, Site};
use crate::chart::{Instance, ROOT, Symbols};
use crate::logic::{Cast, Expr, ExprKind, StateId};

impl<'a> Resolver<'a> {
    pub(super) fn bind_words(&mut self) {
        let whole = self.whole_chart();
        let instance = self.controller_instance();
        self.chart.setting.symbols = self.symbols(instance.as_ref().unwrap_or(&whole));
        let scopes = instance.iter().map(|instance| instance.scope);
        self.chart.setting.bindings = self.bindings(scopes.collect());
        let Some(instance) = instance else { return };
        let wires = self.wires(&instance);
        let kept =
            wires::keep_given_inputs(&mut self.chart, instance.state, &self.instances.outputs);
        let (wires, mut wired) = (wires.or(&kept), Vec::new());
        for (name, meaning) in &mut self.chart.setting.symbols.values {
            let far = wires.followed(meaning);
            wired.extend((std::mem::replace(meaning, far) != *meaning).then(|| name.clone()));
        }
        let of_the_chart = self.bindings(Vec::new());
        for (word, typed) in &mut self.chart.setting.bindings {
            let Ok(typed) = typed else { continue };
            // What names the port itself, as `c.hot` does, means what the port is given.
            let names_the_port = of_the_chart[word].as_ref() == Ok(typed);
            *typed = if names_the_port { kept.followed(typed) } else { wires.followed(typed) };
        }
        for (&port, &end) in &wires.ends {
            let variables = &mut self.chart.variables;
            variables[end].history = variables[end].history.max(variables[port].history);
        }
        let inner_bindings = of_the_chart
            .into_iter()
            .filter(|(_, outer)| outer.is_err())
            .map(|(word, _)| word)
            .collect();
        let from_outside = self.bindings(vec![instance.scope, whole.scope]);
        let differs = |(word, outer): &(String, Expr)| {
            let inner = self.chart.setting.bindings[word].as_ref();
            inner.map_or(true, |inner| !wires.are_alike(inner, outer))
        };
        let from_outside =
            from_outside.into_iter().filter_map(|(word, typed)| Some((word, typed.ok()?)));
        let is_around = |other: &&Instantiation| {
            self.chart.lineage(instance.state).skip(1).contains(&other.state)
        };
        let around =
            std::iter::once(&whole).chain(self.instances.done.iter().rev().filter(is_around));
        let at_their_sources = |outer| {
            let mut symbols = self.symbols(outer);
            symbols.values.values_mut().for_each(|meaning| *meaning = wires.followed(meaning));
            symbols
        };
        let (inside, set_around) = wires::targets(&self.chart, instance.state);
        let (altered, mut shared): (Vec<_>, Vec<_>) =
            set_around.into_iter().partition(|&var| self.chart.variables[var].is_free());
        shared.retain(|var| inside.contains(var));
        let given = kept.ends.iter().flat_map(|(port, &copy)| [copy, wires.ends[port]]).collect();
        self.chart.setting.controller = Some(Instance {
            surroundings: around
                .map(|outer| (outer.chart.into(), at_their_sources(outer)))
                .collect(),
            bindings: from_outside.filter(differs).collect(),
            inner_bindings,
            name: instance.name,
            wired,
            held: wires.held,
            altered,
            shared,
            given,
            copies: wires.copies,
        });
    }

    /// The names of each of `scopes` hide those before, and those of the chart.
    fn bindings(&mut self, scopes: Vec<ScopeId>) -> BTreeMap<String, Fallible<Expr>> {
        let scope = self.scopes.inside(self.scopes.current);
        scopes.into_iter().for_each(|shown| self.scopes.show(shown, scope));
        let mut bindings = BTreeMap::new();
        for (word, text) in &self.environment.bindings {
            let source = Source::new("--bind", text);
            let typed = sctx::formula(&source, source.text(), 0).and_then(|node| {
                self.within(scope, |this| this.at(Site::Annotation, |this| this.infer(&node)))
            });
            let explain = |problem: Diagnostic| Diagnostic {
                help: problem.help,
                ..Diagnostic::error(
                    Issue::Binding,
                    format!("in `--bind {word}={text}`: {}", problem.message),
                )
            };
            bindings.insert(word.clone(), typed.map(uncast).map_err(explain));
        }
        bindings
    }

    /// Those of `instance`, continued through the instances around it.
    fn wires(&self, instance: &Instantiation) -> Wires {
        let is_instance =
            |state: &StateId| self.instances.done.iter().any(|copy| copy.state == *state);
        let around = self.chart.lineage(instance.state).skip(1).filter(is_instance);
        around.fold(self.wires_of(instance.state), |wires, outer| {
            wires.continued(&self.chart, self.wires_of(outer))
        })
    }

    /// Only an instance in a dataflow region has a state that its author did not write.
    fn wires_of(&self, instance: StateId) -> Wires {
        let inputs = self.instances.inputs.values().flatten();
        let is_input = |var| {
            !self.instances.outputs.contains(&var)
                && inputs
                    .clone()
                    .any(|input| matches!(input, Binding::Variable(own) if *own == var))
        };
        if self.chart.states[instance].is_auxiliary {
            wires::trace(&self.chart, instance, is_input)
        } else {
            Wires::default()
        }
    }

    /// The one instance of the controller's chart.
    fn controller_instance(&mut self) -> Option<Instantiation<'a>> {
        let wanted = self.environment.controller.as_deref()?;
        let mut copies = self.instances.done.iter().filter(|copy| copy.chart == wanted);
        let first = copies.next()?;
        if let Some(second) = copies.next() {
            let several = Diagnostic::error(
                Issue::Ambiguous,
                format!("there are several instances of `{wanted}`, and the rules are about one"),
            );
            let help = "give the others a chart of another name, which can just extend this one";
            let [first, second] = [first, second].map(|copy| self.chart.states[copy.state].span);
            self.diagnostics.push(several.at(second).related(first, "the first").help(help));
        }
        Some(first.clone())
    }

    fn whole_chart(&self) -> Instantiation<'a> {
        let chart = self.instances.open.first().copied().unwrap_or_default();
        Instantiation { chart, name: chart.into(), state: ROOT, scope: self.scopes.current }
    }

    /// A chart's own name hides that of a top-level region, whatever the two stand for.
    fn symbols(&self, controller: &Instantiation<'a>) -> Symbols {
        let own = self.scopes.visible(controller.scope);
        let of_regions = self.names_of_one_region(controller.state);
        let (mut symbols, mut taken) = (Symbols::default(), FxHashSet::default());
        let variable = |var| self.chart.value_of(var);
        for (name, binding) in own.chain(of_regions).filter(|(name, _)| taken.insert(*name)) {
            match binding {
                Binding::Variable(var) => _ = symbols.values.insert(name.into(), variable(*var)),
                Binding::Constant(value) => _ = symbols.values.insert(name.into(), value.clone()),
                Binding::Valued(signal) => {
                    symbols.values.insert(name.into(), variable(signal.presence));
                    symbols.values.entry(format!("{name}_val")).or_insert(variable(signal.value));
                }
                Binding::Enum(id) => _ = symbols.enums.insert(name.into(), *id),
                Binding::Array(_)
                | Binding::Object(_)
                | Binding::Method(..)
                | Binding::HostFunction(_)
                | Binding::HostValue(_) => {}
            }
        }
        // An `int` may be numbered by an enum that the chart takes from elsewhere.
        let used = self.instances.used_enums.iter().filter(|used| used.0 == controller.chart);
        let by_name = used.map(|used| used.1).into_group_map_by(|&id| &self.chart.enums[id].name);
        for (name, ids) in by_name {
            if let [id] = ids[..] {
                symbols.enums.entry(name.clone()).or_insert(id);
            }
        }
        symbols
    }

    /// What just one of the regions of `state` declares.
    fn names_of_one_region(&self, state: StateId) -> Vec<(&'a str, &Binding<'a>)> {
        let regions = self.chart.states[state].regions.iter();
        let scopes = regions.filter_map(|region| self.region_scopes.get(region));
        let declared = scopes.flat_map(|&scope| self.scopes.declared(scope)).into_group_map();
        let only =
            |(name, bindings): (_, Vec<_>)| Some((name, bindings.into_iter().exactly_one().ok()?));
        declared.into_iter().filter_map(only).sorted_by_key(|(name, _)| *name).collect()
    }
}

/// An analysis compares a whole number as it is.
fn uncast(value: Expr) -> Expr {
    if let ExprKind::Cast(Cast::ToFloat, whole) = value.kind() { Expr::clone(whole) } else { value }
}
