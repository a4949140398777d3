//! Random charts that use every construct of the core, and on request those that are expanded.

use fastrand::Rng;

use super::pick;

/// Expressions that a formula about a random chart can use as atoms.
pub(super) const ATOMS: [&str; 9] =
    ["a", "b", "p", "s", "x > 0", "y == n", "x + y < 1", "e == E.one", "pre(p)"];

const DECLARATIONS: &str = "enum E {zero, one, two}\nconst int k = 2\ninput bool a, b = true\n@AssumeRange -2, 3\ninput int n\n\
    input ref E choice\noutput bool p\noutput signal s\nsignal t\nref E e = E.two\n\
    @AssumeRange -4, 3\noutput int x = 1, y\n";

struct Generator<'a> {
    rng: &'a mut Rng,
    states: usize,
    /// How many enclosing states declare a `local`.
    locals: usize,
    /// Keep integers small, so that few runs leave their range.
    tame: bool,
    reach: Reach,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Core,
    /// All whose values are the same numbers in the interpreter and in a system.
    Expanded,
    /// Clocks, floats and host code too. Such a chart needs a tick.
    Timed,
}

const EXPANDED: &str = "@AssumeRange -4, 3\noutput int row[3] = {1, -2}\n@AssumeRange -9, 9\nsignal int sum = 1 combine +\n\
    method int clamp(int v, int top) { if (v > top) { return top } if (v < -top) { return -top } return v }\n\
    method rotate() { int first = row[0]; for (int i = 0; i < 2; i++) { row[i] = row[i + 1] } row[2] = first }\n";
const TIMED: &str = "clock c\nconst float limit = 1.25\nfloat level = 0.5\nextern sensor\n";
const COUNTER: &str = "scchart Counter { input bool step input int top output int count = 0\n\
    initial state Low if step && count < top do count = (count + 1) % 4 go to Low if step go to High final state High }\n";

/// With the names of its states.
pub(super) fn chart(rng: &mut Rng) -> (String, Vec<String>) {
    chart_with(Reach::Core, rng)
}

pub(super) fn chart_with(reach: Reach, rng: &mut Rng) -> (String, Vec<String>) {
    let mut generator = Generator { tame: rng.u8(..4) > 0, rng, states: 0, locals: 0, reach };
    let body = generator.actions() + &generator.regions(0);
    let from = |least, text| if reach >= least { text } else { "" };
    let (tags, timed) = (from(Reach::Timed, "@ClocksUseSD "), from(Reach::Timed, TIMED));
    let (expanded, counter) = (from(Reach::Expanded, EXPANDED), from(Reach::Expanded, COUNTER));
    (
        format!("{tags}scchart Random {{\n{DECLARATIONS}{expanded}{timed}{body}}}\n{counter}"),
        (0..generator.states).map(|state| format!("S{state}")).collect(),
    )
}

