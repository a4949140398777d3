//! The frames of IC3. Frame `k` contains every state that a run can reach in `k` steps.

use crate::budget::{Exhausted, Fallible, Turn};
use crate::check::builtin::decoder::Cube;
use crate::symbolic::{Lit, Netlist, SatLit, Start, Unrolling};

/// A solver is replaced after so many clauses that served one question only.
const SPENT_CLAUSES: usize = 300;

pub(super) struct Frames<'a> {
    netlist: &'a Netlist<'a>,
    turn: &'a Turn,
    frames: Vec<Frame<'a>>,
}

struct Frame<'a> {
    /// The cubes that are excluded from this frame and all earlier ones, each sorted.
    blocked: Vec<Cube>,
    step: Unrolling<'a>,
    spent_clauses: usize,
}

/// The initial state is all zeros.
pub(super) fn has_initial_state(cube: &[Lit]) -> bool {
    cube.iter().all(|lit| lit.is_negated())
}

fn contains(outer: &[Lit], inner: &[Lit]) -> bool {
    let mut rest = inner.iter();
    outer.iter().all(|lit| rest.find(|other| *other >= lit) == Some(lit))
}

pub(super) fn next(netlist: &Netlist, cube: &[Lit]) -> Cube {
    cube.iter().filter_map(|&lit| netlist.next(lit)).collect()
}

impl<'a> Frames<'a> {
    /// Just frame 0, which is the initial state.
    pub fn new(netlist: &'a Netlist<'a>, turn: &'a Turn) -> Self {
        let first = Frame {
            blocked: Vec::new(),
            step: Unrolling::new(netlist, Start::Initial, turn),
            spent_clauses: 0,
        };
        Self { netlist, turn, frames: vec![first] }
    }

    pub fn last(&self) -> usize {
        self.frames.len() - 1
    }

    pub fn extend(&mut self) -> Fallible<()> {
        // A frame seldom needs all its gates.
        if self.frames.len() > (4 * self.turn.gates() / self.netlist.gates.len()).max(8) {
            return Err(Exhausted::Work);
        }
        let step = Unrolling::new(self.netlist, Start::Any, self.turn);
        self.frames.push(Frame { blocked: Vec::new(), step, spent_clauses: 0 });
        Ok(())
    }

    /// The cubes that are excluded from frame `level`.
    pub fn excluded(&self, level: usize) -> impl Iterator<Item = &Cube> + Clone {
        self.frames[level..].iter().flat_map(|frame| &frame.blocked)
    }

    pub fn excludes(&self, level: usize, cube: &[Lit]) -> bool {
        self.excluded(level).any(|known| contains(known, cube))
    }

    /// Whether a step from frame `level` can make `event` true. [`Frames::read`] then gives it.
    pub fn allows(&mut self, level: usize, event: Lit) -> Fallible<bool> {
        let step = &mut self.frames[level].step;
        let event = step.lit(0, event);
        step.sat.solve(&[event])
    }

    pub fn read(&self, level: usize, sources: &[Lit]) -> Cube {
        self.frames[level].step.read(0, sources)
    }

    /// If no step from frame `level` enters `cube` from outside: those of its literals that this
    /// needs, still without the initial state. Otherwise [`Frames::read`] gives such a step.
    pub fn bars(&mut self, level: usize, cube: &[Lit]) -> Fallible<Option<Cube>> {
        self.renew(level);
        let Frame { step, spent_clauses, .. } = &mut self.frames[level];
        let (outside, inside) = (step.sat.fresh(), step.lits(0, cube.iter().copied()));
        step.sat.add(inside.into_iter().map(|lit| !lit).chain([!outside]));
        let enters: Vec<SatLit> = step.lits(0, next(self.netlist, cube));
        let core = (!step.sat.solve(&[&[outside], &enters[..]].concat())?).then(|| {
            let needed = cube.iter().zip(&enters).filter(|(_, next)| step.sat.is_needed(**next));
            let mut core: Cube = needed.map(|(&lit, _)| lit).collect();
            if has_initial_state(&core) {
                core.extend(cube.iter().find(|lit| !lit.is_negated()));
            }
            core.sort();
            core
        });
        step.sat.add([!outside]);
        *spent_clauses += 1;
        Ok(core)
    }

    fn renew(&mut self, level: usize) {
        if self.frames[level].spent_clauses > SPENT_CLAUSES {
            let start = if level == 0 { Start::Initial } else { Start::Any };
            let mut step = Unrolling::new(self.netlist, start, self.turn);
            for cube in self.excluded(level).filter(|_| level > 0) {
                step.require_any(0, cube.iter().map(|&lit| !lit));
            }
            (self.frames[level].step, self.frames[level].spent_clauses) = (step, 0);
        }
    }

    /// Excludes `cube` from the frames in `levels`. The earlier ones exclude it already.
    pub fn block(&mut self, levels: std::ops::RangeInclusive<usize>, cube: Cube) {
        let last = *levels.end();
        for frame in &mut self.frames[levels] {
            self.turn.count(10 * frame.blocked.len() as u64);
            frame.blocked.retain(|known| !contains(&cube, known));
            frame.step.require_any(0, cube.iter().map(|&lit| !lit));
        }
        self.frames[last].blocked.push(cube);
    }

    /// Moves each cube on as far as it stays excluded. Gives a frame that equals the next, if any does.
    pub fn propagate(&mut self) -> Fallible<Option<usize>> {
        for level in 1..self.last() {
            for cube in self.frames[level].blocked.clone() {
                if self.frames[level].blocked.contains(&cube)
                    && let Some(core) = self.bars(level, &cube)?
                {
                    self.frames[level].blocked.retain(|known| *known != cube);
                    let first = if core == cube { level + 1 } else { 1 };
                    self.block(first..=level + 1, core);
                }
            }
            if self.frames[level].blocked.is_empty() {
                return Ok(Some(level));
            }
        }
        Ok(None)
    }
}
