//! Small random analyses, and ways to make one smaller.

use std::fmt;

use fastrand::Rng;
use itertools::Itertools;
use semantics::stpa::RuleType;

/// The variables to choose from: name, and each value with its definition.
const VARIABLES: [(&str, &[(&str, &str)]); 7] = [
    ("level", &[("low", ""), ("normal", ""), ("high", "")]),
    ("mode", &[("manual", ""), ("automatic", "")]),
    ("door", &[("shut", " = [true]"), ("ajar", " = [false]")]),
    ("speed", &[("slow", " = [MIN, limit)"), ("right", " = [limit]"), ("fast", " = (limit, MAX]")]),
    ("phase", &[("start", ""), ("run", ""), ("finish", ""), ("rest", "")]),
    // Overlapping ranges with a gap, and a symbolic bound that is assumed to be in order.
    ("gap", &[("near", " = [0, margin]"), ("middle", " = [2, 5)"), ("elsewhere", " != [0, 5]")]),
    // Contexts that are always and never true.
    ("power", &[("any", " = [MIN, MAX]"), ("never", " != [MIN, MAX]"), ("on", " = [1]")]),
];
const ACTIONS: [&str; 3] = ["fill", "drain", "alarm"];

#[derive(Clone)]
pub(crate) struct Sketch {
    rows: Vec<Row>,
}

#[derive(Clone)]
struct Row {
    kind: RuleType,
    desired: bool,
    action: usize,
    /// Indexes [`VARIABLES`] and the variable's values.
    context: Vec<(usize, usize)>,
}

impl Sketch {
    /// Number `index` of the series that `seed` names.
    pub fn new(seed: u64, index: usize) -> Self {
        let rng = &mut Rng::with_seed(
            Rng::with_seed(seed).u64(..) ^ Rng::with_seed(index as u64).u64(..).rotate_left(17),
        );
        // Plain enums are the common case, so they are drawn more often.
        let pool = [0, 0, 0, 1, 1, 2, 3, 3, 4, 4, 5, 6];
        let variables: Vec<usize> =
            (0..rng.usize(1..=3)).map(|_| pool[rng.usize(..pool.len())]).sorted().dedup().collect();
        let actions = rng.usize(1..=ACTIONS.len());
        let count = rng.usize(2..=6);
        let mut row = |number| {
            // Without a rule that requires an action, a model stays idle and tests nothing.
            let kind = if number == 0 {
                [RuleType::NotProvided, RuleType::TooLate][rng.usize(..2)]
            } else {
                RuleType::ALL[rng.usize(..RuleType::ALL.len())]
            };
            let first = variables[rng.usize(..variables.len())];
            let mut context = Vec::new();
            for &variable in &variables {
                if variable == first || rng.u8(..3) == 0 {
                    context.push((variable, rng.usize(..VARIABLES[variable].1.len())));
                }
            }
            Row {
                kind,
                desired: number > 0 && kind.is_plain() && rng.u8(..5) == 0,
                action: rng.usize(..actions),
                context,
            }
        };
        Self { rows: (0..count).map(&mut row).collect() }
    }

    pub fn types(&self) -> Vec<RuleType> {
        let as_uca = |row: &Row| match (row.desired, row.kind) {
            (true, RuleType::Provided) => RuleType::NotProvided,
            (true, _) => RuleType::Provided,
            (false, kind) => kind,
        };
        self.rows.iter().map(as_uca).sorted().dedup().collect()
    }

    /// Every sketch with one rule less, or one value less in one context.
    pub fn reductions(&self) -> impl Iterator<Item = Self> {
        let edited = |edit: &dyn Fn(&mut Vec<Row>)| {
            let mut smaller = self.clone();
            edit(&mut smaller.rows);
            smaller
        };
        let fewer_rules = (0..self.rows.len()).map(move |at| edited(&|rows| drop(rows.remove(at))));
        let literals = self
            .rows
            .iter()
            .enumerate()
            .filter(|(_, row)| row.context.len() > 1)
            .flat_map(|(at, row)| (0..row.context.len()).map(move |literal| (at, literal)));
        fewer_rules.chain(
            literals.map(move |(at, literal)| edited(&|rows| _ = rows[at].context.remove(literal))),
        )
    }
}

impl fmt::Display for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "Losses\nL1 \"A loss\"\n\nHazards\nH1 \"A hazard\" [L1]\n\nControlStructure\nSystem {{\n    Controller {{\n        processModel {{"
        )?;
        for (name, values) in self
            .rows
            .iter()
            .flat_map(|row| &row.context)
            .map(|literal| literal.0)
            .sorted()
            .dedup()
            .map(|variable| VARIABLES[variable])
        {
            writeln!(
                f,
                "            {name}: [{}]",
                values.iter().map(|(value, definition)| format!("{value}{definition}")).join(", ")
            )?;
        }
        let actions = self
            .rows
            .iter()
            .map(|row| row.action)
            .sorted()
            .dedup()
            .map(|action| format!("{0} \"{0}\"", ACTIONS[action]))
            .join(", ");
        writeln!(
            f,
            "        }}\n        controlActions {{\n            [{actions}] -> Process\n        }}\n    }}\n    Process {{\n    }}\n}}"
        )?;
        for (desired, section, prefix, hazards) in
            [(false, "Context-Table", "UCA", " [H1]"), (true, "DCAs", "DCA", "")]
        {
            for (number, row) in (1..).zip(self.rows.iter().filter(|row| row.desired == desired)) {
                if number == 1 {
                    writeln!(f, "\n{section}")?;
                }
                let context = row
                    .context
                    .iter()
                    .map(|&(variable, value)| {
                        format!("{} = {}", VARIABLES[variable].0, VARIABLES[variable].1[value].0)
                    })
                    .join(", ");
                writeln!(
                    f,
                    "{prefix}Rule{number} {{\n    controlAction: Controller.{}\n    type: {}",
                    ACTIONS[row.action],
                    row.kind.keyword()
                )?;
                writeln!(
                    f,
                    "    contexts: {{\n        {prefix}{number} [{context}]{hazards}\n    }}\n}}"
                )?;
            }
        }
        Ok(())
    }
}
