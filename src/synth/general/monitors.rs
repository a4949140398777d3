//! Each duty as conditions on one reaction and on what observers remember.

use std::collections::BTreeMap;

use crate::chart::{Chart, Purpose, Type, Variable};
use crate::logic::{Expr, VarId};
use crate::spec::{BoundRule, Recorder, Title, observe};
use crate::stpa::{ActionId, Demand, Pattern, Rule};
use crate::synth::Specification;
use crate::synth::groups::Group;
use crate::synth::space::Duty;

/// Those of one group of actions.
pub(in crate::synth) struct Monitors {
    pub(super) duties: BTreeMap<Duty, Monitor>,
    /// The test for "it was sent in the last reaction".
    pub last: BTreeMap<ActionId, Expr>,
    pub orders: BTreeMap<ActionId, Orders>,
    /// Room to count through the rules that can be kept waiting, if there are several.
    pub(super) turn: Option<VarId>,
}

/// What the rows that are left out of a game say about one action. The game takes these as inputs.
#[derive(Clone, Copy)]
pub(in crate::synth) struct Orders {
    pub forced: VarId,
    pub barred: VarId,
}

impl Orders {
    fn declare(chart: &mut Chart, action: &str) -> Self {
        let mut input = |what: &str| {
            let plain = Variable::new(format!("{action}_{what}"), Type::Bool);
            chart.variables.push(Variable { purpose: Purpose::Observer, free: true, ..plain })
        };
        Self { forced: input("forced"), barred: input("barred") }
    }

    pub fn both(self) -> [VarId; 2] {
        [self.forced, self.barred]
    }
}

pub(super) struct Monitor {
    pub breach: Expr,
    /// For a duty that need not be met at once: it is still open when the reaction begins.
    pub is_open: Option<Expr>,
}

impl Monitors {
    /// Adds their observers to `chart`.
    pub fn new(specification: &Specification, group: &Group, chart: &mut Chart) -> Self {
        let Specification { controller, vocabulary, reading, .. } = *specification;
        let mut watcher = Watcher { recorder: Recorder::of(chart), chart };
        let mut last = BTreeMap::new();
        for action in group.actions() {
            let (name, sent) = vocabulary.actions[action.index()].clone();
            last.insert(
                action,
                watcher.recorder.previous(watcher.chart, sent, Title::new("sends", name)),
            );
        }
        let mut duties = BTreeMap::new();
        for (id, rule) in controller.rules.iter_enumerated() {
            let Some(was_sent) = last.get(&rule.action) else { continue };
            for demand in rule.demands(reading) {
                let monitor = watcher.monitor(rule, &vocabulary.rules[id], demand, was_sent);
                duties.extend(monitor.map(|monitor| (Duty { rule: id, demand }, monitor)));
            }
        }
        let patient =
            duties.keys().filter(|duty| duty.demand == Demand::Pattern(Pattern::Once)).count();
        let title = Title::new("", "turn".into());
        let turn = (patient > 1)
            .then(|| observe(chart, title, Some(patient as u32 - 1), |turn| Expr::Pre(turn, 1)));
        let declare =
            |action: ActionId| (action, Orders::declare(chart, &controller.actions[action].name));
        Self { duties, last, orders: group.actions().map(declare).collect(), turn }
    }

    pub fn conditions(&self) -> impl Iterator<Item = Expr> {
        let watched = self.duties.values().flat_map(Monitor::conditions).chain(self.last.values());
        watched.cloned().chain(self.order_tests())
    }

    pub fn order_tests(&self) -> impl Iterator<Item = Expr> {
        self.orders.values().flat_map(|orders| orders.both()).map(Expr::Var)
    }
}

impl Monitor {
    pub fn conditions(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.breach).chain(&self.is_open)
    }
}

struct Watcher<'c> {
    chart: &'c mut Chart,
    recorder: Recorder,
}

impl Watcher<'_> {
    fn monitor(
        &mut self,
        rule: &Rule,
        bound: &BoundRule,
        demand: Demand,
        was_sent: &Expr,
    ) -> Option<Monitor> {
        let (inside, outside) = (bound.context.clone(), bound.context.negated());
        let (sent, unsent, was_sent) =
            (bound.action.clone(), bound.action.negated(), was_sent.clone());
        let Demand::Pattern(pattern) = demand else {
            let deadline = bound.deadline.clone()?;
            return Some(Monitor {
                breach: Expr::all([deadline.due, unsent]),
                is_open: Some(deadline.is_open),
            });
        };
        let mut was_inside =
            || self.recorder.previous(self.chart, inside.clone(), Title::of("context", &rule.id));
        let breach = match pattern {
            Pattern::Never => vec![inside, sent],
            Pattern::Always => vec![inside, unsent],
            Pattern::NotLate => vec![was_inside().negated(), inside, unsent],
            Pattern::NotEarly => vec![was_inside().negated(), was_sent, inside],
            Pattern::Release => vec![was_inside(), was_sent, outside, sent],
            Pattern::Hold => vec![was_inside(), was_sent, inside, unsent],
            Pattern::Once => {
                let begins = was_inside().negated();
                let is_open = |waiting| {
                    Expr::all([inside.clone(), Expr::any([begins.clone(), Expr::Pre(waiting, 1)])])
                };
                let goes_on = |waiting| Expr::all([is_open(waiting), unsent]);
                let waiting = observe(self.chart, Title::of("waiting", &rule.id), None, goes_on);
                let breach = Expr::all([Expr::Pre(waiting, 1), outside]);
                return Some(Monitor { breach, is_open: Some(is_open(waiting)) });
            }
        };
        Some(Monitor { breach: Expr::all(breach), is_open: None })
    }
}
