//! Small random analyses with directives, as data of their own and as text.

use std::fmt;

use fastrand::Rng;
use itertools::Itertools;

use crate::differential::pick;

pub(super) const ACTIONS: [&str; 3] = ["fill", "drain", "horn"];
const PHASES: [&str; 3] = ["start", "run", "rest"];

/// With `speed` and `limit` at these, every combination of their two tests occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Input {
    pub phase: usize,
    pub shut: bool,
    pub speed: i64,
    pub limit: i64,
}

#[derive(Clone)]
pub(super) enum Formula {
    Phase(usize),
    Shut(bool),
    Fast(bool),
    Speeding,
    Sent(usize),
    Not(Box<Self>),
    Joined(&'static str, Box<[Self; 2]>),
    Pre(Box<Self>),
    Held(u8, Box<Self>),
    Since(Box<[Self; 2]>),
}

#[derive(Clone)]
pub(super) struct Row {
    pub kind: &'static str,
    pub action: usize,
    pub value: Formula,
    pub when: Option<Formula>,
    pub unless: Option<Formula>,
    pub within: Option<u8>,
    /// The type of its block, if a directive replaces that.
    pub block: Option<&'static str>,
}

#[derive(Clone)]
pub(super) struct Sketch {
    pub rows: Vec<Row>,
    pub assumptions: Vec<Formula>,
    /// `None` for one action at a time.
    pub exclusions: Option<Vec<[usize; 2]>>,
    pub only_when_required: bool,
    pub mode: Option<&'static str>,
    pub has_numbers: bool,
}

const KINDS: [&str; 10] = [
    "not-provided",
    "too-late",
    "too-late",
    "not-provided",
    "wrong-time",
    "provided",
    "provided",
    "too-early",
    "applied-too-long",
    "stopped-too-soon",
];

struct Generator<'a> {
    rng: &'a mut Rng,
    actions: usize,
    has_numbers: bool,
}

impl Generator<'_> {
    fn value(&mut self) -> Formula {
        match self.rng.u8(..if self.has_numbers { 6 } else { 5 }) {
            0..3 => Formula::Phase(self.rng.usize(..3)),
            3 | 4 => Formula::Shut(self.rng.bool()),
            _ => Formula::Fast(self.rng.bool()),
        }
    }

    fn formula(&mut self, depth: u8, is_past: bool) -> Formula {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 3 } else { 12 }) {
            0 if is_past => Formula::Sent(self.rng.usize(..self.actions)),
            1 if self.has_numbers => Formula::Speeding,
            0..3 => self.value(),
            3 | 4 => Formula::Not(self.formula(below, is_past).into()),
            5 | 6 => {
                let sign = pick(self.rng, &["&&", "||", "||", "->", "<->"]);
                Formula::Joined(
                    sign,
                    [self.formula(below, is_past), self.formula(below, is_past)].into(),
                )
            }
            7..10 => Formula::Pre(self.formula(below, true).into()),
            10 => Formula::Held(self.rng.u8(..3), self.formula(below, is_past).into()),
            _ => {
                Formula::Since([self.formula(below, is_past), self.formula(below, is_past)].into())
            }
        }
    }

    fn sometimes(&mut self, one_in: u8) -> Option<Formula> {
        (self.rng.u8(..one_in) == 0).then(|| self.formula(2, false))
    }

    /// Many make a context last, since only then can an action wait.
    fn assumption(&mut self) -> Formula {
        let then = self.value();
        let first = match self.rng.u8(..5) {
            0 => return self.formula(2, false),
            1 => Formula::Joined(
                "&&",
                [then.clone(), Formula::Not(Formula::Sent(self.rng.usize(..self.actions)).into())]
                    .into(),
            ),
            2 => Formula::Joined(
                "&&",
                [then.clone(), Formula::Not(Formula::Held(2, then.clone().into()).into())].into(),
            ),
            _ => self.formula(1, true),
        };
        Formula::Joined("->", [Formula::Pre(first.into()), then].into())
    }

    fn row(&mut self, number: usize) -> Row {
        let kind = pick(self.rng, if number == 0 { &KINDS[..4] } else { &KINDS });
        Row {
            kind,
            action: self.rng.usize(..self.actions),
            value: self.value(),
            when: self.sometimes(3),
            unless: self.sometimes(6),
            within: (KINDS[..5].contains(&kind) && self.rng.u8(..3) == 0).then(|| self.rng.u8(..4)),
            block: (self.rng.u8(..6) == 0).then(|| pick(self.rng, &KINDS)),
        }
    }
}

