//! The orders that rows give to the machines of a split table: as the game must allow for them, and
//! as the chart works them out.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use grammars::source::Span;
use itertools::Itertools;
use semantics::chart::{Effect, Purpose, ROOT, When};
use semantics::logic::{Expr, ExprKind, VarId};
use semantics::stpa::{ActionId, RuleId};

use super::assembler::{Assembler, action};
use super::by_rows::{Ban, Cues, Sender, either};
use super::general::{Monitors, Pressure};
use super::space::Space;

impl Sender {
    pub fn pressures(&self, space: &Space, monitors: &Monitors) -> Fallible<Vec<Pressure>> {
        let (manager, orders) = (space.manager(), monitors.orders[&self.action]);
        let was_sent = space.set(&monitors.last[&self.action])?;
        let context = |rule: RuleId| &space.contexts[rule];
        let mut pressures = Vec::new();
        let mut add =
            |rule, order, situations| pressures.push(Pressure { rule, order, situations });
        for &rule in &self.requirements {
            add(rule, orders.forced, context(rule).clone());
        }
        for &rule in &self.holds {
            add(rule, orders.forced, manager.and(was_sent, context(rule))?);
        }
        for &rule in &self.releases {
            add(rule, orders.barred, manager.minus(was_sent, context(rule))?);
        }
        for ban in self.bans.iter().flatten() {
            add(ban[0].0, orders.barred, situations(space, ban)?);
        }
        Ok(pressures)
    }
}

fn situations(space: &Space, ban: &Ban) -> Fallible<Bdd> {
    ban.iter().try_fold(space.all.clone(), |set, &(rule, truth)| {
        let (manager, context) = (space.manager(), &space.contexts[rule]);
        if truth { manager.and(&set, context) } else { manager.minus(&set, context) }
    })
}

impl Assembler<'_> {
    /// Sets the orders of one group. `senders` has those of each of its regions.
    pub fn give_orders(&mut self, monitors: &Monitors, senders: &[Vec<Sender>]) {
        let mut updates = Vec::new();
        for region in senders {
            let cues = region.iter().map(|sender| (sender.action, self.cues(sender))).collect_vec();
            let after = |action: ActionId, cue: &Expr| match cue.kind() {
                ExprKind::Bool(false) => cue.clone(),
                _ => Expr::all([monitors.last[&action].clone(), cue.clone()]),
            };
            let held = |(action, cues): &(ActionId, Cues)| after(*action, &cues.held);
            for own @ (action, Cues { required, released, ends, .. }) in &cues {
                let orders = monitors.orders[action];
                let rival = either(cues.iter().filter(|other| other.0 != *action).map(held));
                let is_free = [self.chart.value_of(orders.barred).negated(), rival.negated()];
                let starts = Expr::all([required.clone()].into_iter().chain(is_free));
                updates.push((orders.barred, either([after(*action, released), ends.clone()])));
                updates.push((orders.forced, either([held(own), starts])));
            }
        }
        monitors
            .orders
            .values()
            .flat_map(|orders| orders.both())
            .for_each(|order| self.declare(order));
        let effect = |(order, value)| Effect::new(order, None, value, Span::default());
        let updates = updates.into_iter().map(effect).collect_vec();
        let during = (!updates.is_empty()).then(|| action(When::During, updates));
        self.chart.states[ROOT].actions.extend(during);
    }

    fn declare(&mut self, order: VarId) {
        let variable = &mut self.chart.variables[order];
        variable.name = self.globals.fresh(&variable.name);
        variable.purpose = Purpose::Memory;
        variable.initial = Some(Expr::FALSE);
        self.chart.states[ROOT].locals.push(order);
    }
}
