//! A winning strategy, as machines whose states are the actions being sent. All else that it must
//! remember is in observers, so a long deadline is a counter.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use itertools::Itertools;
use semantics::logic::{BinOp, Expr, VarId};
use semantics::spec::count_before;
use semantics::stpa::{ActionId, Sending};

use super::board::Latch;
use super::game::Game;
use super::monitors::Monitors;
use crate::cover::Guards;
use crate::guarantee::Guarantee;
use crate::machine::{Machine, MachineState, Part, Successor};
use crate::space::Space;

struct Strategy<'a, 'g> {
    space: &'a Space<'a>,
    game: &'g Game<'a>,
    monitors: &'a Monitors,
    /// The reactions that it may still choose from.
    reactions: Bdd,
}

/// `game` must be one that the controller wins. The requirements among `given_up` are served where
/// that costs nothing.
pub fn construct<'a>(
    game: &Game<'a>,
    monitors: &'a Monitors,
    given_up: &[Guarantee],
) -> Fallible<Part<'a>> {
    let (space, manager) = (game.space, game.space.manager());
    let wished = given_up
        .iter()
        .copied()
        .filter(|guarantee| guarantee.demand.requires_action())
        .collect_vec();
    let kept = game.guarantees.iter().map(|guarantee| guarantee.0).collect_vec();
    let reactions = manager.all([&game.stays()?, &game.assumed, &game.winning])?;
    let mut strategy = Strategy { space, game, monitors, reactions };
    let turn = strategy.take_turns()?;
    strategy.choose(&kept, &wished)?;

    let counter = turn.as_ref().map(|turn| count_before(turn.var));
    let watched = game.guarantees.iter().flat_map(|guarantee| guarantee.1.conditions());
    let orders = monitors.order_tests().filter(|_| game.has_orders).collect_vec();
    let others = watched
        .chain(monitors.last.values())
        .chain(&game.group.assumptions)
        .chain(&counter)
        .chain(&orders)
        .collect_vec();
    let mut guards =
        Guards::new(space, [kept, wished].concat().into_iter().sorted().collect(), &others);
    guards.orders = game.has_orders.then_some(&monitors.orders);
    let observed =
        guards.alphabet.observers().iter().copied().filter(|&var| Some(var) != monitors.turn);
    let mut latches = space.board.latches(observed);
    latches.extend(turn.iter().flat_map(|turn| turn.latches.clone()));
    let situations = manager.and(&strategy.reachable(&latches)?, &game.assumed)?;
    let machines =
        game.group.regions.iter().map(|region| strategy.machine(region, &situations, &mut guards));
    let machines = machines.collect::<Fallible<_>>()?;
    Ok(Part { machines, guards, turn: turn.map(|turn| (turn.var, turn.value)) })
}

/// A counter that says whose goal comes next.
struct Turn {
    var: VarId,
    value: Expr,
    latches: Vec<Latch>,
}

impl Strategy<'_, '_> {
    /// Keeps only the reactions that come nearer to a goal: to each in turn, if there are several.
    fn take_turns(&mut self) -> Fallible<Option<Turn>> {
        let (space, manager, goals) = (self.space, self.space.manager(), &self.game.goals);
        let stays = self.game.stays()?;
        let progress = |goal| self.game.approach(goal, &stays).map(|approach| approach.progress);
        let Some(var) = self.monitors.turn.filter(|_| goals.len() > 1) else {
            for (_, goal) in goals {
                self.reactions = manager.and(&self.reactions, &progress(goal)?)?;
            }
            return Ok(None);
        };
        let bits = space.board.latches([var]);
        let mut latches =
            bits.iter().map(|bit| Latch { next: manager.bottom.clone(), ..*bit }).collect_vec();
        let mut allowed = manager.bottom.clone();
        for (turn, (_, goal)) in goals.iter().enumerate() {
            let has_bit = |number: usize, bit: usize| number >> bit & 1 == 1;
            let is_its_turn = manager.cube(
                bits.iter().enumerate().map(|(bit, latch)| (latch.variable, has_bit(turn, bit))),
            )?;
            allowed = manager.or(&allowed, &manager.and(&is_its_turn, &progress(goal)?)?)?;
            let ways = [
                (turn, manager.minus(&is_its_turn, goal)?),
                ((turn + 1) % goals.len(), manager.and(&is_its_turn, goal)?),
            ];
            for (next, reactions) in ways {
                for (_, latch) in
                    latches.iter_mut().enumerate().filter(|(bit, _)| has_bit(next, *bit))
                {
                    latch.next = manager.or(&latch.next, &reactions)?;
                }
            }
        }
        self.reactions = manager.and(&self.reactions, &allowed)?;
        Ok(Some(Turn { var, value: self.next_turn(var), latches }))
    }

