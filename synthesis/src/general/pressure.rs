//! The game of a few rules, in which the environment also gives the orders that other rows may give.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use itertools::Itertools;
use semantics::logic::{Expr, Type, VarId};
use semantics::stpa::RuleId;

use super::game::Game;
use super::monitors::Monitors;
use crate::groups::Group;
use crate::guarantee::Guarantee;
use crate::space::Space;

/// One reason for an order.
#[derive(Clone)]
pub struct Pressure {
    pub rule: RuleId,
    /// One of [`Monitors::orders`].
    pub order: VarId,
    /// Contains every situation in which the rule gives that order.
    pub situations: Bdd,
}

impl<'a> Game<'a> {
    pub fn solve_under(
        space: &'a Space<'a>,
        group: &'a Group,
        monitors: &'a Monitors,
        guarantees: &[Guarantee],
        pressures: &[Pressure],
    ) -> Fallible<Self> {
        let manager = space.manager();
        let given = |order: VarId| space.set(&Expr::var(order, Type::Bool));
        let mut game = Self::new(space, group, monitors, guarantees)?;
        let (mut impossible, mut disobedient) = (Vec::new(), Vec::new());
        for (&action, orders) in &monitors.orders {
            for order in orders.both() {
                let reasons = pressures.iter().filter(|pressure| pressure.order == order);
                let reasons = manager.any(reasons.map(|pressure| &pressure.situations))?;
                impossible.push(manager.minus(given(order)?, &reasons)?);
            }
            let (forced, barred) = (given(orders.forced)?, given(orders.barred)?);
            let sent = space.set(space.sent(action))?;
            impossible.push(manager.and(forced, barred)?);
            disobedient.extend([manager.minus(forced, sent)?, manager.and(barred, sent)?]);
        }
        for (a, b) in group.regions.iter().flat_map(|region| region.iter().tuple_combinations()) {
            let forced = |action| given(monitors.orders[action].forced);
            impossible.push(manager.and(forced(a)?, forced(b)?)?);
        }
        game.assumed = manager.minus(&game.assumed, &manager.any(&impossible)?)?;
        game.safe = manager.minus(&game.safe, &manager.any(&disobedient)?)?;
        game.has_orders = true;
        game.solved()
    }
}

impl Monitors {
    /// Makes each of `pressures` speak only of what a game of `guarantees` reads, and drops repetitions.
    pub fn blurred(
        &self,
        space: &Space,
        group: &Group,
        guarantees: &[Guarantee],
        pressures: Vec<Pressure>,
    ) -> Fallible<Vec<Pressure>> {
        let manager = space.manager();
        let mode = space.controller.directives.mode;
        let modes = space.controller.literals().filter(|literal| Some(literal.variable) == mode);
        let read = guarantees
            .iter()
            .filter_map(|guarantee| self.guarantees.get(guarantee))
            .flat_map(|monitor| monitor.conditions())
            .chain(&group.assumptions)
            .chain(self.last.values())
            .chain(modes.map(|literal| &space.vocabulary.literals[&literal]));
        let read = space.chart.support(read);
        // No row reads the many observers that the monitors add.
        let declared = space.specification.interface.variables.indices();
        let unread = space.board.bits(manager, declared.filter(|var| !read.contains(var)))?;
        let blur = |pressure: Pressure| {
            let situations = manager.and_exists(&pressure.situations, &manager.top, &unread)?;
            Ok(Pressure { situations, ..pressure })
        };
        let blurred = pressures.into_iter().map(blur).collect::<Fallible<Vec<_>>>()?;
        Ok(blurred.into_iter().unique_by(|one| (one.order, one.situations.clone())).collect())
    }
}
