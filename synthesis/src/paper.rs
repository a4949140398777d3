//! The construction of "From STPA to Safe Behavior Models", section 5, rule by rule.
//!
//! It is kept unrepaired on purpose: `theorem` exists to show where it fails.

use backends::budget::{Exhausted, Fallible};
use backends::symbolic::Bdd;
use grammars::limits;
use itertools::Itertools;
use semantics::logic::Expr;
use semantics::stpa::{ActionId, Pattern, RuleId};

use super::clause::Clause;
use super::game::Game;
use super::machine::{MachineState, Move};
use super::space::Space;
use super::union::{Piece, Union};

const IDLE: usize = 0;
/// A transition's inputs are worked out exactly if at most so many earlier ones can overlap it.
const FEW_OVERLAPS: usize = 12;

#[derive(Clone)]
struct Edge {
    /// Contexts by rule, each asserted or denied.
    guard: Vec<(RuleId, bool)>,
    inputs: Bdd,
    target: usize,
}

impl Edge {
    fn piece(&self) -> Piece {
        let asserted = self.guard.iter().find(|part| part.1);
        Piece { set: self.inputs.clone(), row: asserted.map(|part| part.0) }
    }
}

struct State {
    action: Option<ActionId>,
    /// For a duplicate, the rule whose context it stands for.
    duplicate_for: Option<RuleId>,
    edges: Vec<Edge>,
}

struct Builder<'a> {
    space: &'a Space<'a>,
    /// The idle state, then one for each action, then the duplicates.
    states: Vec<State>,
    is_exact: bool,
}

/// Unless it `is_exact`, the inputs of a move may include those of earlier ones.
pub(super) fn construct(
    space: &Space,
    clauses: &[Clause],
    is_exact: bool,
) -> Fallible<Vec<MachineState>> {
    let actions = std::iter::once(None).chain(space.controller.actions.indices().map(Some));
    let mut builder = Builder {
        space,
        is_exact,
        states: actions
            .map(|action| State { action, duplicate_for: None, edges: Vec::new() })
            .collect(),
    };
    let of = |pattern| clauses.iter().filter(move |clause| clause.pattern == pattern);
    for clause in clauses.iter().filter(|clause| clause.pattern.requires_action()) {
        let target = own_state(clause);
        for (_, state) in
            builder.states.iter_mut().enumerate().filter(|&(index, _)| index != target)
        {
            state.edges.push(on_context(clause, target));
        }
        builder.check_size()?;
    }
    for clause in of(Pattern::Never) {
        builder.states[own_state(clause)].edges.push(on_context(clause, IDLE));
    }
    for clause in of(Pattern::Release) {
        builder.applied_too_long(clause)?;
    }
    let mut new_duplicates = Vec::new();
    for clause in of(Pattern::Hold) {
        new_duplicates
            .extend(builder.stopped_too_soon(clause)?.map(|duplicate| (clause, duplicate)));
    }
    for (clause, duplicate) in new_duplicates {
        builder.link_duplicates(clause, duplicate)?;
    }
    builder.optimise()
}

fn own_state(clause: &Clause) -> usize {
    1 + clause.action.index()
}

fn on_context(clause: &Clause, target: usize) -> Edge {
    Edge { guard: vec![(clause.rule, true)], inputs: clause.context.clone(), target }
}

