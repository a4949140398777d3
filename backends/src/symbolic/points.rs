//! The assignments that lie outside many small sets, whose union may have no small BDD.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Assignment, Bdd, Encoding, Sat, SatLit};
use crate::budget::Fallible;

pub struct Points<'a> {
    encoding: &'a Encoding<'a>,
    pub sat: Sat<'a>,
    /// By BDD variable.
    variables: BTreeMap<usize, SatLit>,
    /// Each is only true outside its set.
    outside: FxHashMap<Bdd, SatLit>,
}

impl<'a> Points<'a> {
    /// Those of `set`.
    pub fn of(encoding: &'a Encoding<'a>, set: &Bdd) -> Fallible<Self> {
        let sat = Sat::new(&encoding.manager.turn);
        let mut points =
            Self { encoding, sat, variables: BTreeMap::new(), outside: FxHashMap::default() };
        points.exclude(&encoding.manager.not(set)?);
        Ok(points)
    }

    pub fn exclude(&mut self, set: &Bdd) {
        self.add_paths(Vec::new(), set);
    }

    /// Excludes `set` from the questions that assume the result.
    pub fn exclude_on_demand(&mut self, set: &Bdd) -> SatLit {
        let switch = self.sat.fresh();
        self.add_paths(vec![!switch], set);
        switch
    }

    /// A path without forks is one clause. What follows a fork gets a name.
    fn add_paths(&mut self, unless: Vec<SatLit>, set: &Bdd) {
        let manager = &self.encoding.manager;
        let mut open = vec![(unless, set.clone())];
        while let Some((clause, at)) = open.pop() {
            let Some((var, branches)) = at.split() else {
                if at == manager.top {
                    self.sat.add(clause);
                }
                continue;
            };
            let var = *self.variables.entry(var).or_insert_with(|| self.sat.fresh());
            let forks = !branches.contains(&manager.bottom);
            for (value, branch) in [false, true].into_iter().zip(branches) {
                if branch == manager.bottom {
                    continue;
                }
                let clause = clause.iter().copied().chain([var.being(!value)]);
                if forks && branch != manager.top {
                    let name = *self.outside.entry(branch).or_insert_with_key(|branch| {
                        let name = self.sat.fresh();
                        open.push((vec![!name], branch.clone()));
                        name
                    });
                    self.sat.add(clause.chain([name]));
                } else {
                    open.push((clause.collect(), branch));
                }
            }
        }
    }

    /// The point that the solver has just found.
    pub fn solution(&self) -> Assignment {
        let mut point = self.encoding.zeros();
        self.variables.iter().for_each(|(&var, &lit)| point[var] = self.sat.value(lit));
        point
    }

    /// The point of the least [rank](Encoding::rank) that is left under `switches`.
    pub fn first(&mut self, switches: &[SatLit]) -> Fallible<Option<Assignment>> {
        if !self.sat.solve(switches)? {
            return Ok(None);
        }
        let (mut point, mut settled) = (self.encoding.zeros(), switches.to_vec());
        let mut known = self.solution();
        for (&var, &lit) in &self.variables {
            if known[var] != point[var] {
                if self.sat.solve(&[&settled[..], &[lit.being(point[var])]].concat())? {
                    known = self.solution();
                } else {
                    point[var] ^= true;
                    self.encoding.follow_sign(var, &mut point);
                }
            }
            settled.push(lit.being(point[var]));
        }
        Ok(Some(point))
    }
}
