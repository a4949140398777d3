//! The complete construction for a large table. Its guards are the rows' own contexts, so it grows
//! no faster than the table: a state for each action, and a variable for each context to remember.

use itertools::Itertools;

use super::assemble::{Assembler, action};
use super::game::{Arena, ClauseId, Game, Trap};
use super::machine::{Machine, MachineState};
use super::space::Space;
use crate::budget::Fallible;
use crate::chart::{Effect, ROOT, Type, Variable, When};
use crate::logic::{Expr, VarId};
use crate::source::Span;
use crate::stpa::{ActionId, Pattern, RuleId, Sending};

/// What one region has to do.
pub(super) struct Outline {
    actions: Vec<ActionId>,
    senders: Vec<Sender>,
}

/// When one action is sent.
struct Sender {
    action: ActionId,
    requirements: Vec<RuleId>,
    /// The duration rules that need to know whether their context held in the last reaction.
    holds: Vec<RuleId>,
    releases: Vec<RuleId>,
    /// Where it must not go on. `None` if it never goes on unasked.
    bans: Option<Vec<Ban>>,
}

/// Contexts by rule, each asserted or denied.
type Ban = Vec<(RuleId, bool)>;

/// `game` must be one that the controller wins, and have no debt.
pub(super) fn outline(space: &Space, game: &Game, actions: Vec<ActionId>) -> Fallible<Outline> {
    let needed = game.arenas.iter().filter(|arena| !arena.requirements.is_empty());
    let senders = needed.map(|arena| Sender::new(space, game, arena)).collect::<Fallible<_>>()?;
    Ok(Outline { actions, senders })
}

impl Sender {
    fn new(space: &Space, game: &Game, arena: &Arena) -> Fallible<Self> {
        let goes_on = space.controller.directives.sending == Sending::GoesOn;
        let (losing, losing_holds) = game.losing(space, arena)?;
        let rule = |clause: &ClauseId| game.clauses[*clause].rule;
        let (mut holds, mut releases) = (Vec::new(), Vec::new());
        for hold in arena.holds.iter().filter(|hold| !losing_holds.contains(hold)) {
            // An action that goes on keeps a hold unasked, unless another action is required there.
            let needs_memory = if goes_on {
                !game.rivals_near(space, *hold).is_empty()
            } else {
                arena.stages.contains(hold)
            };
            holds.extend(needs_memory.then(|| rule(hold)));
        }
        for release in &arena.releases {
            let context = game.clauses[*release].piece();
            let may_apply = if goes_on {
                !losing.covers(space, &context)?
            } else {
                arena.forced.meets(space, &context)?
            };
            releases.extend(may_apply.then(|| rule(release)));
        }
        let of_traps = arena.traps.iter().filter_map(|trap| ban(game, trap));
        let bans = of_traps.chain(losing_holds.iter().map(|hold| vec![(rule(hold), true)]));
        let bans = goes_on.then(|| bans.unique().collect());
        Ok(Self {
            action: arena.action,
            requirements: arena.requirements.iter().map(rule).collect(),
            holds,
            releases,
            bans,
        })
    }
}

/// It contains the trap, and lies within the traps of its first clause. `None` where another action
/// takes over anyway.
fn ban(game: &Game, trap: &Trap) -> Option<Ban> {
    let (first, second) = (&game.clauses[*trap.clauses.first()?], trap.clauses.get(1));
    let second =
        second.filter(|_| trap.inputs != first.context).map(|&second| &game.clauses[second]);
    let second = second
        .filter(|second| second.pattern != Pattern::Always)
        .map(|second| (second.rule, second.pattern == Pattern::Release));
    let first = (first.pattern != Pattern::Always)
        .then_some((first.rule, first.pattern != Pattern::NotEarly))?;
    Some([first].into_iter().chain(second).collect())
}

/// The conditions of one action, as the guards read them.
struct Cues {
    required: Expr,
    held: Expr,
    stops: Expr,
}

