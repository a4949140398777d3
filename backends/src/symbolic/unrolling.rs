//! Steps of a netlist as clauses, which are made when first asked for.

use super::{Gate, Lit, Netlist, Sat, SatLit};
use crate::budget::{Turn, Work};

const WORK_OF_A_GATE: Work = 40;

/// The state before step 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Initial,
    Any,
}

pub struct Unrolling<'a> {
    pub netlist: &'a Netlist<'a>,
    pub sat: Sat<'a>,
    start: Start,
    /// For each step, the gates that the solver has.
    steps: Vec<Vec<Option<SatLit>>>,
}

/// How a gate follows from some literals.
#[derive(Clone, Copy)]
enum Shape {
    All,
    /// The negation of an if-then-else. Arithmetic is mostly made of those.
    NotIte,
}

impl<'a> Unrolling<'a> {
    pub fn new(netlist: &'a Netlist<'a>, start: Start, turn: &'a Turn) -> Self {
        Self { netlist, sat: Sat::new(turn), start, steps: Vec::new() }
    }

    /// Adds a step in which these literals of inputs are true. What they decide needs no clause.
    pub fn add_step(&mut self, fixed: &[Lit]) {
        let (netlist, is_initial) =
            (self.netlist, self.start == Start::Initial && self.steps.is_empty());
        if fixed.is_empty() && !is_initial {
            return self.reach(self.steps.len());
        }
        // In this order of values, a conjunction is a minimum.
        const FALSE: i8 = -1;
        const OPEN: i8 = 0;
        let signed = |value: i8, lit: Lit| if lit.is_negated() { -value } else { value };
        let mut values = vec![OPEN; netlist.gates.len()];
        fixed.iter().for_each(|&lit| values[lit.gate()] = signed(-FALSE, lit));
        for (index, gate) in netlist.gates.iter().enumerate() {
            match *gate {
                Gate::And(a, b) => {
                    values[index] = signed(values[a.gate()], a).min(signed(values[b.gate()], b))
                }
                Gate::Source if is_initial && netlist.next(Lit::of(index)).is_some() => {
                    values[index] = FALSE
                }
                Gate::Source | Gate::False => {}
            }
        }
        let constants = [Some(!self.sat.top), None, Some(self.sat.top)];
        self.steps
            .push(values.into_iter().map(|value| constants[(value - FALSE) as usize]).collect());
    }

    /// One in whose step 0 the conditions on inputs that `roots` depend on may have any value. It
    /// allows more than the netlist does, but is far smaller if those are whole tables.
    pub fn with_any_conditions(netlist: &'a Netlist<'a>, roots: &[Lit], turn: &'a Turn) -> Self {
        let mut unrolling = Self::new(netlist, Start::Any, turn);
        unrolling.reach(0);
        let mut has_memory = vec![false; netlist.gates.len()];
        for gate in netlist.cone(roots.iter().copied()) {
            let Gate::And(a, b) = netlist.gates[gate] else {
                has_memory[gate] = netlist.next(Lit::of(gate)).is_some();
                continue;
            };
            has_memory[gate] = has_memory[a.gate()] || has_memory[b.gate()];
            for operand in [a.gate(), b.gate()] {
                if has_memory[gate] && !has_memory[operand] {
                    unrolling.steps[0][operand].get_or_insert_with(|| unrolling.sat.fresh());
                }
            }
        }
        unrolling
    }

    fn reach(&mut self, step: usize) {
        while self.steps.len() <= step {
            self.sat.turn.count(self.netlist.gates.len() as Work);
            self.steps.push(vec![None; self.netlist.gates.len()]);
        }
    }

    fn known(&self, step: usize, lit: Lit) -> Option<SatLit> {
        Some(self.steps.get(step)?[lit.gate()]?.being(!lit.is_negated()))
    }

    pub fn lit(&mut self, step: usize, lit: Lit) -> SatLit {
        self.reach(step);
        // A stack of our own, since a priority chain is as deep as it is long.
        let (mut open, mut operands, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            if let Some(known) = self.known(step, lit) {
                return known;
            }
            let (at, gate) = open.pop().unwrap_or((step, lit.gate()));
            if self.steps[at][gate].is_some() {
                continue;
            }
            self.sat.turn.count(WORK_OF_A_GATE);
            operands.clear();
            let (from, shape) = match (self.netlist.gates[gate], self.netlist.next(Lit::of(gate))) {
                (Gate::And(a, b), _) => (at, self.take_apart(at, [a, b], &mut operands)),
                (Gate::Source, Some(next)) if at > 0 => {
                    operands.push(next);
                    (at - 1, Shape::All)
                }
                (Gate::Source, next) if next.is_none() || self.start == Start::Any => {
                    self.steps[at][gate] = Some(self.sat.fresh());
                    continue;
                }
                (Gate::Source | Gate::False, _) => {
                    self.steps[at][gate] = Some(!self.sat.top);
                    continue;
                }
            };
            parts.clear();
            parts.extend(operands.iter().filter_map(|&operand| self.known(from, operand)));
            self.steps[at][gate] = match (shape, &parts[..]) {
                (Shape::NotIte, &[condition, then, otherwise]) => {
                    Some(!self.sat.ite(condition, then, otherwise))
                }
                (Shape::All, _)
                    if parts.len() == operands.len() || parts.contains(&!self.sat.top) =>
                {
                    Some(self.sat.and(&parts))
                }
                (Shape::All | Shape::NotIte, _) => {
                    open.push((at, gate));
                    let missing =
                        operands.iter().filter(|&&operand| self.known(from, operand).is_none());
                    open.extend(missing.map(|operand| (from, operand.gate())));
                    None
                }
            };
        }
    }

    /// Finds what the conjunction of `pair` is made of, looking through gates that nothing else reads.
    fn take_apart(&self, step: usize, pair: [Lit; 2], operands: &mut Vec<Lit>) -> Shape {
        let inside = |lit: Lit| {
            self.netlist.private_operands(lit).filter(|_| self.known(step, lit).is_none())
        };
        if let [Some([a, b]), Some([c, d])] =
            pair.map(|lit| inside(lit).filter(|_| lit.is_negated()))
        {
            let readings = [[a, b, c, d], [a, b, d, c], [b, a, c, d], [b, a, d, c]];
            if let Some([condition, then, _, otherwise]) =
                readings.into_iter().find(|parts| parts[0] == !parts[2])
            {
                operands.extend([condition, then, otherwise]);
                return Shape::NotIte;
            }
        }
        operands.extend(pair);
        let mut at = 0;
        while let Some(&operand) = operands.get(at) {
            match inside(operand).filter(|_| !operand.is_negated()) {
                Some([a, b]) => {
                    operands[at] = a;
                    operands.push(b);
                }
                None => at += 1,
            }
        }
        Shape::All
    }

    /// Each of `sources` or its negation, as the solution that was just found has it. Those that
    /// nothing has asked for are left out.
    pub fn read(&self, step: usize, sources: &[Lit]) -> Vec<Lit> {
        let value = |&source: &Lit| Some(source.being(self.sat.value(self.known(step, source)?)));
        sources.iter().filter_map(value).collect()
    }

    pub fn lits(&mut self, step: usize, lits: impl IntoIterator<Item = Lit>) -> Vec<SatLit> {
        lits.into_iter().map(|lit| self.lit(step, lit)).collect()
    }

    /// From now on, one of `lits` is true in `step`.
    pub fn require_any(&mut self, step: usize, lits: impl IntoIterator<Item = Lit>) {
        let clause = self.lits(step, lits);
        self.sat.add(clause);
    }
}