impl Sketch {
    pub fn new(rng: &mut Rng) -> Self {
        let (actions, has_numbers) = (rng.usize(1..=3), rng.u8(..4) == 0);
        let (rows, assumptions) = (rng.usize(2..=5), pick(rng, &[0, 0, 1, 1, 2]));
        let exclusions: [Option<&[[usize; 2]]>; 5] =
            [None, None, Some(&[]), Some(&[[0, 1]]), Some(&[[0, 1], [1, 2]])];
        let exclusions = pick(rng, &exclusions).map(<[_]>::to_vec);
        let (only_when_required, mode) = (
            rng.bool(),
            pick(rng, &[None, None, None, Some("phase"), Some("door"), Some("speed")]),
        );
        let mut generator = Generator { rng, actions, has_numbers };
        Self {
            rows: (0..rows).map(|number| generator.row(number)).collect(),
            assumptions: (0..assumptions).map(|_| generator.assumption()).collect(),
            mode: mode.filter(|&name| name != "speed" || has_numbers),
            exclusions,
            only_when_required,
            has_numbers,
        }
    }

    pub fn inputs(&self) -> Vec<Input> {
        let numbers: &[_] = if self.has_numbers {
            &[(0, 0), (0, -6), (70_000, 69_995), (70_000, 69_994)]
        } else {
            &[(0, 0)]
        };
        let input = |(phase, shut, &(speed, limit))| Input { phase, shut, speed, limit };
        itertools::iproduct!(0..3, [false, true], numbers).map(input).collect()
    }

    /// Each set of actions that can be sent at once, as bits.
    pub fn choices(&self) -> Vec<u8> {
        let is_legal = |sent: &u8| match &self.exclusions {
            None => sent.count_ones() <= 1,
            Some(pairs) => {
                pairs.iter().all(|pair| pair.iter().any(|action| sent >> action & 1 == 0))
            }
        };
        (0..8).filter(is_legal).collect()
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Phase(phase) => write!(f, "phase = {}", PHASES[*phase]),
            Self::Shut(shut) => write!(f, "door = {}", if *shut { "shut" } else { "ajar" }),
            Self::Fast(fast) => write!(f, "speed = {}", if *fast { "fast" } else { "slow" }),
            Self::Speeding => write!(f, "speed - limit > 5"),
            Self::Sent(action) => write!(f, "{}", ACTIONS[*action]),
            Self::Not(inner) => write!(f, "!({inner})"),
            Self::Joined(sign, sides) => write!(f, "({}) {sign} ({})", sides[0], sides[1]),
            Self::Pre(inner) => write!(f, "pre({inner})"),
            Self::Held(count, inner) => write!(f, "held({count}, {inner})"),
            Self::Since(ends) => write!(f, "since({}, {})", ends[0], ends[1]),
        }
    }
}

impl fmt::Display for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Losses L1 \"loss\" Hazards H1 \"hazard\" [L1] ControlStructure S {{ C {{")?;
        self.assumptions.iter().try_for_each(|fact| writeln!(f, "//@ assume {fact} \"why\""))?;
        self.exclusions.iter().try_for_each(|_| writeln!(f, "//@ actions concurrent"))?;
        for [a, b] in self.exclusions.iter().flatten() {
            writeln!(f, "//@ exclusive {}, {}", ACTIONS[*a], ACTIONS[*b])?;
        }
        if self.only_when_required {
            writeln!(f, "//@ send only-when-required")?;
        }
        self.mode.iter().try_for_each(|variable| writeln!(f, "//@ mode {variable}"))?;
        writeln!(
            f,
            "processModel {{ phase: [{}] door: [shut = [true], ajar = [false]]",
            PHASES.join(", ")
        )?;
        writeln!(
            f,
            "speed: [slow = [MIN, 70000), fast = [70000, MAX]] limit: [any = [MIN, MAX]] }}"
        )?;
        let actions = ACTIONS.iter().map(|action| format!("{action} \"\"")).join(", ");
        writeln!(f, "controlActions {{ [{actions}] -> P }} }} P {{}} }} Context-Table")?;
        for (number, row) in self.rows.iter().enumerate() {
            let (action, block) = (ACTIONS[row.action], row.block.unwrap_or(row.kind));
            writeln!(
                f,
                "R{number} {{ controlAction: C.{action} type: {block} contexts: {{ UCA{number} [{}] [H1] }} }}",
                row.value
            )?;
            row.block.iter().try_for_each(|_| writeln!(f, "//@ means {}", row.kind))?;
            row.when.iter().try_for_each(|when| writeln!(f, "//@ when {when}"))?;
            row.unless.iter().try_for_each(|unless| writeln!(f, "//@ unless {unless} \"why\""))?;
            row.within.iter().try_for_each(|within| writeln!(f, "//@ within {within}"))?;
        }
        Ok(())
    }
}
