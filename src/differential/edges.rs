//! Random controllers whose integers reach the edges of 8, 16, 32 and 63 bits, each with an analysis.
//!
//! Their registers mostly have no range, so bounds must be inferred. They compute thresholds, write
//! to their inputs and make assumptions.

use fastrand::Rng;
use index_vec::IndexVec;
use itertools::Itertools;
use semantics::chart::{Chart, Interpreter};
use semantics::logic::VarId;
use semantics::stpa::RuleType;

use super::{pick, read};

const LARGEST_LITERAL: i64 = i32::MAX as i64;
const EDGES: [i64; 9] = [0, 0, 127, -128, 255, 32_767, -32_768, 65_535, LARGEST_LITERAL - 2];
const FACTORS: [i64; 10] = [2, -1, 3, 128, 256, -257, 65_536, 1_000_000, 1 << 30, LARGEST_LITERAL];

pub(super) struct Case {
    pub analysis: String,
    pub text: String,
    pub chart: Chart,
    /// `level` is `low` below this, `normal` from here to `limit`, and `high` above `limit`.
    pub lowest_normal: i64,
    pub limit: Limit,
    /// They are UCA1, UCA2 and so on, about the action `fill`.
    pub rules: Vec<(RuleType, Level)>,
    /// For each input without a range, the values that can make a difference, and some that cannot.
    pub samples: Vec<(&'static str, Vec<i64>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Limit {
    Supplied,
    Computed,
    Constant(i64),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Level {
    Low,
    Normal,
    High,
}

/// A number of any size, made of literals.
fn literal(value: i64) -> String {
    match value {
        0..=LARGEST_LITERAL => value.to_string(),
        _ if value.abs() <= LARGEST_LITERAL => format!("({value})"),
        _ => format!(
            "({} * {LARGEST_LITERAL} + {})",
            literal(value / LARGEST_LITERAL),
            literal(value % LARGEST_LITERAL)
        ),
    }
}

struct Generator<'a> {
    rng: &'a mut Rng,
    /// Where the ranged input `a` lies.
    a: i64,
    /// Where the input `n` is compared.
    n: i64,
    /// Where `level` and `limit` are compared.
    level: i64,
    limit: Limit,
}

/// `None` if the chart cannot be scheduled.
pub(super) fn case(rng: &mut Rng) -> Option<Case> {
    let [a, n, level] = [(); 3].map(|()| pick(rng, &EDGES));
    let limit =
        pick(rng, &[Limit::Supplied, Limit::Computed, Limit::Computed, Limit::Constant(level + 1)]);
    let mut generator = Generator { rng, a, n, level, limit };
    let body =
        format!("scchart SBM_C {{\n{}{}}}\n", generator.declarations(), generator.behaviour());
    let around = |centre: i64| (centre - 2..=centre + 3).collect_vec();
    let samples = vec![
        ("n", around(n)),
        ("level", around(level)),
        ("limit", (level - 1..=level + 2).collect()),
    ];
    let mut case = Case {
        analysis: String::new(),
        chart: read(&body)?,
        text: body,
        lowest_normal: level,
        limit,
        rules: Vec::new(),
        samples,
    };

    let seen = generator.values_seen(&case);
    case.text = format!("{}{}{}", generator.invariants(&seen), generator.assumption(), case.text);
    case.chart = read(&case.text)?;
    let rule = |_| {
        (
            pick(generator.rng, &RuleType::ALL),
            pick(generator.rng, &[Level::Low, Level::Normal, Level::High]),
        )
    };
    case.rules = (0..2).map(rule).collect();
    case.analysis = analysis(level, &case.rules);
    Some(case)
}

fn analysis(lowest_normal: i64, rules: &[(RuleType, Level)]) -> String {
    let rule = |(number, (kind, level)): (usize, &(RuleType, Level))| {
        let (kind, level) = (kind.keyword(), format!("{level:?}").to_lowercase());
        format!(
            "RL{number} {{ controlAction: C.fill type: {kind} contexts: {{ UCA{number} [level = {level}] [H1] }} }}\n"
        )
    };
    format!(
        "Losses L1 \"loss\"\nHazards H1 \"hazard\" [L1]\nControlStructure S {{ C {{\n\
         processModel {{ level: [low = [MIN, {lowest_normal}), normal = [{lowest_normal}, limit], high = (limit, MAX]] }}\n\
         controlActions {{ [fill \"fill\"] -> P }} }} P {{}} }}\nContext-Table\n{}",
        (1..).zip(rules).map(rule).join("")
    )
}

impl Case {
    /// The values to try for an input.
    pub fn choices(&self, var: VarId) -> Vec<i64> {
        let variable = &self.chart.variables[var];
        let is_unused =
            variable.name == "n" && !self.text.contains(" n ") && !self.text.contains("(n ");
        match self.chart.domain(var) {
            _ if !variable.is_free() => vec![0],
            range if is_unused => vec![range.map_or(0, |range| range.lo)],
            Some(range) => (range.lo..=range.hi).collect(),
            None => self.samples.iter().find(|input| input.0 == variable.name).unwrap().1.clone(),
        }
    }
}

impl Generator<'_> {
    fn chance(&mut self, one_in: u8) -> bool {
        self.rng.u8(..one_in) == 0
    }

