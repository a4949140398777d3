//! Each guarantee as conditions on one reaction and on what observers remember.

use std::collections::BTreeMap;

use semantics::chart::{Chart, Driver, Purpose, Role, Variable};
use semantics::logic::{Expr, Type, VarId};
use semantics::spec::{DemandMonitor, MonitorBuilder, Title, count_before, observe};
use semantics::stpa::{ActionId, Demand, Pattern};

use crate::groups::Group;
use crate::guarantee::Guarantee;
use crate::specification::Specification;

/// Those of one group of actions.
pub struct Monitors {
    pub(super) guarantees: BTreeMap<Guarantee, DemandMonitor>,
    /// The test for "it was sent in the last reaction".
    pub last: BTreeMap<ActionId, Expr>,
    pub orders: BTreeMap<ActionId, Orders>,
    /// Room to count through the rules that can be kept waiting, if there are several.
    pub(super) turn: Option<VarId>,
}

/// What the rows that are left out of a game say about one action. The game takes these as inputs.
#[derive(Clone, Copy)]
pub struct Orders {
    pub forced: VarId,
    pub barred: VarId,
}

impl Orders {
    fn declare(chart: &mut Chart, action: &str) -> Self {
        let mut input = |what: &str| {
            let plain = Variable::new(format!("{action}_{what}"), Type::Bool);
            chart.variables.push(Variable {
                purpose: Purpose::Observer,
                driver: Driver::Environment,
                ..plain
            })
        };
        Self { forced: input("forced"), barred: input("barred") }
    }

    pub fn both(self) -> [VarId; 2] {
        [self.forced, self.barred]
    }
}

impl Monitors {
    /// Adds their observers to `chart`.
    pub fn new(specification: &Specification, group: &Group, chart: &mut Chart) -> Self {
        let Specification { controller, vocabulary, reading, .. } = *specification;
        let mut builder = MonitorBuilder::new(chart);
        let mut last = BTreeMap::new();
        for action in group.actions() {
            let (name, sent) = vocabulary.actions[action.index()].clone();
            last.insert(action, builder.previous(sent, Title::new("sends", name)));
        }
        let mut guarantees = BTreeMap::new();
        for (id, rule) in controller.rules.iter_enumerated() {
            let Some(was_sent) = last.get(&rule.action) else { continue };
            for demand in rule.demands(reading) {
                let monitor = builder.demand(rule, &vocabulary.rules[id], demand, was_sent);
                guarantees.extend(monitor.map(|monitor| (Guarantee { rule: id, demand }, monitor)));
            }
        }
        let patient = guarantees
            .keys()
            .filter(|guarantee| guarantee.demand == Demand::Pattern(Pattern::Once))
            .count();
        let title = Title::new("", "turn".into());
        let turn = (patient > 1)
            .then(|| observe(chart, Role::Demand, title, Some(patient as u32 - 1), count_before));
        let declare =
            |action: ActionId| (action, Orders::declare(chart, &controller.actions[action].name));
        Self { guarantees, last, orders: group.actions().map(declare).collect(), turn }
    }

    pub fn conditions(&self) -> impl Iterator<Item = Expr> {
        let watched =
            self.guarantees.values().flat_map(DemandMonitor::conditions).chain(self.last.values());
        watched.cloned().chain(self.order_tests())
    }

    pub fn order_tests(&self) -> impl Iterator<Item = Expr> {
        self.orders
            .values()
            .flat_map(|orders| orders.both())
            .map(|order| Expr::var(order, Type::Bool))
    }
}
