//! Each equation is an immediate during action, and each instance has a region that restarts it.

use grammars::sctx::ast::{Dataflow, Modifier};
use grammars::sctx::unsupported;
use grammars::source::{Name, Span};

use super::element::{Element, Home};
use super::instances::{Ports, Unstarted};
use super::scopes::Binding;
use super::{Fallible, Resolver, Site};
use crate::chart::resolved::ThreadKind;
use crate::chart::{Action, Feature, Preemption, Transition, When};
use crate::logic::StateId;

impl<'a> Resolver<'a> {
    pub(super) fn dataflow(
        &mut self,
        parent: StateId,
        name: Option<String>,
        span: Span,
        written: &'a Dataflow<'a>,
    ) {
        self.uses(Feature::Dataflow);
        // Even an empty region keeps its state from terminating.
        let (region, first) = self.chart.add_region(parent, name, "dataflow", span);
        self.quote_region(region, &written.declarations, &written.equations);
        self.declare_in_region(region, &written.declarations);
        self.start_instances(!written.once);
        let (owner, site) =
            if written.once { (first, Site::Elsewhere) } else { (parent, Site::During(parent)) };
        for sequence in written.equations.chunk_by(|equation, _| equation.leads_on) {
            let statements = sequence.iter().map(|equation| &equation.statement);
            let effects = self.in_thread(ThreadKind::Action, 0, |this| {
                this.at(site, |this| this.effects(statements))
            });
            if let Some(span) = effects.first().map(|effect| effect.span) {
                self.chart.states[owner].actions.push(Action {
                    when: When::ImmediateDuring,
                    trigger: None,
                    effects,
                    span,
                });
            }
        }
        if written.once {
            let done = self.chart.add_state(region, "done", span);
            self.chart.states[done].is_final = true;
            self.chart.add_transition(Transition {
                immediate: true,
                ..Transition::new(first, None, done, span)
            });
        }
    }

    /// Whether the type in `ref name` is a chart, and no enum.
    pub(super) fn names_chart(&self, name: Name) -> bool {
        !matches!(self.scopes.get(name.text), Some(Binding::Enum(_)))
            && self.charts.library.contains_key(name.text)
    }

    pub(super) fn declare_instance(
        &mut self,
        element: &Element<'a>,
        chart: Name,
    ) -> Fallible<Binding<'a>> {
        let (owner, span) = (self.owner(element.home), element.declarator.name.span);
        let Some(written) = self.written(chart).filter(|_| self.has_room(owner, 2, span)) else {
            return Ok(Binding::HostValue(None));
        };
        if element.initial.is_some() || element.declaration.is_interface() {
            return Err(unsupported(
                "an instance that is an input or output, or has an initial value",
                span,
            ));
        }
        let name = format!("{}{}", element.declarator.name.text, element.indices);
        let (region, state) = self.chart.add_region(owner, Some(name.clone()), &name, span);
        let (constants, scope) = (self.constants_of(chart), self.scopes.apart());
        let (mut ports, mut inputs) = (Ports::default(), Vec::new());
        for (declaration, declarator) in self.ports(&written.state) {
            let declare =
                |this: &mut Self| this.declarator(declaration, declarator, Home::Port(region));
            let binding = self.owned_by(&name, |this| this.within(constants, declare));
            inputs.extend(declaration.is(Modifier::Input).then(|| binding.clone()));
            if declaration.is(Modifier::Output) {
                binding.variables(&mut self.instances.outputs);
            }
            ports.insert(declarator.name.text, binding.clone());
            self.scopes.declare(scope, declarator.name, binding)?;
        }
        self.instances.inputs.insert(scope, inputs);
        self.instances.unstarted.push(Unstarted { state, chart: &written.state, name, ports });
        Ok(Binding::Object(scope))
    }

    /// Fills in the instances that have just been declared. They run only if there `is_dataflow`.
    pub(super) fn start_instances(&mut self, is_dataflow: bool) {
        for Unstarted { state, chart, name, ports } in std::mem::take(&mut self.instances.unstarted)
        {
            let span = self.chart.states[state].span;
            if !is_dataflow {
                let refusal =
                    unsupported("an instance without a dataflow region that goes on", span);
                self.diagnostics
                    .push(refusal.help(format!("write `state S is {}(...)`", chart.name.text)));
                continue;
            }
            self.in_thread(ThreadKind::Dataflow, 0, |this| {
                this.instantiate(state, &name, chart, &ports)
            });
            if let Some(region) =
                self.chart.states[state].parent.filter(|_| self.chart.can_terminate(state))
            {
                let pause = self.chart.add_state(region, "restart", span);
                let join = Transition {
                    preemption: Preemption::Join,
                    immediate: true,
                    ..Transition::new(state, None, pause, span)
                };
                self.chart.add_transition(join);
                self.chart.add_transition(Transition::new(pause, None, state, span));
            }
        }
    }
}
