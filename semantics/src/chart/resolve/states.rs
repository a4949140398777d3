//! States, regions, actions and transitions.

use grammars::limits;
use grammars::sctx::ast::{self, ActionKind, Content};
use grammars::sctx::unescape;
use grammars::source::{Diagnostic, Issue, Name, Span, syntax};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::element::{Destination, Home};
use super::inheritance::Layer;
use super::instances::Ports;
use super::scopes::ScopeId;
use super::{Fallible, Resolver, Site};
use crate::chart::resolved::{Period, Suspension, ThreadKind};
use crate::chart::{Action, Preemption, Region, RegionId, State, Transition, When};
use crate::logic::{Expr, StateId, Type};

pub(super) fn header(written: &ast::State) -> State {
    State {
        name: written.name.text.into(),
        label: written.label.map(unescape),
        span: written.name.span,
        is_final: written.is_final,
        connector: written.connector,
        is_auxiliary: written.is_auxiliary,
        ..State::default()
    }
}

impl<'a> Resolver<'a> {
    /// Gives `state` what `written` and its bases contain, and returns the scope of `written`.
    pub(super) fn inside(
        &mut self,
        state: StateId,
        written: &'a ast::State<'a>,
        ports: &Ports<'a>,
    ) -> ScopeId {
        let shared = self.scopes.inside(self.scopes.current);
        let layers = self.layers(written, shared);
        let mut ranks = Vec::new();
        for layer in &layers {
            self.quote_body(state, layer.body);
            let known = self.chart.states[state].locals.len();
            let destination =
                Destination { home: Home::State(state), public: shared, ports, base: layer.base };
            self.within(layer.scope, |this| {
                this.declarations(&layer.body.declarations, &destination)
            });
            ranks.extend(
                self.chart.states[state].locals[known..].iter().map(|&var| (var, layer.rank)),
            );
        }
        self.initialise_in_succession(state, &ranks);
        for layer in layers.iter().sorted_by_key(|layer| layer.rank) {
            for action in &layer.body.actions {
                self.in_thread(ThreadKind::Action, layer.rank, |this| {
                    this.within(layer.scope, |this| this.action(state, action))
                });
            }
        }
        let flows = layers.iter().flat_map(|layer| &layer.body.regions).any(ast::Region::flows_on);
        self.start_instances(flows);
        for (region, scope, replaced) in self.regions_in_force(&layers) {
            let known = self.replaced.len();
            self.replaced.extend(replaced);
            self.in_thread(ThreadKind::of(region), Layer::rank_of(&layers, scope), |this| {
                this.within(scope, |this| this.copies(state, region))
            });
            self.replaced.truncate(known);
        }
        let own = layers.last().map_or(shared, |layer| layer.scope);
        self.scopes.cover(written.extent, own);
        own
    }

    fn condition(&mut self, trigger: Option<&ast::Trigger>) -> Option<Expr> {
        let node = &trigger?.condition;
        let test = self.infer(node).and_then(|typed| {
            self.check_width(&typed, node.span);
            self.check_indices(node);
            self.convert(typed, Type::Bool, node.span)
        });
        self.diagnostics.keep(test)
    }

    fn action(&mut self, state: StateId, written: &'a ast::Action<'a>) {
        let (ActionKind::Plain(When::Entry | When::Exit) | ActionKind::Weak(_)) = written.kind
        else {
            if let Some(count) = written.trigger.as_ref().and_then(|trigger| trigger.count) {
                let what = if matches!(written.kind, ActionKind::Plain(_)) {
                    "during action"
                } else {
                    "suspension"
                };
                let ignored = Diagnostic::warning(
                    Issue::Kieler,
                    format!("as in KIELER, the count of a {what} is ignored"),
                );
                self.diagnostics.push(ignored.at(count.span));
            }
            return self.at(Site::During(state), |this| this.add_action(state, written));
        };
        if let Some(count) = written.trigger.as_ref().and_then(|trigger| trigger.count) {
            self.error(Issue::Structure, "an entry or exit action has no count delay", count.span);
        }
        self.add_action(state, written);
    }

    fn add_action(&mut self, state: StateId, written: &'a ast::Action<'a>) {
        let (trigger, span) = (self.condition(written.trigger.as_ref()), written.span);
        let effects = self.effects(&written.effects);
        match written.kind {
            ActionKind::Plain(when) => {
                self.chart.states[state].actions.push(Action { when, trigger, effects, span })
            }
            ActionKind::Weak(when) => {
                self.nodes.weak_actions.push((state, Action { when, trigger, effects, span }))
            }
            ActionKind::Suspend { immediate, is_weak } => {
                self.nodes.suspensions.push(Suspension { state, immediate, is_weak, trigger, span })
            }
            ActionKind::Period { immediate, ref length } => {
                let length = self.expr(length, self.timing.ty);
                let is_hard = self.ledger.apply_before("@HardReset", span.start);
                if !is_hard {
                    self.ledger.apply_before("@SoftReset", span.start);
                }
                let period = self.diagnostics.keep(length).map(|length| Period {
                    state,
                    immediate,
                    length,
                    is_hard,
                    span,
                });
                self.nodes.periods.extend(period);
            }
        }
    }

