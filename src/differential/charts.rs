//! Random charts that use every supported construct.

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
}

/// With the names of its states.
pub(super) fn chart(rng: &mut Rng) -> (String, Vec<String>) {
    let mut generator = Generator { tame: rng.u8(..4) > 0, rng, states: 0, locals: 0 };
    let body = generator.actions() + &generator.regions(0);
    (
        format!("scchart Random {{\n{DECLARATIONS}{body}}}\n"),
        (0..generator.states).map(|state| format!("S{state}")).collect(),
    )
}

impl Generator<'_> {
    fn chance(&mut self, one_in: u8) -> bool {
        self.rng.u8(..one_in) == 0
    }

    fn regions(&mut self, depth: usize) -> String {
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
            let local = if has_local { "@AssumeRange -4, 3\nint local = n\n" } else { "" };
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
                text += &format!(
                    "{delay}{trigger}{}{kind} to S{target}\n",
                    if self.chance(2) { self.effects() } else { String::new() }
                );
            }
            self.locals -= usize::from(has_local);
        }
        text
    }

    fn actions(&mut self) -> String {
        let mut text = String::new();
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
