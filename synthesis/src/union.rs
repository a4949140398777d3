//! Unions of rows. Each row has a small BDD where their union may have none, so they are kept apart,
//! and an index finds the few that can meet a given set.

use std::collections::VecDeque;

use backends::budget::Fallible;
use backends::symbolic::{Assignment, Bdd, Points, SatLit};
use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::stpa::{Literal, RuleId};

use super::space::Space;

/// Once what is left of a set has this many nodes, a SAT solver takes over from subtraction.
const LARGEST_REST: usize = 200;
/// A solver is replaced after so many questions, since each leaves clauses behind.
const SEARCHES: usize = 200;
const ESCAPES: usize = 256;

/// A set with a small BDD.
#[derive(Clone)]
pub(super) struct Piece {
    pub set: Bdd,
    /// A rule whose context contains it, if one is known.
    pub row: Option<RuleId>,
}

impl Piece {
    pub fn anywhere(set: Bdd) -> Self {
        Self { set, row: None }
    }

    /// Values that all its members have.
    fn values<'s>(&self, space: &Space<'s>) -> impl Iterator<Item = Literal> + use<'s> {
        let rules = &space.controller.rules;
        self.row.into_iter().flat_map(|row| rules[row].context.iter().copied())
    }
}

/// Its pieces are known by their positions.
#[derive(Default)]
pub(super) struct Union {
    pub pieces: Vec<Piece>,
    by_value: FxHashMap<Literal, FixedBitSet>,
    by_variable: FxHashMap<usize, FixedBitSet>,
}

impl Union {
    pub fn of(space: &Space, pieces: impl IntoIterator<Item = Piece>) -> Self {
        let mut union = Self::default();
        pieces.into_iter().for_each(|piece| union.push(space, piece));
        union
    }

    pub fn push(&mut self, space: &Space, piece: Piece) {
        for value in piece.values(space) {
            self.by_value.entry(value).or_default().grow_and_insert(self.pieces.len());
            self.by_variable.entry(value.variable).or_default().grow_and_insert(self.pieces.len());
        }
        self.pieces.push(piece);
    }

    /// As one BDD, which can be very large.
    pub fn whole(&self, space: &Space) -> Fallible<Bdd> {
        space.manager().any(self.pieces.iter().map(|piece| &piece.set))
    }

    /// In order, all pieces that meet a set in which each value is `known` to hold or not, and a few more.
    pub fn compatible<K: Iterator<Item = (Literal, bool)>>(
        &self,
        space: &Space,
        known: K,
    ) -> impl Iterator<Item = usize> + use<K> {
        let mut apart = FixedBitSet::with_capacity(self.pieces.len());
        for (value, holds) in known {
            if !holds {
                if let Some(rows) = self.by_value.get(&value) {
                    apart.union_with(rows);
                }
            } else if let Some((rows, overlapping)) =
                self.by_variable.get(&value.variable).zip(space.overlapping.get(&value))
            {
                let mut others = rows.clone();
                overlapping
                    .iter()
                    .filter_map(|value| self.by_value.get(value))
                    .for_each(|rows| others.difference_with(rows));
                apart.union_with(&others);
            }
        }
        apart.toggle_range(..);
        apart.into_ones()
    }

    /// In order, all pieces that meet `piece`, and a few more.
    pub fn near(&self, space: &Space, piece: &Piece) -> impl Iterator<Item = usize> {
        self.compatible(space, piece.values(space).map(|value| (value, true)))
    }

    /// The first of `candidates` that meets `set`.
    pub fn first_among(
        &self,
        space: &Space,
        set: &Bdd,
        candidates: impl Iterator<Item = usize>,
    ) -> Fallible<Option<usize>> {
        for at in candidates {
            if space.manager().meets(set, &self.pieces[at].set)? {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    pub fn first_meeting(&self, space: &Space, piece: &Piece) -> Fallible<Option<usize>> {
        self.first_among(space, &piece.set, self.near(space, piece))
    }

    pub fn meets(&self, space: &Space, piece: &Piece) -> Fallible<bool> {
        Ok(self.first_meeting(space, piece)?.is_some())
    }

    pub fn covers(&self, space: &Space, piece: &Piece) -> Fallible<bool> {
        Ok(self.cover(space, &piece.set, &self.near(space, piece).collect_vec())?.is_some())
    }

    /// As [`Covering::cover`].
    pub fn cover(
        &self,
        space: &Space,
        set: &Bdd,
        candidates: &[usize],
    ) -> Fallible<Option<Vec<usize>>> {
        Covering::new(space, self).cover(set, candidates)
    }
}

/// Questions about one union that share a SAT solver, if any needs one.
pub(super) struct Covering<'a> {
    space: &'a Space<'a>,
    union: &'a Union,
    points: Option<Points<'a>>,
    /// Each excludes a piece.
    switches: FxHashMap<usize, SatLit>,
    searches: usize,
    /// The last points that a search found to escape its candidates.
    escapes: VecDeque<Assignment>,
}

impl<'a> Covering<'a> {
    pub fn new(space: &'a Space<'a>, union: &'a Union) -> Self {
        Self {
            space,
            union,
            points: None,
            switches: FxHashMap::default(),
            searches: 0,
            escapes: VecDeque::new(),
        }
    }

    /// Some of `candidates` that together contain `set`.
    pub fn cover(&mut self, set: &Bdd, candidates: &[usize]) -> Fallible<Option<Vec<usize>>> {
        let (space, pieces) = (self.space, &self.union.pieces);
        // Where few points escape all rows, one that is near such a point has the best chance.
        let leads_out = |known: &Assignment| {
            let mut point = known.clone();
            space.encoding.satisfy(set, &mut point);
            !candidates.iter().any(|&at| pieces[at].set.contains(&point))
        };
        if *set != space.manager().bottom && self.escapes.iter().any(leads_out) {
            return Ok(None);
        }
        let (mut left, mut used) = (set.clone(), Vec::new());
        while left != space.manager().bottom {
            // Where subtraction has failed once, it mostly does again.
            if used.len() > 4 && (self.searches > 0 || left.size() > LARGEST_REST) {
                return self.search(set, candidates);
            }
            let point = space.sample(&left);
            let Some(&at) = candidates.iter().find(|&&at| pieces[at].set.contains(&point)) else {
                return Ok(None);
            };
            left = space.manager().minus(&left, &pieces[at].set)?;
            used.push(at);
        }
        Ok(Some(used))
    }

    fn search(&mut self, set: &Bdd, candidates: &[usize]) -> Fallible<Option<Vec<usize>>> {
        let Space { encoding, .. } = self.space;
        let points = match &mut self.points {
            Some(points) if !self.searches.is_multiple_of(SEARCHES) => points,
            worn => {
                self.switches.clear();
                worn.insert(Points::of(encoding, &encoding.manager.top)?)
            }
        };
        self.searches += 1;
        let inside = points.exclude_on_demand(&encoding.manager.not(set)?);
        let switch = |&at: &usize| {
            *self
                .switches
                .entry(at)
                .or_insert_with(|| points.exclude_on_demand(&self.union.pieces[at].set))
        };
        let switches = candidates.iter().map(switch).collect_vec();
        let used = (!points.sat.solve(&[&[inside], &switches[..]].concat())?).then(|| {
            let needed =
                candidates.iter().zip(switches).filter(|(_, switch)| points.sat.is_needed(*switch));
            needed.map(|(&at, _)| at).collect()
        });
        if used.is_none() {
            self.escapes.push_front(points.solution());
            self.escapes.truncate(ESCAPES);
        }
        points.sat.add([!inside]);
        Ok(used)
    }
}
