//! Keeps the score of one controller, block by block.

use std::collections::BTreeSet;

use semantics::chart::Purpose;
use semantics::logic::VarId;
use semantics::stpa::Demand;

use super::checklist::{Checklist, Item};
use super::lanes::{Lane, MaskId, Program, ROWS, Unsupported};
use super::log::LogError;
use super::number::Cell;

/// Rows that are shown before the one that breaks something.
const LEAD: usize = 5;

pub(super) struct Judge {
    pub list: Checklist,
    /// One for each item.
    pub tallies: Vec<Tally>,
    program: Program,
    /// The line of each row of the block.
    lines: Vec<u64>,
    /// The block before, for the rows that lead up to a breach.
    earlier: (Vec<Lane>, Vec<u64>),
    /// The rows of this run in earlier blocks.
    judged: u64,
    /// The position of the log that is being read.
    log: usize,
}

pub(super) struct Tally {
    breaches: Vec<(Option<Demand>, MaskId)>,
    is_tested: MaskId,
    is_pending: MaskId,
    /// The variables of a log that it depends on.
    pub variables: BTreeSet<VarId>,
    /// The present log has them all.
    is_judged: bool,
    is_open: bool,
    pub tests: u64,
    pub violations: u64,
    pub first: Option<Breach>,
    /// The first log with a run at whose end an action is owed.
    pub pending_in: Option<usize>,
}

pub(super) struct Breach {
    pub demand: Option<Demand>,
    pub log: usize,
    /// The last one is the breach.
    pub rows: Vec<Snapshot>,
}

pub(super) struct Snapshot {
    /// In its run, from 1. The set-up is row 0.
    pub row: u64,
    pub line: u64,
    /// By the index of their variable.
    pub cells: Vec<Cell>,
}

impl Tally {
    fn new(item: &Item, list: &Checklist, program: &mut Program) -> Result<Self, Unsupported> {
        let (chart, monitor) = (&list.chart, &item.monitor);
        let mut breaches = Vec::new();
        for (demand, breach) in &monitor.breaches {
            breaches.push((*demand, program.condition(chart, breach)?));
        }
        let mut variables = chart.support(monitor.conditions());
        variables.retain(|&var| chart.variables[var].purpose != Purpose::Observer);
        Ok(Self {
            breaches,
            is_tested: program.condition(chart, &monitor.is_tested)?,
            is_pending: program.condition(chart, &monitor.is_pending)?,
            variables,
            is_judged: false,
            is_open: false,
            tests: 0,
            violations: 0,
            first: None,
            pending_in: None,
        })
    }
}

impl Judge {
    pub fn new(list: Checklist) -> Result<Self, Unsupported> {
        let mut program = Program::new(list.chart.globals().count());
        let tallies = list.items.iter().map(|item| Tally::new(item, &list, &mut program));
        let tallies = tallies.collect::<Result<_, _>>()?;
        let (lines, earlier) = Default::default();
        Ok(Self { list, tallies, program, lines, earlier, judged: 0, log: 0 })
    }

    /// What the rules depend on.
    pub fn needed(&self) -> BTreeSet<VarId> {
        let guarantees =
            self.list.items.iter().zip(&self.tallies).filter(|(item, _)| item.topic.is_guarantee());
        guarantees.flat_map(|(_, tally)| tally.variables.iter().copied()).collect()
    }

    pub fn begin_log(&mut self, log: usize, absent: &BTreeSet<VarId>, constants: &[(VarId, Cell)]) {
        self.log = log;
        self.tallies
            .iter_mut()
            .for_each(|tally| tally.is_judged = tally.variables.is_disjoint(absent));
        self.program.inputs().fill([0; ROWS]);
        constants
            .iter()
            .for_each(|&(var, value)| self.program.inputs()[var.index()] = [value; ROWS]);
    }

    pub fn is_at_start(&self) -> bool {
        self.judged == 0 && self.lines.is_empty()
    }

    /// Where the values of the next row go.
    pub fn next_row(&mut self) -> (&mut [Lane], usize) {
        (self.program.inputs(), self.lines.len())
    }