    fn next_turn(&self, var: VarId) -> Expr {
        let (turn, goals) = (count_before(var), &self.game.goals);
        let is_served = (0..).zip(goals).map(|(number, (guarantee, _))| {
            let is_closed = self.monitors.guarantees[guarantee].is_open.iter().map(Expr::negated);
            let is_met = Expr::any(
                is_closed.chain([self.space.sent(self.space.action(*guarantee)).clone()]),
            );
            Expr::all([Expr::binary(BinOp::Eq, turn.clone(), Expr::int(number)), is_met])
        });
        let next = Expr::binary(BinOp::Add, turn.clone(), Expr::int(1));
        let next = Expr::binary(BinOp::Rem, next, Expr::int(goals.len() as i64));
        Expr::ite(Expr::any(is_served), next, turn.clone())
    }

    /// Leaves one choice of actions for each situation. In order of preference: what a rule is
    /// waiting for, an action whose required context holds, the current action, none.
    fn choose(&mut self, kept: &[Guarantee], wished: &[Guarantee]) -> Fallible<()> {
        let (space, manager, monitors) = (self.space, self.space.manager(), self.monitors);
        let open = self
            .game
            .guarantees
            .iter()
            .filter_map(|(guarantee, monitor)| Some((*guarantee, monitor.is_open.as_ref()?)));
        let by_urgency =
            open.into_group_map_by(|(guarantee, _)| (guarantee.demand, space.action(*guarantee)));
        for ((_, action), waiting) in by_urgency.into_iter().sorted_by_key(|group| group.0) {
            let sets =
                waiting.iter().map(|open| space.set(open.1)).collect::<Fallible<Vec<_>>>()?;
            self.prefer_sending(action, &manager.any(sets)?)?;
        }
        let required = |guarantees: &[Guarantee], action| {
            let own = guarantees.iter().filter(|guarantee| {
                guarantee.demand.requires_action() && space.action(**guarantee) == action
            });
            manager.any(own.map(|guarantee| &space.contexts[guarantee.rule]))
        };
        for (&action, was_sent) in &monitors.last {
            self.prefer_sending(
                action,
                &manager.and(&required(kept, action)?, space.set(was_sent)?)?,
            )?;
        }
        for (guarantees, &action) in
            [kept, wished].into_iter().cartesian_product(monitors.last.keys())
        {
            self.prefer_sending(action, &required(guarantees, action)?)?;
        }
        let goes_on = space.controller.directives.sending == Sending::GoesOn;
        for (&action, was_sent) in monitors.last.iter().filter(|_| goes_on) {
            self.prefer_sending(action, space.set(was_sent)?)?;
        }
        for &action in monitors.last.keys() {
            self.prefer(&manager.not(space.set(space.sent(action))?)?)?;
        }
        Ok(())
    }

    fn prefer_sending(&mut self, action: ActionId, situations: &Bdd) -> Fallible<()> {
        self.prefer(
            &self.space.manager().and(situations, self.space.set(self.space.sent(action))?)?,
        )
    }

    /// Drops the other reactions of each situation that has one of `better`.
    fn prefer(&mut self, better: &Bdd) -> Fallible<()> {
        let manager = self.space.manager();
        let worse =
            manager.minus(&self.space.for_some_actions(&self.reactions, better)?, better)?;
        self.reactions = manager.minus(&self.reactions, &worse)?;
        Ok(())
    }

    fn reachable(&self, latches: &[Latch]) -> Fallible<Bdd> {
        let (space, manager) = (self.space, self.space.manager());
        let relation = space.relation(&self.reactions, latches)?;
        let mut reached = self.game.openings(latches)?;
        let mut frontier = reached.clone();
        while frontier != manager.bottom {
            frontier = manager.minus(&space.successors(&frontier, &relation)?, &reached)?;
            reached = manager.or(&reached, &frontier)?;
        }
        Ok(reached)
    }

    fn machine(
        &self,
        region: &[ActionId],
        situations: &Bdd,
        guards: &mut Guards,
    ) -> Fallible<Machine> {
        let (space, manager) = (self.space, self.space.manager());
        // For each state: its action, the situations in it, and those that lead to it.
        let mut states = vec![(None, situations.clone(), situations.clone())];
        for &action in region {
            let inside = manager.and(situations, space.set(&self.monitors.last[&action])?)?;
            let sending =
                space.for_some_actions(&self.reactions, space.set(space.sent(action))?)?;
            states[0].1 = manager.minus(&states[0].1, &inside)?;
            states[0].2 = manager.minus(&states[0].2, &sending)?;
            states.extend((inside != manager.bottom).then_some((Some(action), inside, sending)));
        }
        let mut planned = Vec::new();
        for (index, (action, inside, _)) in states.iter().enumerate() {
            let mut successors = Vec::new();
            for (target, (action, _, leading)) in
                states.iter().enumerate().filter(|(target, _)| *target != index)
            {
                successors.push(Successor {
                    inputs: manager.and(inside, leading)?,
                    target,
                    action: *action,
                });
            }
            let moves = guards.moves(*action, inside, successors)?;
            planned.push(MachineState {
                action: *action,
                remembers: Vec::new(),
                situations: inside.clone(),
                moves,
            });
        }
        Ok(Machine { actions: region.to_vec(), states: planned })
    }
}
