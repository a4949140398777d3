//! Unions of rows. Each row has a small BDD where their union may have none, so they are kept apart,
//! and an index finds the few that can meet a given set.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::space::Space;
use crate::budget::Fallible;
use crate::stpa::{Literal, RuleId};
use crate::symbolic::{Bdd, Points};

/// Once what is left of a set has this many nodes, a SAT solver takes over from subtraction.
const LARGEST_REST: usize = 200;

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
                self.by_value.get(&value).into_iter().for_each(|rows| apart.union_with(rows));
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

    /// Some of `candidates` that together contain `set`.
    pub fn cover(
        &self,
        space: &Space,
        set: &Bdd,
        candidates: &[usize],
    ) -> Fallible<Option<Vec<usize>>> {
        let (mut left, mut used) = (set.clone(), Vec::new());
        while left != space.manager().bottom {
            if used.len() > 4 && left.size() > LARGEST_REST {
                let rest = self.cover_by_search(space, &left, candidates)?;
                return Ok(rest.map(|rest| [used, rest].concat()));
            }
            let point = space.sample(&left);
            let Some(&at) = candidates.iter().find(|&&at| self.pieces[at].set.contains(&point))
            else {
                return Ok(None);
            };
            left = space.manager().minus(&left, &self.pieces[at].set)?;
            used.push(at);
        }
        Ok(Some(used))
    }

    fn cover_by_search(
        &self,
        space: &Space,
        set: &Bdd,
        candidates: &[usize],
    ) -> Fallible<Option<Vec<usize>>> {
        let mut points = Points::of(&space.encoding, set)?;
        let switches = candidates
            .iter()
            .map(|&at| points.exclude_on_demand(&self.pieces[at].set))
            .collect_vec();
        if points.sat.solve(&switches)? {
            return Ok(None);
        }
        let needed =
            candidates.iter().zip(switches).filter(|(_, switch)| points.sat.is_needed(*switch));
        Ok(Some(needed.map(|(&at, _)| at).collect()))
    }
}
