//! `state S is Chart(arguments)`: a copy of the chart, in which its inputs and outputs stand for
//! the arguments.

use grammars::sctx::ast::{self, Kind, Modifier, Node, Use, Variables};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Name};

use super::block::Block;
use super::element::{Element, Home};
use super::instances::{Instantiation, Port, Ports};
use super::scopes::{Binding, Candidate, ScopeId};
use super::{Fallible, Resolver, Site};
use crate::chart::interpret::constant;
use crate::chart::{Action, ROOT, When};
use crate::logic::StateId;

impl<'a> Resolver<'a> {
    pub(super) fn reference(&mut self, state: StateId, name: &str, written: &Use) {
        let Some(chart) = self.written(written.chart) else { return };
        let ports = self.connect(&chart.state, written);
        if let Some(ports) = self.diagnostics.keep(ports) {
            self.instantiate(state, name, &chart.state, &ports);
        }
    }

    pub(super) fn instantiate(
        &mut self,
        state: StateId,
        name: &str,
        chart: &'a ast::State<'a>,
        ports: &Ports<'a>,
    ) {
        let span = self.chart.states[state].span;
        if self.instances.open.contains(&chart.name.text) {
            return self.error(
                Issue::Structure,
                format!("`{}` would contain itself", chart.name.text),
                span,
            );
        }
        self.instances.open.push(chart.name.text);
        let (apart, replaced) = (self.scopes.apart(), std::mem::take(&mut self.replaced));
        let scope =
            self.owned_by(name, |this| this.within(apart, |this| this.inside(state, chart, ports)));
        self.within(scope, |this| this.initialise_outputs(state, chart));
        self.replaced = replaced;
        self.instances.open.pop();
        self.instances.done.push(Instantiation {
            chart: chart.name.text,
            name: format!("{}{name}", self.prefix),
            state,
            scope,
        });
    }

    /// KIELER assigns an output's initial value on each entry, after the entry actions.
    fn initialise_outputs(&mut self, state: StateId, chart: &'a ast::State<'a>) {
        for (_, port) in self.ports(chart).into_iter().filter(|port| port.0.is(Modifier::Output)) {
            let (Some(initial), Some(binding)) = (&port.initial, self.scopes.get(port.name.text))
            else {
                continue;
            };
            let binding = match binding {
                Binding::Valued(signal) => Binding::Variable(signal.value),
                other @ (Binding::Variable(_)
                | Binding::Constant(_)
                | Binding::Enum(_)
                | Binding::Array(_)
                | Binding::Object(_)
                | Binding::Method(..)
                | Binding::HostFunction(_)
                | Binding::HostValue(_)) => other.clone(),
            };
            let (span, mut block) = (port.name.span.to(initial.span), Block::default());
            let done = self.assign_node(
                vec![Candidate { tests: Vec::new(), binding }],
                None,
                initial,
                span,
                &mut block,
            );
            self.diagnostics.keep(done);
            self.chart.states[state].actions.push(Action {
                when: When::Entry,
                trigger: None,
                effects: block.effects,
                span,
            });
        }
    }