    fn near(&mut self, centre: i64) -> String {
        literal(centre + self.rng.i64(-1..=1))
    }

    fn declarations(&mut self) -> String {
        let range = |centre: i64| format!("@AssumeRange {}, {}\n", centre - 1, centre + 1);
        let [n, level] = [self.n, self.level]
            .map(|centre| if self.rng.u8(..3) > 0 { range(centre) } else { String::new() });
        let limit = match self.limit {
            Limit::Supplied if level.is_empty() => "input int limit".into(),
            Limit::Supplied => range(self.level) + "input int limit",
            Limit::Computed => format!("int limit = {}", self.level + 1),
            Limit::Constant(value) => format!("const int limit = {value}"),
        };
        let y = if self.chance(6) { "@AssumeRange -200, 70000\n" } else { "" };
        format!(
            "input bool b\n{}input int a\n{n}input int n\n{level}input int level\n{limit}\noutput bool fill\nint x = 0, c = 0\n{y}int y = 0\n",
            range(self.a)
        )
    }

    fn behaviour(&mut self) -> String {
        let decision = pick(
            self.rng,
            &[
                "level < limit",
                "level <= limit",
                "level > limit",
                "level < LOW",
                "level < LOW || (fill && level <= limit)",
                "level < LOW && x <= y",
            ],
        );
        let decide = format!("fill = {}", decision.replace("LOW", &literal(self.level)));
        let mut effects = (0..self.rng.usize(1..=2)).map(|_| self.effect()).collect_vec();
        effects.insert(self.rng.usize(..=effects.len()), decide);
        if self.chance(4) {
            return format!(
                "{} do {}\n",
                pick(self.rng, &["during", "immediate during"]),
                effects.join("; ")
            );
        }
        // Two states whose transitions do all the work, so that no two threads share a variable.
        let mut text = String::new();
        for (state, other) in [("initial state A", "B"), ("state B", "A")] {
            text += &format!("{state}\n");
            for target in [other, pick(self.rng, &["A", "B"])] {
                let (guard, own) = self.guarded();
                let shared =
                    if self.chance(5) { own } else { format!("{own}; {}", effects.join("; ")) };
                text += &format!("if ({guard}) do {shared} go to {target}\n");
            }
            text += &format!("do {} go to {}\n", effects.join("; "), pick(self.rng, &["A", "B"]));
        }
        text
    }

    /// A guard, and an effect that may have a bound only because of it.
    fn guarded(&mut self) -> (String, String) {
        let factor = literal(pick(self.rng, &FACTORS));
        match self.rng.u8(..7) {
            0 | 1 => {
                let guard = format!("n >= {} && n <= {}", literal(self.n - 1), self.near(self.n));
                (
                    guard,
                    format!(
                        "{} = n {} {factor}",
                        pick(self.rng, &["x", "y"]),
                        pick(self.rng, &["+", "*", "-", "/"])
                    ),
                )
            }
            2 => (format!("c < {}", self.rng.u8(1..5)), "c++".into()),
            3 => ("c > -2".into(), format!("c--; x = c * {factor}")),
            _ => (self.condition(), self.effect()),
        }
    }

    fn condition(&mut self) -> String {
        let comparison = pick(self.rng, &["<", "<=", "==", "!=", ">", ">="]);
        match self.rng.u8(..7) {
            0 => pick(self.rng, &["b", "!b", "pre(b)"]).into(),
            1 => format!("a {comparison} {}", self.near(self.a)),
            2 => format!("n {comparison} {}", self.near(self.n)),
            3 => format!(
                "{} {comparison} {}",
                pick(self.rng, &["x", "pre(x)", "pre(y)"]),
                pick(self.rng, &["y", "100", "a"])
            ),
            4 => format!(
                "pre({}) {comparison} {}",
                pick(self.rng, &["x", "y"]),
                literal(pick(self.rng, &EDGES))
            ),
            _ => {
                let factor = pick(self.rng, &FACTORS);
                format!("a * {} {comparison} {}", literal(factor), self.near(self.a * factor))
            }
        }
    }

