//! The complete construction for a large table. Its guards are the rows' own contexts, so it grows
//! no faster than the table: a state for each action, and a variable for each context to remember.

use backends::budget::Fallible;
use grammars::source::Span;
use itertools::Itertools;
use semantics::chart::{Effect, ROOT, Variable, When};
use semantics::logic::{Expr, ExprKind, Type, VarId};
use semantics::stpa::{ActionId, Pattern, RuleId, Sending};

use super::assembler::{Assembler, action};
use super::flat::{Arrow, Flat};
use super::game::{Arena, ClauseId, Game, Trap};
use super::machine::{Machine, MachineState};
use super::space::Space;

/// What one region has to do.
pub(super) struct Outline {
    pub actions: Vec<ActionId>,
    pub senders: Vec<Sender>,
}

/// When one action is sent.
pub(super) struct Sender {
    pub action: ActionId,
    pub requirements: Vec<RuleId>,
    /// The duration rules that need to know whether their context held in the last reaction.
    pub holds: Vec<RuleId>,
    pub releases: Vec<RuleId>,
    /// Where it must not be sent. `None` if it is never sent unasked.
    pub bans: Option<Vec<Ban>>,
}

/// Contexts by rule, each asserted or denied.
pub(super) type Ban = Vec<(RuleId, bool)>;

/// Who decides what the rows leave open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// An [`Outline`].
    States,
    /// Another machine, which may send any action wherever it is safe.
    Orders,
}

impl Sender {
    /// `game` must be one that the controller wins, and have no obligation.
    pub fn all(space: &Space, game: &Game, style: Style) -> Fallible<Vec<Self>> {
        let may_be_sent = |arena: &&Arena| style == Style::Orders || !arena.requirements.is_empty();
        game.arenas
            .iter()
            .filter(may_be_sent)
            .map(|arena| Self::new(space, game, arena, style))
            .collect()
    }

    fn new(space: &Space, game: &Game, arena: &Arena, style: Style) -> Fallible<Self> {
        let is_sent_unasked =
            style == Style::Orders || space.controller.directives.sending == Sending::GoesOn;
        let (losing, losing_holds) = game.losing(space, arena)?;
        let rule = |clause: &ClauseId| game.clauses[*clause].rule;
        let (mut holds, mut releases) = (Vec::new(), Vec::new());
        for hold in arena.holds.iter().filter(|hold| !losing_holds.contains(hold)) {
            let needs_memory = match style {
                Style::Orders => true,
                // An action that goes on keeps a hold unasked, unless another action is required there.
                Style::States if is_sent_unasked => !game.rivals_near(space, *hold).is_empty(),
                Style::States => arena.stages.contains(hold),
            };
            holds.extend(needs_memory.then(|| rule(hold)));
        }
        for release in &arena.releases {
            let context = game.clauses[*release].piece();
            let may_apply = if is_sent_unasked {
                !losing.covers(space, &context)?
            } else {
                arena.forced.meets(space, &context)?
            };
            releases.extend(may_apply.then(|| rule(release)));
        }
        let of_traps = arena.traps.iter().filter_map(|trap| ban(game, trap));
        let bans = of_traps.chain(losing_holds.iter().map(|hold| vec![(rule(hold), true)]));
        let bans = is_sent_unasked.then(|| bans.unique().collect());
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
pub(super) struct Cues {
    pub required: Expr,
    /// These two count only if the action was sent in the last reaction.
    pub held: Expr,
    pub released: Expr,
    /// It cannot be sent, or is not to be.
    pub ends: Expr,
}

/// The disjunction of those `cases` that can be.
pub(super) fn either(cases: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::any(cases.into_iter().filter(|case| *case != Expr::FALSE))
}

impl Assembler<'_> {
    pub fn outline(&mut self, Outline { actions, senders }: Outline) -> Flat {
        const IDLE: usize = 0;
        let state = |action| MachineState {
            action,
            remembers: Vec::new(),
            situations: self.space.all.clone(),
            moves: Vec::new(),
        };
        let sent = [None].into_iter().chain(senders.iter().map(|sender| Some(sender.action)));
        let machine = Machine { actions, states: sent.map(state).collect() };
        let cues = senders.iter().map(|sender| self.cues(sender)).collect_vec();
        let sending = || (IDLE + 1..).zip(senders.iter().zip(&cues));
        let starts = |source: usize, is_free: Option<Expr>| {
            let others = sending().filter(|(target, _)| *target != source);
            let start = |(target, (sender, next)): (usize, (&Sender, &Cues))| Arrow {
                guard: Expr::all([next.required.clone()].into_iter().chain(is_free.clone())),
                target,
                comment: self.serves(sender.requirements.iter().copied()),
            };
            others.map(start).collect_vec()
        };
        let mut arrows = vec![starts(IDLE, None)];
        for (source, (sender, own)) in sending() {
            let mut leaving = starts(source, Some(own.held.negated()));
            let guard = either([own.released.clone(), own.ends.clone()]);
            if guard != Expr::FALSE {
                let banning = sender.bans.iter().flatten().map(|ban| ban[0].0);
                let comment = self.serves(banning.chain(sender.releases.iter().copied()));
                leaving.push(Arrow { guard, target: IDLE, comment });
            }
            arrows.push(leaving);
        }
        Flat { machine, arrows }
    }

    fn serves(&self, rules: impl Iterator<Item = RuleId>) -> Option<String> {
        let id = |rule: RuleId| &self.space.controller.rules[rule].id;
        self.has_comments.then(|| match rules.sorted().dedup().map(id).join(", ") {
            none if none.is_empty() => "no rule asks for an action".into(),
            ids => format!("serves {ids}"),
        })
    }

    pub fn cues(&mut self, sender: &Sender) -> Cues {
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
                Expr::all([self.chart.past_of(flag, 1), context(rule, truth)])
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
        Cues { required, held, released, ends }
    }

    /// Every state reads these conditions, so they are written once.
    fn named(&mut self, stem: &str, condition: Expr, updates: &mut Vec<Effect>) -> Expr {
        if let ExprKind::Bool(_) = condition.kind() {
            return condition;
        }
        let flag = self.flag(stem, condition.clone(), updates);
        self.definitions.insert(flag, condition);
        self.chart.variables[flag].history = 0;
        self.chart.value_of(flag)
    }

    /// A variable that has the value of `condition` from reaction 1 on.
    fn flag(&mut self, stem: &str, condition: Expr, updates: &mut Vec<Effect>) -> VarId {
        let flag = self.memory(stem, Variable::new("", Type::Bool));
        let update = Effect::new(flag, None, condition, Span::default());
        updates.push(update);
        flag
    }
}
