//! Rules that others imply. The search is sound, but misses what takes a chain of reactions.

use std::cell::RefCell;

use backends::budget::Fallible;
use backends::symbolic::{Assignment, Bdd};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use semantics::stpa::{ActionId, Pattern, RuleId};

use super::clause::Clause;
use super::space::Space;
use super::table::forbidden_by;
use super::union::{Covering, Piece, Union};

/// Each rule of `action` that others of `relevant` imply, with those. A rule that is reported is not
/// used to imply another, so all can go.
pub(super) fn implied(
    space: &Space,
    action: ActionId,
    relevant: &[&Clause],
) -> Fallible<Vec<(RuleId, Vec<RuleId>)>> {
    let own = relevant.iter().copied().filter(|clause| clause.action == action).collect_vec();
    let (mut forbidding, mut requiring) = (Rows::default(), Rows::default());
    for &clause in relevant {
        if let Some(piece) = forbidden_by(space, clause, action)? {
            forbidding.push(space, clause, piece);
        }
        if clause.action == action && clause.pattern.requires_action() {
            requiring.push(space, clause, clause.piece());
        }
    }
    let mut premises = Premises {
        space,
        alike: own
            .iter()
            .map(|clause| ((clause.pattern, &clause.context), clause.rule))
            .into_group_map()
            .into_iter()
            .collect(),
        forbidding: forbidding.searched(space),
        requiring: requiring.searched(space),
        samples: own.iter().map(|clause| (clause.rule, space.sample(&clause.context))).collect(),
        gone: FxHashSet::default(),
    };
    let mut found = Vec::new();
    for clauses in own.chunk_by(|a, b| a.rule == b.rule).rev() {
        let rule = clauses[0].rule;
        premises.gone.insert(rule);
        let reasons: Option<Vec<_>> =
            clauses.iter().map(|clause| premises.implying(clause)).collect::<Fallible<_>>()?;
        // A clause that needs no other is vacuous, which is a reading of its own.
        match reasons.map(|reasons| reasons.concat()).filter(|by| !by.is_empty()) {
            Some(by) => found.push((rule, by.into_iter().sorted().dedup().collect())),
            None => _ = premises.gone.remove(&rule),
        }
    }
    found.reverse();
    Ok(found)
}

/// A union, with the clause of each piece.
#[derive(Default)]
struct Rows<'a> {
    clauses: Vec<&'a Clause>,
    union: Union,
}

impl<'a> Rows<'a> {
    fn push(&mut self, space: &Space, clause: &'a Clause, piece: Piece) {
        self.clauses.push(clause);
        self.union.push(space, piece);
    }

    fn searched(&'a self, space: &'a Space<'a>) -> Searched<'a> {
        Searched { rows: self, covering: Covering::new(space, &self.union).into() }
    }
}

struct Searched<'a> {
    rows: &'a Rows<'a>,
    covering: RefCell<Covering<'a>>,
}

struct Premises<'a> {
    space: &'a Space<'a>,
    alike: FxHashMap<(Pattern, &'a Bdd), Vec<RuleId>>,
    forbidding: Searched<'a>,
    requiring: Searched<'a>,
    /// A member of each context, which mostly shows at once that it lies in no other.
    samples: FxHashMap<RuleId, Assignment>,
    /// The rule in question, and those that were reported.
    gone: FxHashSet<RuleId>,
}

impl Premises<'_> {
    fn implying(&self, clause: &Clause) -> Fallible<Option<Vec<RuleId>>> {
        let mut alike = self.alike.get(&(clause.pattern, &clause.context)).into_iter().flatten();
        if let Some(&twin) = alike.find(|rule| !self.gone.contains(rule)) {
            return Ok(Some(vec![twin]));
        }
        let forbidden = |piece: &Piece| self.covering(&self.forbidding, piece, |_| Ok(true));
        let outside = || Ok(Piece::anywhere(self.space.complement(&clause.context)?));
        let or_forbidden_inside =
            |found: Option<_>| if found.is_some() { Ok(found) } else { forbidden(&clause.piece()) };
        match clause.pattern {
            Pattern::Once | Pattern::Always | Pattern::NotLate => self.required(clause),
            Pattern::Never => forbidden(&clause.piece()),
            Pattern::NotEarly => forbidden(&outside()?),
            Pattern::Hold => or_forbidden_inside(self.required(clause)?),
            Pattern::Release => or_forbidden_inside(forbidden(&outside()?)?),
        }
    }

    fn required(&self, clause: &Clause) -> Fallible<Option<Vec<RuleId>>> {
        // When a context begins, so does each part of it that then holds.
        self.covering(&self.requiring, &clause.piece(), |other| {
            match (other.pattern, clause.pattern) {
                (Pattern::Always, _) => Ok(true),
                (Pattern::NotLate, Pattern::NotLate | Pattern::Once)
                | (Pattern::Once, Pattern::Once) => {
                    Ok(clause.context.contains(&self.samples[&other.rule])
                        && self.space.manager().within(&other.context, &clause.context)?)
                }
                _ => Ok(false),
            }
        })
    }

    /// Rules of `rows` that count, and that together contain `piece`.
    fn covering(
        &self,
        Searched { rows, covering }: &Searched,
        piece: &Piece,
        counts: impl Fn(&Clause) -> Fallible<bool>,
    ) -> Fallible<Option<Vec<RuleId>>> {
        let mut candidates = Vec::new();
        for at in rows.union.near(self.space, piece) {
            let clause = rows.clauses[at];
            candidates.extend((!self.gone.contains(&clause.rule) && counts(clause)?).then_some(at));
        }
        let used = covering.borrow_mut().cover(&piece.set, &candidates)?;
        Ok(used.map(|used| used.into_iter().map(|at| rows.clauses[at].rule).collect()))
    }
}
