//! Turns guarded steps back into nested `if`s.
//!
//! A statement goes into the last `if` on its condition, as long as nothing has come after that.
//! Otherwise, and where two ways meet, a flag carries the outcome.

use index_vec::IndexVec;

use super::names::Names;
use super::program::{Place, Scalar, Statement, Value};

index_vec::define_index_type! {
    /// A test, or a meeting of ways.
    struct GateId = u32;
}
index_vec::define_index_type! {
    /// The outcomes of gates under which something runs.
    pub(super) struct WayId = u32;
}

pub(super) const ALWAYS: WayId = WayId::from_raw_unchecked(0);

struct Gate {
    /// `None` where ways meet, and once it is written.
    condition: Option<Value>,
    wanted_name: String,
    /// Set once something needs the flag.
    flag: Option<String>,
}

/// The way before it, the last gate and its outcome.
type Turn = (WayId, GateId, bool);

enum Node {
    Plain(Statement),
    Raise(GateId),
    Branch { gate: GateId, evaluates: bool, arms: [Vec<Node>; 2] },
}

pub(super) struct Nesting {
    gates: IndexVec<GateId, Gate>,
    ways: IndexVec<WayId, Option<Turn>>,
    root: Vec<Node>,
}

impl Nesting {
    pub fn new() -> Self {
        Self { gates: IndexVec::new(), ways: index_vec::index_vec![None], root: Vec::new() }
    }

    /// From the outside in.
    fn turns(&self, way: WayId) -> Vec<(WayId, Turn)> {
        let turn = |way: WayId| Some((way, self.ways[way]?));
        let mut turns: Vec<_> =
            std::iter::successors(turn(way), |(_, last)| turn(last.0)).collect();
        turns.reverse();
        turns
    }

    fn push(&mut self, way: WayId, node: Node) {
        let turns = self.turns(way);
        let mut block = &mut self.root;
        for (_, (_, gate, outcome)) in turns {
            if !matches!(block.last(), Some(Node::Branch { gate: last, .. }) if *last == gate) {
                block.push(Node::Branch { gate, evaluates: false, arms: Default::default() });
            }
            let Some(Node::Branch { arms, .. }) = block.last_mut() else { return };
            block = &mut arms[usize::from(!outcome)];
        }
        block.push(node);
    }

    pub fn add(&mut self, way: WayId, statement: Statement) {
        self.push(way, Node::Plain(statement));
    }

    /// The ways on which `condition` is true, and false.
    pub fn test(&mut self, way: WayId, condition: Value, name: String) -> [WayId; 2] {
        let gate =
            self.gates.push(Gate { condition: Some(condition), wanted_name: name, flag: None });
        self.push(way, Node::Branch { gate, evaluates: true, arms: Default::default() });
        [true, false].map(|outcome| self.ways.push(Some((way, gate, outcome))))
    }

    /// A meeting of ways. Each must [`Nesting::reach`] it before anything is added there.
    pub fn meeting(&mut self, name: String) -> Meeting {
        Meeting {
            gate: self.gates.push(Gate { condition: None, wanted_name: name, flag: None }),
            shared: None,
        }
    }

    pub fn reach(&mut self, way: WayId, meeting: &mut Meeting) {
        self.push(way, Node::Raise(meeting.gate));
        let both = self.turns(way).into_iter().zip(self.turns(meeting.shared.unwrap_or(way)));
        let last_shared = both.take_while(|(own, other)| own.0 == other.0).last();
        meeting.shared = Some(last_shared.map_or(ALWAYS, |(own, _)| own.0));
    }

    pub fn beyond(&mut self, meeting: &Meeting) -> WayId {
        self.ways.push(Some((meeting.shared.unwrap_or(ALWAYS), meeting.gate, true)))
    }

    pub fn finish(mut self, names: &mut Names) -> Vec<Statement> {
        let root = std::mem::take(&mut self.root);
        let body = self.block(root, names);
        let declare = |name| Statement::Let {
            name,
            ty: Scalar::Bool,
            value: Value::Bool(false),
            is_changed: true,
        };
        self.gates.into_iter().filter_map(|gate| gate.flag).map(declare).chain(body).collect()
    }

    /// Backwards, since only what follows tells whether a flag is needed.
    fn block(&mut self, nodes: Vec<Node>, names: &mut Names) -> Vec<Statement> {
        let mut reversed = Vec::new();
        for node in nodes.into_iter().rev() {
            match node {
                Node::Plain(statement) => reversed.push(statement),
                Node::Raise(gate) => {
                    let flag = self.gates[gate].flag.clone();
                    reversed.extend(
                        flag.map(|flag| Statement::Set(Place::Local(flag), Value::Bool(true))),
                    );
                }
                Node::Branch { gate, evaluates, arms } => {
                    let arms = arms.map(|arm| self.block(arm, names));
                    self.gates[gate].branch(evaluates, arms, names, &mut reversed);
                }
            }
        }
        reversed.reverse();
        reversed
    }
}

pub(super) struct Meeting {
    gate: GateId,
    /// What all ways to it have in common.
    shared: Option<WayId>,
}

impl Gate {
    fn branch(
        &mut self,
        evaluates: bool,
        arms: [Vec<Statement>; 2],
        names: &mut Names,
        reversed: &mut Vec<Statement>,
    ) {
        if let Some(stable) = self.condition.clone().filter(Value::is_stable) {
            return reversed.extend(conditional(stable, arms).into_iter().rev());
        }
        let condition = self.condition.take_if(|_| evaluates);
        let is_idle = arms.iter().all(Vec::is_empty);
        if condition.is_none() && !is_idle && self.flag.is_none() {
            self.flag = Some(names.fresh(&self.wanted_name));
        }
        match (self.flag.clone().map(Place::Local), condition) {
            (Some(flag), condition) => {
                reversed.extend(conditional(Value::Read(flag.clone()), arms));
                reversed.extend(condition.map(|condition| Statement::Set(flag, condition)));
            }
            (None, Some(condition)) => {
                reversed.extend(conditional(condition, arms).into_iter().rev())
            }
            (None, None) => {}
        }
    }
}

/// Without what can never run, or does nothing.
pub(super) fn conditional(
    condition: Value,
    [then, otherwise]: [Vec<Statement>; 2],
) -> Vec<Statement> {
    match (condition, then.is_empty(), otherwise.is_empty()) {
        (Value::Bool(truth), ..) => {
            if truth {
                then
            } else {
                otherwise
            }
        }
        (condition, true, true) if condition.is_pure() => Vec::new(),
        (condition, true, true) => vec![Statement::Evaluate(condition)],
        (condition, true, false) => vec![Statement::If(condition.negated(), otherwise, then)],
        (condition, ..) => vec![Statement::If(condition, then, otherwise)],
    }
}