impl Generator<'_> {
    fn chance(&mut self, one_in: u8) -> bool {
        self.rng.u8(..one_in) == 0
    }

    /// One of `choices` now and then, if the chart is to go that far.
    fn extra(
        &mut self,
        least: Reach,
        one_in: u8,
        choices: &[&'static str],
    ) -> Option<&'static str> {
        (self.reach >= least && self.chance(one_in)).then(|| pick(self.rng, choices))
    }

    fn regions(&mut self, depth: usize) -> String {
        let others = [
            "final region { initial state Aside if b do t go to Aside }",
            "dataflow { @AssumeRange -4, 3 int old old = 0 fby n; p |= old > n }",
            "dataflow once { y = 2 }",
            "dataflow { ref Counter counter counter = {a, 2} p |= counter.count > 1 }",
            "region { initial state Count is Counter(b, k, y) do t join to Count }",
            "region for i : 0 to 1 { initial state Monitor if pre(row[i]) > 0 do sum(i + 1) go to Monitor }",
        ];
        if let Some(other) = self.extra(Reach::Expanded, 3, &others) {
            return format!("region {{\n{}}}\n{other}\n", self.states(depth));
        }
        match self.rng.usize(..3) {
            0 => format!(
                "region {{\n{}{}}}\nregion Second:\n{}",
                if self.chance(4) { self.actions() } else { String::new() },
                self.states(depth),
                self.states(depth)
            ),
            _ => self.states(depth),
        }
    }

    fn states(&mut self, depth: usize) -> String {
        let (first, count) = (self.states, self.rng.usize(1..=3));
        self.states += count;
        let mut text = String::new();
        for number in first..first + count {
            let is_super = depth < 2 && self.chance(3);
            let kind = match self.rng.u8(..8) {
                _ if number == first => "initial ",
                0..3 => "final ",
                3 if !is_super => "connector ",
                _ => "",
            };
            let has_local = self.chance(4);
            self.locals += usize::from(has_local);
            let kept = self.extra(Reach::Expanded, 3, &["static "]).unwrap_or_default();
            let local = if has_local {
                format!("@AssumeRange -4, 3\n{kept}int local = n\n")
            } else {
                String::new()
            };
            text += &format!("{kind}state S{number} {{\n{local}{}", self.actions());
            text += &if is_super { self.regions(depth + 1) } else { String::new() };
            text += "}\n";
            let mut kinds: Vec<&str> = (0..self.rng.usize(usize::from(kind != "final ")..=2))
                .map(|_| {
                    pick(self.rng, &["abort", "go", "go", if is_super { "join" } else { "go" }])
                })
                .collect();
            kinds.sort_by_key(|&kind| kind != "abort");
            for kind in kinds {
                let target = self.rng.usize(first..first + count);
                let delay = if target > number && self.chance(2) { "immediate " } else { "" };
                let trigger = match self.rng.u8(..8) {
                    0 | 1 => String::new(),
                    2 => format!("if {} ({}) ", self.rng.u8(2..4), self.condition(1)),
                    _ => format!("if ({}) ", self.condition(1)),
                };
                let entries =
                    [" history", " history", " shallow history", " deferred", " deep deferred"];
                let entry = self.extra(Reach::Expanded, 3, &entries).unwrap_or_default();
                text += &format!(
                    "{delay}{trigger}{}{kind} to S{target}{entry}\n",
                    if self.chance(2) { self.effects() } else { String::new() }
                );
            }
            self.locals -= usize::from(has_local);
        }
        text
    }

    fn actions(&mut self) -> String {
        let others = [
            "suspend if b\n",
            "immediate suspend if pre(p)\n",
            "weak entry do t\n",
            "weak exit do s\n",
            "weak suspend if b\n",
        ];
        let mut text = self.extra(Reach::Expanded, 8, &others).unwrap_or_default().to_owned();
        text += self.extra(Reach::Timed, 20, &["immediate period 1.5\n"]).unwrap_or_default();
        while self.chance(3) {
            let when = pick(self.rng, &["entry", "entry", "exit", "during", "immediate during"]);
            let trigger =
                if self.chance(3) { format!("if ({}) ", self.condition(1)) } else { String::new() };
            text += &format!("{when} {trigger}{}\n", self.effects());
        }
        text
    }

    fn effects(&mut self) -> String {
        let effects: Vec<String> = (0..self.rng.usize(1..=2)).map(|_| self.effect()).collect();
        format!("do {} ", effects.join("; "))
    }

    fn effect(&mut self) -> String {
        let expanded = [
            "rotate()",
            "row[(n + 2) % 3] = n",
            "row[x] = y",
            "sum(n)",
            "y = clamp(x + n, 3)",
            "x &= n",
            "y = (y ^ n) >> 1",
            "{ if (a) { x = ~x } else { y = e } }",
        ];
        let timed = [
            "c = 0",
            "c = 0",
            "c = 0.5",
            "level = ((level < 2) ? (level + 0.25) : (-1.0))",
            "y = level",
        ];
        if let Some(effect) = self
            .extra(Reach::Timed, 4, &timed)
            .or_else(|| self.extra(Reach::Expanded, 4, &expanded))
        {
            return effect.into();
        }
        let target =
            if self.locals > 0 && self.chance(2) { "local" } else { pick(self.rng, &["x", "y"]) };
        match self.rng.u8(..9) {
            0 | 1 => pick(self.rng, &["s", "t"]).into(),
            2 => {
                format!("p {} {}", pick(self.rng, &["=", "=", "|=", "&=", "^="]), self.condition(1))
            }
            3 => format!(
                "e = {}",
                pick(self.rng, &["E.zero", "E.one", "choice", "pre(e)", "a ? choice : E.two"])
            ),
            4 | 5 if !self.tame => format!(
                "{target} {} {}",
                pick(self.rng, &["+=", "+=", "-=", "*=", "/=", "%="]),
                self.number(1)
            ),
            4 => format!("{target} {} n", pick(self.rng, &["min=", "max="])),
            6 if !self.tame => format!("{target}{}", pick(self.rng, &["++", "--"])),
            _ => format!("{target} = ({}) % 4", self.number(2)),
        }
    }

    fn condition(&mut self, depth: u8) -> String {
        let expanded = [
            "row[(n + 2) % 3] > 0",
            "pre(val(sum)) > 1",
            "sum",
            "clamp(n, 1) == 1",
            "((n | 1) << (n & 1)) > 2",
            "(false fby a)",
        ];
        let timed = [
            "c >= 2",
            "c >= limit",
            "c < 0.7",
            "c == 1.5",
            "c >= n",
            "level > 0.6",
            "sensor() > 3",
        ];
        if let Some(test) = self
            .extra(Reach::Timed, 3, &timed)
            .or_else(|| self.extra(Reach::Expanded, 5, &expanded))
        {
            return test.into();
        }
        match self.rng.u8(if depth == 0 { 0..5 } else { 0..9 }) {
            0..3 => pick(self.rng, &["a", "b", "!a", "choice == E.one", "n > 0"]).into(),
            3 | 4 => pick(
                self.rng,
                &["p", "s", "t", "pre(s)", "pre(p)", "pre(a)", "e != E.two", "a == b"],
            )
            .into(),
            5 | 6 => format!(
                "{} {} {}",
                self.number(1),
                pick(self.rng, &["<", "<=", "==", "!=", ">", ">="]),
                self.number(0)
            ),
            _ => format!(
                "({}) {} ({})",
                self.condition(depth - 1),
                pick(self.rng, &["&&", "||", "&", "|", "^"]),
                self.condition(depth - 1)
            ),
        }
    }

    fn number(&mut self, depth: u8) -> String {
        match self.rng.u8(if depth == 0 { 0..3 } else { 0..9 }) {
            0 if self.locals > 0 => pick(self.rng, &["local", "pre(local)"]).into(),
            0..3 => pick(
                self.rng,
                &["n", "n", "x", "y", "pre(x)", "pre(pre(y))", "pre(n)", "k", "1", "-3"],
            )
            .into(),
            3..6 => format!(
                "({} {} {})",
                self.number(depth - 1),
                pick(self.rng, &["+", "-", "*"]),
                self.number(depth - 1)
            ),
            6 => {
                let divisor = if self.tame {
                    pick(self.rng, &["k", "-3", "(2 * n + 1)"]).into()
                } else {
                    self.number(0)
                };
                format!("({} {} {divisor})", self.number(depth - 1), pick(self.rng, &["/", "%"]))
            }
            7 => format!("(-({}))", self.number(depth - 1)),
            _ => format!(
                "(({}) ? ({}) : ({}))",
                self.condition(0),
                self.number(depth - 1),
                self.number(depth - 1)
            ),
        }
    }
}