impl Builder<'_> {
    fn check_size(&self) -> Fallible<()> {
        let size: usize = self.states.iter().map(|state| state.edges.len()).sum();
        if self.states.len() > limits::STATES {
            Err(Exhausted::Size(limits::STATES, "states"))
        } else if size > limits::TRANSITIONS {
            Err(Exhausted::Size(limits::TRANSITIONS, "transitions"))
        } else {
            Ok(())
        }
    }

    /// `edge`, only where the clause's context is `truth`; nothing if that cannot be.
    fn restricted(&self, edge: &Edge, clause: &Clause, truth: bool) -> Fallible<Option<Edge>> {
        let manager = self.space.manager();
        let inputs = if truth {
            manager.and(&edge.inputs, &clause.context)?
        } else {
            manager.minus(&edge.inputs, &clause.context)?
        };
        let added = (inputs != edge.inputs).then_some((clause.rule, truth));
        let guard = edge.guard.iter().copied().chain(added).collect();
        Ok((inputs != manager.bottom).then_some(Edge { guard, inputs, target: edge.target }))
    }

    fn outside_context<'e>(
        &self,
        edges: impl Iterator<Item = &'e Edge>,
        clause: &Clause,
    ) -> Fallible<Vec<Edge>> {
        edges.map(|edge| self.restricted(edge, clause, false)).flatten_ok().collect()
    }

    fn existing_duplicate(&self, clause: &Clause) -> Option<usize> {
        let is_same = |rule: RuleId| self.space.contexts[rule] == clause.context;
        self.states.iter().position(|state| {
            state.action == Some(clause.action) && state.duplicate_for.is_some_and(is_same)
        })
    }

    fn leaves_action(&self, edge: &Edge, clause: &Clause) -> bool {
        self.states[edge.target].action != Some(clause.action)
    }

    /// Splits the action's state, and returns the new state that stands for the context.
    fn split(&mut self, clause: &Clause) -> Fallible<usize> {
        let (original, duplicate) = (own_state(clause), self.states.len());
        for index in 0..duplicate {
            for edge in std::mem::take(&mut self.states[index].edges) {
                let parts = if edge.target == original {
                    [
                        self.restricted(&Edge { target: duplicate, ..edge.clone() }, clause, true)?,
                        self.restricted(&edge, clause, false)?,
                    ]
                } else {
                    [Some(edge), None]
                };
                self.states[index].edges.extend(parts.into_iter().flatten());
            }
        }
        let edges = self.states[original]
            .edges
            .iter()
            .filter(|edge| self.leaves_action(edge, clause))
            .cloned()
            .collect();
        self.states.push(State {
            action: Some(clause.action),
            duplicate_for: Some(clause.rule),
            edges,
        });
        self.states[original].edges.push(on_context(clause, duplicate));
        self.check_size().map(|()| duplicate)
    }

    fn applied_too_long(&mut self, clause: &Clause) -> Fallible<()> {
        let outside = self.space.complement(&clause.context)?;
        let leaving = self.states[own_state(clause)]
            .edges
            .iter()
            .filter(|edge| self.leaves_action(edge, clause));
        let is_covered = Union::of(self.space, leaving.map(Edge::piece))
            .covers(self.space, &Piece::anywhere(outside.clone()))?;
        if !is_covered && self.existing_duplicate(clause).is_none() {
            let duplicate = self.split(clause)?;
            self.states[duplicate].edges.push(Edge {
                guard: vec![(clause.rule, false)],
                inputs: outside,
                target: IDLE,
            });
        }
        Ok(())
    }

    /// Returns the duplicate if this rule created it.
    fn stopped_too_soon(&mut self, clause: &Clause) -> Fallible<Option<usize>> {
        let triggered =
            Union::of(self.space, self.states[own_state(clause)].edges.iter().map(Edge::piece));
        if !triggered.meets(self.space, &clause.piece())? {
            return Ok(None);
        }
        let existing = self.existing_duplicate(clause);
        let duplicate = existing.map_or_else(|| self.split(clause), Ok)?;
        self.states[duplicate].edges =
            self.outside_context(self.states[duplicate].edges.iter(), clause)?;
        Ok(existing.is_none().then_some(duplicate))
    }

    fn link_duplicates(&mut self, clause: &Clause, duplicate: usize) -> Fallible<()> {
        let to_others = self.states[own_state(clause)]
            .edges
            .iter()
            .filter(|edge| edge.target != duplicate && !self.leaves_action(edge, clause));
        let copies = self.outside_context(to_others, clause)?;
        self.states[duplicate].edges.extend(copies);
        self.check_size()
    }

    /// Puts transitions to the idle state last, then drops those that can never fire and the
    /// states that are then out of reach.
    fn optimise(mut self) -> Fallible<Vec<MachineState>> {
        let (mut open, mut reached) = (vec![IDLE], vec![false; self.states.len()]);
        while let Some(index) = open.pop() {
            if std::mem::replace(&mut reached[index], true) {
                continue;
            }
            let mut earlier = Union::default();
            for edge in std::mem::take(&mut self.states[index].edges)
                .into_iter()
                .sorted_by_key(|edge| edge.target == IDLE)
            {
                if let Some(inputs) = self.left_for(&edge, &earlier)? {
                    earlier.push(self.space, edge.piece());
                    open.push(edge.target);
                    self.states[index].edges.push(Edge { inputs, ..edge });
                }
            }
        }
        let numbers: Vec<usize> = reached
            .iter()
            .scan(0, |next, &kept| Some(std::mem::replace(next, *next + usize::from(kept))))
            .collect();
        let state = |state: &State| MachineState {
            action: state.action,
            remembers: state.duplicate_for.into_iter().collect(),
            situations: self.space.all.clone(),
            moves: state
                .edges
                .iter()
                .map(|edge| Move {
                    guard: self.guard(edge),
                    inputs: edge.inputs.clone(),
                    target: numbers[edge.target],
                })
                .collect(),
        };
        Ok(self
            .states
            .iter()
            .zip(&reached)
            .filter(|(_, kept)| **kept)
            .map(|(kept, _)| state(kept))
            .collect())
    }

    /// Where `edge` is taken, if anywhere. Behind many overlapping rows that has no small BDD, and
    /// its whole guard stands for it.
    fn left_for(&self, edge: &Edge, earlier: &Union) -> Fallible<Option<Bdd>> {
        let (space, manager) = (self.space, self.space.manager());
        let near = earlier.near(space, &edge.piece()).collect_vec();
        if near.len() > FEW_OVERLAPS && !self.is_exact {
            return Ok(earlier
                .cover(space, &edge.inputs, &near)?
                .is_none()
                .then(|| edge.inputs.clone()));
        }
        let left = near.iter().try_fold(edge.inputs.clone(), |left, &at| {
            manager.minus(&left, &earlier.pieces[at].set)
        })?;
        Ok((left != manager.bottom).then_some(left))
    }

    fn guard(&self, edge: &Edge) -> Expr {
        let parts = edge.guard.iter().map(|&(rule, truth)| {
            let context = &self.space.vocabulary.rules[rule].context;
            if truth { context.clone() } else { context.negated() }
        });
        Expr::all(Expr::all(parts).conjuncts().iter().unique().cloned())
    }
}

/// Whether the rules meet the sufficient condition of `docs/theorem.md`, under which the paper's
/// model keeps every conflict-free rule but the too-early ones.
pub fn is_in_safe_fragment(space: &Space) -> Fallible<bool> {
    let manager = space.manager();
    let game = Game::new(space, space.clauses(&space.guarantees))?;
    for arena in &game.arenas {
        let mut is_safe = arena.obligation.is_none()
            && arena.releases.iter().map(|&release| game.context(release)).all_equal();
        let required = game.union(space, &arena.requirements);
        for (piece, &release) in required.pieces.iter().cartesian_product(arena.releases.first()) {
            is_safe &= manager.within(&piece.set, game.context(release))?;
        }
        for &hold in &arena.holds {
            is_safe &= required.covers(space, &game.clauses[hold].piece())?;
        }
        if !is_safe {
            return Ok(false);
        }
    }
    Ok(true)
}
