//! `extends`: the bodies of the bases come before a state's own, and may be overridden.

use grammars::limits;
use grammars::sctx::ast::{self, Body, Region, Use};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Name};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Resolver;
use super::instances::Ports;
use super::scopes::ScopeId;
use crate::logic::{Expr, StateId, VarId};

/// One body of a state, and the scope that has its private names.
pub(super) struct Layer<'a> {
    pub body: &'a Body<'a>,
    pub scope: ScopeId,
    /// The chart's name, unless the body is the state's own.
    pub base: Option<&'a str>,
    /// Its place in the [succession](Resolver::succession).
    pub rank: usize,
}

type Scoped<'a> = (&'a Region<'a>, ScopeId);

impl Layer<'_> {
    /// Of the layer with that scope.
    pub fn rank_of(layers: &[Self], scope: ScopeId) -> usize {
        layers.iter().find(|layer| layer.scope == scope).map_or(0, |layer| layer.rank)
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn layers(
        &mut self,
        written: &'a ast::State<'a>,
        shared: ScopeId,
    ) -> Vec<Layer<'a>> {
        if written.bases.is_empty() {
            return vec![Layer { body: &written.body, scope: shared, base: None, rank: 0 }];
        }
        let (lineage, succession) = (self.lineage(written), self.succession(written));
        lineage
            .into_iter()
            .map(|one| Layer {
                body: &one.body,
                scope: self.scopes.inside(shared),
                base: (!std::ptr::eq(one, written)).then_some(one.name.text),
                rank: succession.iter().position(|&known| std::ptr::eq(known, one)).unwrap_or(0),
            })
            .collect()
    }

    /// The order in which KIELER puts the bodies together, and so the order in which they run: each
    /// base once and before its own bases, and then `written`.
    pub(super) fn succession(&mut self, written: &'a ast::State<'a>) -> Vec<&'a ast::State<'a>> {
        let lineage = self.lineage(written);
        let bases = |heir: &ast::State| {
            let position = |base: &Use| {
                let inherited = &lineage[..lineage.len() - 1];
                inherited.iter().position(|known| known.name.text == base.chart.text)
            };
            heir.bases.iter().rev().filter_map(position).collect_vec()
        };
        let (mut found, mut waiting) = (Vec::new(), bases(written));
        while let Some(next) = waiting.pop() {
            found.push(next);
            for base in bases(lineage[next]) {
                if !waiting.contains(&base) && !found.contains(&base) {
                    waiting.push(base);
                }
            }
        }
        found.into_iter().unique().map(|base| lineage[base]).chain([written]).collect()
    }

    /// Has `state` initialise the variables of its layers in the order of their ranks.
    pub(super) fn initialise_in_succession(&mut self, state: StateId, ranks: &[(VarId, usize)]) {
        let ranks: FxHashMap<VarId, usize> = ranks.iter().copied().collect();
        self.chart.states[state].locals.sort_by_key(|var| ranks.get(var).copied());
        for &var in &self.chart.states[state].locals {
            let variable = &self.chart.variables[var];
            let is_late = |read: &VarId| {
                ranks.get(read) > ranks.get(&var) && self.chart.variables[*read].initial.is_some()
            };
            if let Some(late) = variable.initial.iter().flat_map(Expr::reads).find(is_late) {
                let late = &self.chart.variables[late];
                let early = Diagnostic::warning(
                    Issue::Kieler,
                    format!(
                        "as in KIELER, this reads `{}` before the further base has initialised it",
                        late.name
                    ),
                );
                let help = "make that a constant, or assign this in an entry action";
                self.diagnostics
                    .push(early.at(variable.span).related(late.span, "it is here").help(help));
            }
        }
    }

    /// The order in which names are declared: each base once and after its own bases, and then `written`.
    pub(super) fn lineage(&mut self, written: &'a ast::State<'a>) -> Vec<&'a ast::State<'a>> {
        let mut found = Vec::new();
        self.gather(written, &mut Vec::new(), &mut found);
        found
    }

    fn gather(
        &mut self,
        written: &'a ast::State<'a>,
        heirs: &mut Vec<&'a ast::State<'a>>,
        found: &mut Vec<&'a ast::State<'a>>,
    ) {
        heirs.push(written);
        for base in &written.bases {
            let Some(chart) = self.written(base.chart).map(|chart| &chart.state) else { continue };
            let is_it = |known: &&ast::State| std::ptr::eq(*known, chart);
            if heirs.iter().any(is_it) || heirs.len() > limits::HIERARCHY {
                self.error(
                    Issue::Structure,
                    format!("`{}` extends itself, or too many other charts", base.chart.text),
                    base.chart.span,
                );
            } else if let Some(argument) =
                chart.bases.iter().flat_map(|further| &further.arguments).next()
            {
                self.refuse("arguments for the base of a chart", argument.outer.span);
            } else if !found.iter().any(is_it) {
                self.gather(chart, heirs, found);
            }
        }
        heirs.pop();
        found.push(written);
    }

    /// A state's bases are connected as a reference is.
    pub(super) fn ports_of_bases(&mut self, bases: &[Use]) -> Ports<'a> {
        let mut ports = Ports::default();
        for base in bases {
            let Some(chart) = self.written(base.chart) else { continue };
            for (_, port) in
                self.ports(&chart.state).into_iter().filter(|port| port.0.is(ast::Modifier::Output))
            {
                self.diagnostics.extend(
                    port.initial.as_ref().map(|initial| unused_initial_value(initial, base)),
                );
            }
            let connected = self.connect(&chart.state, base);
            ports.extend(self.diagnostics.keep(connected).into_iter().flatten());
        }
        ports
    }

    /// The regions that are not overridden, each with its scope and those that it replaces.
    pub(super) fn regions_in_force(
        &mut self,
        layers: &[Layer<'a>],
    ) -> Vec<(&'a Region<'a>, ScopeId, Vec<Scoped<'a>>)> {
        let mut chains: Vec<Vec<Scoped>> = Vec::new();
        for layer in layers {
            let inherited = chains.len();
            for region in &layer.body.regions {
                let namesake = region.head.name.and_then(|name| {
                    chains[..inherited].iter().position(|chain| is_called(chain[0].0, name))
                });
                match (namesake, region.head.overrides) {
                    (Some(chain), true) => chains[chain].push((region, layer.scope)),
                    (None, false) => chains.push(vec![(region, layer.scope)]),
                    (None, true) => self.error(
                        Issue::UnknownName,
                        "no base has a region of this name",
                        region.head.span,
                    ),
                    (Some(chain), false) => self.diagnostics.push(
                        Diagnostic::error(Issue::Duplicate, "a base has a region of this name")
                            .at(region.head.span)
                            .related(chains[chain][0].0.head.span, "it is here")
                            .help("write `override region` to replace it"),
                    ),
                }
            }
        }
        chains
            .into_iter()
            .filter_map(|mut chain| chain.pop().map(|(region, scope)| (region, scope, chain)))
            .collect()
    }

    /// `region is super.Name`.
    pub(super) fn replaced_region(&mut self, parent: StateId, path: &[Name]) {
        let &[Name { text: "super", .. }, name] = path else {
            let refusal = unsupported("a region that is another chart", path[0].span);
            return self
                .diagnostics
                .push(refusal.help("give the region an `initial state S is Chart`"));
        };
        let Some(position) = self.replaced.iter().rposition(|known| is_called(known.0, name))
        else {
            return self.error(
                Issue::Structure,
                format!("this is in no region that overrides `{}`", name.text),
                name.span,
            );
        };
        let (region, scope) = self.replaced.remove(position);
        self.within(scope, |this| this.copies(parent, region));
        self.replaced.insert(position, (region, scope));
    }
}

fn unused_initial_value(initial: &ast::Node, base: &Use) -> Diagnostic {
    let unused = Diagnostic::warning(
        Issue::Kieler,
        "as in KIELER, a state that extends this chart does not assign the output's initial value",
    );
    unused
        .at(initial.span)
        .related(base.chart.span, "it is extended here")
        .help("assign it in an entry action")
}

fn is_called(region: &Region, name: Name) -> bool {
    region.head.name.is_some_and(|own| own.text == name.text)
}