impl Assembler<'_> {
    pub fn outline(&mut self, Outline { actions, senders }: Outline) {
        let state = |action| MachineState {
            action,
            remembers: Vec::new(),
            situations: self.space.all.clone(),
            moves: Vec::new(),
        };
        let sent = [None].into_iter().chain(senders.iter().map(|sender| Some(sender.action)));
        let machine = Machine { actions, states: sent.map(state).collect() };
        let region = self.chart.open_region(ROOT, self.region_name(&machine));
        let states = machine
            .states
            .iter()
            .map(|state| self.state(region, &machine, state, ""))
            .collect_vec();
        let cues = senders.iter().map(|sender| self.cues(sender)).collect_vec();
        let (idle, sending) = (states[0], &states[1..]);
        let own_cues = [None].into_iter().chain(cues.iter().map(Some));
        for (&source, own) in states.iter().zip(own_cues) {
            for ((sender, next), &target) in
                senders.iter().zip(&cues).zip(sending).filter(|(_, target)| **target != source)
            {
                let is_free = own.map(|own| own.held.negated());
                let comment = self.serves(sender.requirements.iter().copied());
                self.transition(
                    source,
                    &Expr::all([next.required.clone()].into_iter().chain(is_free)),
                    target,
                    comment,
                );
            }
        }
        for ((sender, own), &source) in senders.iter().zip(&cues).zip(sending) {
            if own.stops != Expr::Bool(false) {
                let banning = sender.bans.iter().flatten().map(|ban| ban[0].0);
                let comment = self.serves(banning.chain(sender.releases.iter().copied()));
                self.transition(source, &own.stops, idle, comment);
            }
        }
    }

    fn serves(&self, rules: impl Iterator<Item = RuleId>) -> Option<String> {
        let id = |rule: RuleId| &self.space.controller.rules[rule].id;
        self.has_comments.then(|| match rules.sorted().dedup().map(id).join(", ") {
            none if none.is_empty() => "no rule asks for an action".into(),
            ids => format!("serves {ids}"),
        })
    }

    fn cues(&mut self, sender: &Sender) -> Cues {
        let (space, updates) = (self.space, &mut Vec::new());
        let name = |what: &str| format!("{}_{what}", space.controller.actions[sender.action].name);
        let context = |rule: RuleId, truth: bool| {
            let context = &space.vocabulary.rules[rule].context;
            if truth { context.clone() } else { context.negated() }
        };
        let mut after = |rules: &[RuleId], truth: bool| {
            let cases = rules.iter().map(|&rule| {
                let flag = self.flag(
                    &format!("in_{}", space.controller.rules[rule].id),
                    context(rule, true),
                    updates,
                );
                Expr::all([Expr::Pre(flag, 1), context(rule, truth)])
            });
            Expr::any(cases.collect_vec())
        };
        let (held, released) = (after(&sender.holds, true), after(&sender.releases, false));
        let required = Expr::any(sender.requirements.iter().map(|&rule| context(rule, true)));
        let (required, held) = (
            self.named(&name("required"), required, updates),
            self.named(&name("held"), held, updates),
        );
        self.chart.states[ROOT].actions.push(action(When::During, std::mem::take(updates)));
        let ends = match &sender.bans {
            Some(bans) => Expr::any(
                bans.iter()
                    .map(|ban| Expr::all(ban.iter().map(|&(rule, truth)| context(rule, truth)))),
            ),
            None => Expr::all([required.negated(), held.negated()]),
        };
        let stops =
            Expr::any([released, ends].into_iter().filter(|case| *case != Expr::Bool(false)));
        Cues { required, held, stops }
    }

    /// Every state reads these conditions, so they are written once.
    fn named(&mut self, stem: &str, condition: Expr, updates: &mut Vec<Effect>) -> Expr {
        if let Expr::Bool(_) = condition {
            return condition;
        }
        let flag = self.flag(stem, condition, updates);
        self.chart.variables[flag].history = 0;
        Expr::Var(flag)
    }

    /// A variable that has the value of `condition` from reaction 1 on.
    fn flag(&mut self, stem: &str, condition: Expr, updates: &mut Vec<Effect>) -> VarId {
        let flag = self.memory(stem, Variable::new("", Type::Bool));
        let update = Effect::new(flag, None, condition, Span::default());
        updates.push(update);
        flag
    }
}