    /// Takes the values in [`Judge::next_row`].
    pub fn accept(&mut self, line: u64) -> Result<(), LogError> {
        self.lines.push(line);
        if self.lines.len() == ROWS { self.judge_block() } else { Ok(()) }
    }

    /// Takes the values in [`Judge::next_row`] as row 0. It leaves no past behind, and counts only if it breaks something.
    /// Gives the ids of what applies to it, and cannot be judged without the `unstated` variables.
    pub fn accept_setup(
        &mut self,
        line: u64,
        unstated: &BTreeSet<VarId>,
    ) -> Result<Vec<String>, LogError> {
        let mut unjudged = Vec::new();
        if self.program.run() & 1 == 1 {
            return Err(overflow(line));
        }
        let cells: Vec<Cell> = self.program.inputs().iter().map(|lane| lane[0]).collect();
        for (item, tally) in self.list.items.iter().zip(&mut self.tallies) {
            let is_broken =
                tally.breaches.iter().any(|breach| self.program.mask(breach.1) & 1 == 1);
            if !item.covers_setup || !tally.is_judged {
                continue;
            } else if !tally.variables.is_disjoint(unstated) {
                unjudged.push(item.id.clone());
            } else if is_broken {
                tally.tests += 1;
                tally.violations += 1;
                let rows = vec![Snapshot { row: 0, line, cells: cells.clone() }];
                tally.first.get_or_insert(Breach { demand: None, log: self.log, rows });
            }
        }
        self.program.restart();
        Ok(unjudged)
    }

    pub fn end_run(&mut self) -> Result<(), LogError> {
        self.judge_block()?;
        for tally in &mut self.tallies {
            tally.pending_in =
                tally.pending_in.or(std::mem::take(&mut tally.is_open).then_some(self.log));
        }
        self.program.restart();
        self.judged = 0;
        Ok(())
    }

    fn judge_block(&mut self) -> Result<(), LogError> {
        let Some(last) = self.lines.len().checked_sub(1) else { return Ok(()) };
        let filled = u64::MAX >> (ROWS - 1 - last);
        if let Some(row) = first_row(self.program.run() & filled) {
            let line = self.lines[row];
            self.lines.clear();
            return Err(overflow(line));
        }
        let mut tallies = std::mem::take(&mut self.tallies);
        for tally in tallies.iter_mut().filter(|tally| tally.is_judged) {
            let rows = |id| self.program.mask(id) & filled;
            let broken = tally.breaches.iter().fold(0, |all, breach| all | rows(breach.1));
            tally.tests += u64::from((rows(tally.is_tested) | broken).count_ones());
            tally.violations += u64::from(broken.count_ones());
            tally.is_open = rows(tally.is_pending) >> last == 1;
            if let (None, Some(row)) = (&tally.first, first_row(broken)) {
                let culprit = tally.breaches.iter().find(|breach| rows(breach.1) >> row & 1 == 1);
                let demand = culprit.and_then(|breach| breach.0);
                tally.first = Some(Breach { demand, log: self.log, rows: self.lead_up_to(row) });
            }
        }
        self.tallies = tallies;
        self.judged += self.lines.len() as u64;
        self.program.inputs().clone_into(&mut self.earlier.0);
        std::mem::swap(&mut self.lines, &mut self.earlier.1);
        self.lines.clear();
        Ok(())
    }

    fn lead_up_to(&mut self, last: usize) -> Vec<Snapshot> {
        let (judged, present) = (self.judged, (&*self.program.inputs(), &self.lines));
        let snapshot = |back: usize| {
            let row = (judged + last as u64 + 1).checked_sub(back as u64).filter(|&row| row > 0)?;
            let (lanes, lines) =
                if back <= last { present } else { (&self.earlier.0[..], &self.earlier.1) };
            let at = (last + ROWS - back) % ROWS;
            Some(Snapshot {
                row,
                line: lines[at],
                cells: lanes.iter().map(|lane| lane[at]).collect(),
            })
        };
        (0..=LEAD).rev().filter_map(snapshot).collect()
    }
}

fn first_row(mask: u64) -> Option<usize> {
    (mask != 0).then(|| mask.trailing_zeros() as usize)
}

fn overflow(line: u64) -> LogError {
    LogError::new("a sum of this row's numbers is past 10^20").at(line)
}