    /// The inputs and outputs of a chart and its bases, in the order of their declarations.
    pub(super) fn ports(&mut self, chart: &'a ast::State<'a>) -> Vec<Port<'a>> {
        let declarations =
            self.succession(chart).into_iter().flat_map(|one| &one.body.declarations);
        let interface = declarations
            .filter_map(ast::Declaration::variables)
            .filter(|variables| variables.is_interface());
        interface
            .flat_map(|variables| variables.names.iter().map(move |name| (variables, name)))
            .collect()
    }

    /// By position, by `outer to inner`, and else by name.
    pub(super) fn connect(
        &mut self,
        chart: &'a ast::State<'a>,
        written: &Use,
    ) -> Fallible<Ports<'a>> {
        let names: Vec<&str> = self.ports(chart).iter().map(|port| port.1.name.text).collect();
        let (mut ports, mut position) = (Ports::default(), 0);
        for argument in &written.arguments {
            if let Some(inner) = argument.inner {
                position = names.iter().position(|&name| name == inner.text).ok_or_else(|| {
                    let unknown = Diagnostic::error(
                        Issue::UnknownName,
                        format!("`{}` has no input or output `{}`", chart.name.text, inner.text),
                    );
                    unknown.at(inner.span).suggest(inner.text, names.iter().copied())
                })?;
            }
            let error = |message: String| {
                Diagnostic::error(Issue::Structure, message).at(argument.outer.span)
            };
            let &name = names.get(position).ok_or_else(|| {
                error(format!("`{}` has no further input or output", chart.name.text))
            })?;
            if ports.insert(name, self.argument(&argument.outer)?).is_some() {
                return Err(error(format!("this is the second argument for `{name}`")));
            }
            position += 1;
        }
        for name in names {
            if !ports.contains_key(name) {
                let namesake = self.scopes.get(name).cloned().ok_or_else(|| {
                    let open = Diagnostic::error(
                        Issue::Structure,
                        format!("nothing is given for `{name}` of `{}`", chart.name.text),
                    );
                    open.at(written.chart.span)
                        .help(format!("add the argument `x to {name}`, or declare a `{name}` here"))
                })?;
                ports.insert(name, namesake);
            }
        }
        Ok(ports)
    }

    fn argument(&mut self, node: &Node) -> Fallible<Binding<'a>> {
        match &node.kind {
            Kind::Path(path) => return self.only_candidate(path),
            Kind::Vector(items) => {
                return items
                    .iter()
                    .map(|item| self.argument(item))
                    .collect::<Fallible<_>>()
                    .map(Binding::Array);
            }
            Kind::Text => return Ok(Binding::HostValue(None)),
            _ if self.is_open_host_name(node) => return Ok(Binding::HostValue(None)),
            Kind::Number(_)
            | Kind::Float(_)
            | Kind::Bool(_)
            | Kind::Host(_)
            | Kind::Call(_)
            | Kind::Apply(..) => {}
        }
        constant(&self.infer(node)?).map(Binding::Constant).ok_or_else(|| {
            unsupported("an argument that is computed", node.span)
                .help("pass a variable, and set that in a dataflow region")
        })
    }

    /// A scope with the enums and constants of another chart.
    pub(super) fn constants_of(&mut self, name: Name) -> ScopeId {
        if let Some(&scope) = self.instances.constants.get(name.text) {
            return scope;
        }
        let scope = self.scopes.apart();
        self.instances.constants.insert(name.text.into(), scope);
        let lineage =
            self.written(name).map(|chart| self.lineage(&chart.state)).unwrap_or_default();
        for declarations in lineage.into_iter().map(|one| &one.body.declarations) {
            self.enumerations(declarations, scope);
            let all = declarations.iter().filter_map(ast::Declaration::variables);
            for declaration in all.filter(|one| one.is(Modifier::Const) && !one.is_interface()) {
                let declare = |this: &mut Self| this.declare_constants(declaration);
                self.at(Site::Elsewhere, |this| {
                    this.owned_by(name.text, |this| this.within(scope, declare))
                });
            }
        }
        scope
    }

    /// One that depends on an input is left out. Its chart reports it if it is wrong.
    fn declare_constants(&mut self, declaration: &'a Variables<'a>) {
        let Ok(Some(ty)) = self.plain_type(&declaration.ty) else { return };
        for declarator in &declaration.names {
            let made = self.array(
                declarator,
                declarator.initial.as_ref(),
                &mut |this, indices, initial| {
                    this.constant(
                        &Element {
                            declaration,
                            declarator,
                            home: Home::State(ROOT),
                            indices,
                            initial,
                        },
                        ty,
                    )
                },
            );
            _ = made.and_then(|binding| {
                self.scopes.declare(self.scopes.current, declarator.name, binding)
            });
        }
    }
}