    fn effect(&mut self) -> String {
        let (factor, edge) = (literal(pick(self.rng, &FACTORS)), literal(pick(self.rng, &EDGES)));
        match self.rng.u8(..24) {
            0..5 => format!("x = a * {factor}"),
            5 | 6 => format!("y = a * {factor} + {edge}"),
            7 => format!("y = x {} a", pick(self.rng, &["+", "-"])),
            8 => pick(self.rng, &["y = pre(x)", "y = -x", "y max= a", "y min= x"]).into(),
            9 => format!(
                "y = (a * {factor}) {} {}",
                pick(self.rng, &["/", "%"]),
                pick(self.rng, &["7", "(-3)", "256"])
            ),
            10 => format!(
                "x = (b ? a : {edge}) * {factor} * {}",
                pick(self.rng, &["2", "(-2)", "65536"])
            ),
            11 => pick(self.rng, &["c = (c + 1) % 3", "c = 0", "y = a * a", "y = 100 / (a % 3)"])
                .into(),
            12 if self.chance(3) => pick(self.rng, &["c++", "y = n + 1", "y = n % 4"]).into(),
            13 | 14 => format!(
                "level = {}",
                if self.chance(2) { "limit".into() } else { self.near(self.level) }
            ),
            15 => format!("a = {}", self.near(self.a)),
            16 if self.limit == Limit::Supplied => format!("limit = {}", self.near(self.level)),
            16..21 if self.limit == Limit::Computed => {
                format!("limit = (b ? {} : {})", self.near(self.level), self.near(self.level + 1))
            }
            _ => format!("x = a {} {edge}", pick(self.rng, &["+", "-"])),
        }
    }

    /// The values of `x` and `y` on a few random runs.
    fn values_seen(&mut self, case: &Case) -> [Vec<i64>; 2] {
        let mut reactions = Vec::new();
        for _ in 0..6 {
            let mut interpreter = Interpreter::new(&case.chart);
            for _ in 0..8 {
                let inputs: IndexVec<VarId, i64> = case
                    .chart
                    .variables
                    .indices()
                    .map(|var| pick(self.rng, &case.choices(var)))
                    .collect();
                reactions.push(interpreter.react(&inputs));
            }
        }
        let values = |name| {
            reactions
                .iter()
                .map(|reaction| reaction.values[case.chart.global(name).unwrap()])
                .sorted()
                .dedup()
                .collect()
        };
        ["x", "y"].map(values)
    }

    /// Claims that are right or wrong by a hair.
    fn invariants(&mut self, seen: &[Vec<i64>; 2]) -> String {
        let mut invariant = |number| {
            let which = self.rng.usize(..2);
            let (name, values) = (["x", "y"][which], &seen[which]);
            let (least, greatest, any) =
                (values[0], values[values.len() - 1], pick(self.rng, values));
            let condition = match self.rng.u8(..6) {
                0 => format!("{name} <= {}", literal(greatest)),
                1 => format!("pre({name}) < {}", literal(greatest)),
                2 => format!("pre({name}) >= {}", literal(least)),
                3 => format!("{name} != {}", literal(any.saturating_add(self.rng.i64(-1..=1)))),
                4 => format!("!(fill && pre({name}) > {})", literal(pick(self.rng, &EDGES))),
                _ => format!("pre({name}) <= {} || b", literal(any)),
            };
            format!("@Invariant \"{condition}\", \"P{number}\"\n")
        };
        (1..=2).map(&mut invariant).join("")
    }

    fn assumption(&mut self) -> String {
        let condition = match self.rng.u8(..12) {
            0 => format!("b || a != {}", self.near(self.a)),
            1 => "pre(b) -> !b".into(),
            2 => format!("pre(c) > 1 -> n > {}", self.near(self.n)),
            3 => format!("pre(x) <= {} || b", literal(pick(self.rng, &EDGES))),
            4 => pick(self.rng, &["c < 2", "!(fill && b)", "a >= pre(a)"]).into(),
            _ => return String::new(),
        };
        format!("@Assume \"{condition}\"\n")
    }
}