    /// Whether a region of `parent` can have that many more states. If not, that has been reported.
    pub(super) fn has_room(&mut self, parent: StateId, states: usize, span: Span) -> bool {
        if self.chart.lineage(parent).count() > limits::HIERARCHY {
            self.error(
                Issue::Limit,
                format!("states are nested past the limit of {} levels", limits::HIERARCHY),
                span,
            );
        } else if self.chart.states.len() - 1 + states > limits::STATES {
            self.error(
                Issue::Limit,
                format!("the chart is past the limit of {} states", limits::STATES),
                span,
            );
        } else {
            return true;
        }
        false
    }

    /// One copy of a region, in a scope of its own.
    pub(super) fn region(
        &mut self,
        parent: StateId,
        written: &'a ast::Region<'a>,
        name: Option<String>,
    ) {
        let (known, span) = (self.chart.states[parent].regions.len(), written.head.span);
        self.scopes.cover(written.extent, self.scopes.current);
        match &written.content {
            Content::States { declarations, states }
                if self.has_room(parent, states.len(), span) =>
            {
                self.states(parent, name, span, declarations, states)
            }
            Content::Dataflow(dataflow) if self.has_room(parent, 2, span) => {
                self.dataflow(parent, name, span, dataflow)
            }
            Content::Replaced(path) => self.replaced_region(parent, path),
            Content::States { .. } | Content::Dataflow(_) => {}
        }
        if written.head.is_final {
            let added = self.chart.states[parent].regions[known..].to_vec();
            added.into_iter().for_each(|region| self.make_final(region));
        }
    }

    fn make_final(&mut self, region: RegionId) {
        self.chart.regions[region].is_final = true;
        for &state in &self.chart.regions[region].states {
            self.chart.states[state].is_final = true;
        }
    }

    fn states(
        &mut self,
        parent: StateId,
        name: Option<String>,
        span: Span,
        declarations: &'a [ast::Declaration<'a>],
        written: &'a [ast::State<'a>],
    ) {
        let Ok(initial) = written.iter().positions(|state| state.initial).exactly_one() else {
            return self.error(Issue::Structure, "a region needs exactly one initial state", span);
        };
        let id = self.chart.regions.next_idx();
        let (mut by_name, mut states) = (FxHashMap::default(), Vec::new());
        for state in written {
            let added = self.chart.states.push(State { parent: Some(id), ..header(state) });
            if by_name.insert(state.name.text, added).is_some() {
                self.error(
                    Issue::Duplicate,
                    format!("the state `{}` is declared twice in this region", state.name.text),
                    state.name.span,
                );
            }
            states.push(added);
        }
        let (initial, locals) = (states[initial], Vec::new());
        self.chart.regions.push(Region {
            name,
            parent,
            locals,
            initial,
            states: states.clone(),
            is_final: false,
        });
        self.chart.states[parent].regions.push(id);
        self.quote_region(id, declarations, &[]);
        self.declare_in_region(id, declarations);
        self.start_instances(false);
        for (state, written) in states.into_iter().zip(written) {
            let scope = self.state(state, written);
            // A transition belongs to its source, and sees that state's variables.
            for transition in &written.transitions {
                self.within(scope, |this| {
                    this.at(Site::During(parent), |this| {
                        this.transition(state, transition, &by_name)
                    })
                });
            }
        }
    }

    /// Returns the scope of the state's transitions.
    fn state(&mut self, state: StateId, written: &'a ast::State<'a>) -> ScopeId {
        if let Some(instance) = &written.instance {
            self.quote_instance(state, instance);
            self.reference(state, written.name.text, instance);
            return self.scopes.current;
        }
        let ports = self.ports_of_bases(&written.bases);
        self.inside(state, written, &ports)
    }

    fn transition(
        &mut self,
        source: StateId,
        written: &'a ast::Transition<'a>,
        siblings: &FxHashMap<&str, StateId>,
    ) {
        let trigger = self.condition(written.trigger.as_ref());
        let effects = self.effects(&written.effects);
        let count =
            written.trigger.as_ref().and_then(|trigger| trigger.count).map_or(Ok(1), count_delay);
        let name = written.target;
        let target = siblings.get(name.text).copied().ok_or_else(|| {
            let unknown = Diagnostic::error(
                Issue::UnknownName,
                format!("no state of this region is called `{}`", name.text),
            );
            unknown.at(name.span).suggest(name.text, siblings.keys().copied().sorted())
        });
        let (Some(count), Some(target)) =
            (self.diagnostics.keep(count), self.diagnostics.keep(target))
        else {
            return;
        };
        let plain_join = written.preemption == Preemption::Join && written.trigger.is_none();
        let id = self.chart.add_transition(Transition {
            preemption: written.preemption,
            immediate: self.chart.states[source].connector
                || written.immediate.unwrap_or(plain_join),
            count,
            deferral: written.deferral,
            effects,
            ..Transition::new(source, trigger, target, written.span)
        });
        self.quote_transition(id, written);
        self.nodes.histories.extend(written.history.map(|depth| (id, depth)));
    }
}

fn count_delay(digits: Name) -> Fallible<u32> {
    let count =
        u32::try_from(syntax::integer(digits.text, digits.span)?).ok().filter(|&count| count > 0);
    count.ok_or_else(|| {
        Diagnostic::error(Issue::Structure, "a count delay is at least 1").at(digits.span)
    })
}
