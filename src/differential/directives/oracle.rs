//! The meaning of directives on explicit states. It shares nothing with the product.

use rustc_hash::FxHashMap;

use super::sketch::{Formula, Input, Row, Sketch};

/// A number for each past operator and for each thing that a rule remembers, in the order in which
/// a reaction meets them. It is empty before reaction 1.
pub(super) type Memory = Vec<u8>;

/// Sets of rules are bits.
pub(super) struct Outcome {
    pub is_allowed: bool,
    pub broken: u8,
    /// The `not-provided` rules without a deadline that are left waiting.
    pub waiting: u8,
    pub memory: Memory,
}

struct Reaction<'a> {
    input: Input,
    sent: u8,
    old: &'a [u8],
    new: Memory,
}

impl Reaction<'_> {
    /// Gives what was kept in this place last time, and keeps what `update` makes of that.
    fn recall(&mut self, update: impl FnOnce(u8) -> u8) -> u8 {
        let old = self.old.get(self.new.len()).copied().unwrap_or(0);
        self.new.push(update(old));
        old
    }

    fn before(&mut self, now: bool) -> bool {
        self.recall(|_| now.into()) == 1
    }

    fn holds(&mut self, formula: &Formula) -> bool {
        match formula {
            Formula::Phase(phase) => self.input.phase == *phase,
            Formula::Shut(shut) => self.input.shut == *shut,
            Formula::Fast(fast) => (self.input.speed >= 70_000) == *fast,
            Formula::Speeding => self.input.speed > self.input.limit + 5,
            Formula::Sent(action) => self.sent >> action & 1 == 1,
            Formula::Not(inner) => !self.holds(inner),
            Formula::Joined(sign, sides) => {
                match (*sign, self.holds(&sides[0]), self.holds(&sides[1])) {
                    ("&&", a, b) => a && b,
                    ("||", a, b) => a || b,
                    ("->", a, b) => !a || b,
                    (_, a, b) => a == b,
                }
            }
            Formula::Pre(inner) => {
                let now = self.holds(inner);
                self.before(now)
            }
            Formula::Held(count, inner) => {
                let now = self.holds(inner);
                self.recall(|run| if now { (run + 1).min(*count) } else { 0 }) >= *count && now
            }
            Formula::Since(ends) => {
                let (start, end) = (self.holds(&ends[0]), self.holds(&ends[1]));
                let value = |old: u8| start || (old == 1 && !end);
                value(self.recall(|old| value(old).into()))
            }
        }
    }

    /// Whether the rule is broken, and whether it is left waiting with no deadline.
    fn judge(&mut self, row: &Row) -> (bool, bool) {
        let when = row.when.as_ref().is_none_or(|when| self.holds(when));
        let unless = row.unless.as_ref().is_some_and(|unless| self.holds(unless));
        let (context, sent) =
            (self.holds(&row.value) && when && !unless, self.holds(&Formula::Sent(row.action)));
        if row.kind == "provided" {
            return (context && sent, false);
        }
        let had_context = self.before(context);
        let was_sent = !matches!(row.kind, "not-provided" | "too-late") && self.before(sent);
        let is_early = was_sent && !had_context && context;
        let deadline = match row.kind {
            "too-early" => return (is_early, false),
            "applied-too-long" => return (had_context && was_sent && !context && sent, false),
            "stopped-too-soon" => return (had_context && was_sent && context && !sent, false),
            "not-provided" => row.within,
            _ => row.within.or(Some(0)),
        };
        let waits = |waited: u8| context && !sent && (!had_context || waited > 0);
        let waited = self.recall(|waited| {
            if waits(waited) { (waited + 1).min(deadline.unwrap_or(0) + 1) } else { 0 }
        });
        match deadline {
            Some(deadline) => (is_early || (waits(waited) && waited == deadline), false),
            None => (waited > 0 && !context, waits(waited)),
        }
    }
}

/// For each state and each input that it allows: where each safe answer leads, and who then waits.
type Arena = Vec<Vec<Vec<(usize, u8)>>>;

impl Sketch {
    pub fn all_rules(&self) -> u8 {
        (1 << self.rows.len()) - 1
    }

    pub fn react(&self, rules: u8, old: &[u8], input: Input, sent: u8) -> Outcome {
        let mut reaction = Reaction { input, sent, old, new: Vec::new() };
        let unkept = self.assumptions.iter().filter(|fact| !reaction.holds(fact)).count();
        let (mut broken, mut waiting) = (0, 0);
        for (number, row) in
            self.rows.iter().enumerate().filter(|(number, _)| rules >> number & 1 == 1)
        {
            let (is_broken, waits) = reaction.judge(row);
            broken |= u8::from(is_broken) << number;
            waiting |= u8::from(waits) << number;
        }
        Outcome { is_allowed: unkept == 0, broken, waiting, memory: reaction.new }
    }

    fn arena(&self, rules: u8) -> Arena {
        let (inputs, choices) = (self.inputs(), self.choices());
        let (mut states, mut numbers, mut arena) =
            (vec![Memory::new()], FxHashMap::default(), Arena::new());
        while let Some(state) = states.get(arena.len()).cloned() {
            let mut by_input = Vec::new();
            for &input in inputs.iter().filter(|&&input| self.react(0, &state, input, 0).is_allowed)
            {
                let outcomes = choices.iter().map(|&sent| self.react(rules, &state, input, sent));
                let answers = outcomes.filter(|outcome| outcome.broken == 0).map(
                    |Outcome { memory, waiting, .. }| {
                        let add = |memory: &Memory| {
                            states.push(memory.clone());
                            states.len() - 1
                        };
                        (*numbers.entry(memory).or_insert_with_key(add), waiting)
                    },
                );
                by_input.push(answers.collect());
            }
            arena.push(by_input);
        }
        arena
    }

    pub fn can_deadlock(&self) -> bool {
        self.arena(0).iter().any(Vec::is_empty)
    }

    /// Takes out states until, from each that is left, every rule can be brought to wait no longer.
    pub fn can_keep(&self, rules: u8) -> bool {
        let arena = self.arena(rules);
        let mut alive = vec![true; arena.len()];
        loop {
            let before = alive.clone();
            for rule in 0..self.rows.len() {
                let mut good = vec![false; arena.len()];
                let is_good = |state: usize, good: &[bool]| {
                    let helps = |&(next, waiting): &(usize, u8)| {
                        alive[next] && (waiting >> rule & 1 == 0 || good[next])
                    };
                    arena[state].iter().all(|answers| answers.iter().any(helps))
                };
                loop {
                    let more: Vec<bool> =
                        (0..arena.len()).map(|state| is_good(state, &good)).collect();
                    if more == std::mem::replace(&mut good, more.clone()) {
                        break;
                    }
                }
                alive.iter_mut().zip(good).for_each(|(alive, good)| *alive &= good);
            }
            if alive == before || !alive[0] {
                return alive[0];
            }
        }
    }
}
