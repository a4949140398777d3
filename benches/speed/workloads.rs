//! Seeded inputs.

use std::collections::HashSet;

use fastrand::Rng;
use itertools::Itertools;

const VARIABLES: usize = 12;
const SCATTERED_VARIABLES: usize = 40;
pub const VALUES: [char; 4] = ['a', 'b', 'c', 'd'];
const ACTIONS: usize = 8;

/// A value for some of the variables.
type Context = Vec<(usize, char)>;

/// A context table whose rules do not conflict.
pub struct Table {
    /// How many values each variable has.
    variables: Vec<usize>,
    actions: usize,
    /// Type, action and context.
    rules: Vec<(&'static str, usize, Context)>,
}

impl Table {
    /// Each row has a mode and three conditions from 40 variables. An action is required in one
    /// mode, and forbidden in the others.
    pub fn scattered(size: usize) -> Self {
        let (rng, modes) = (&mut Rng::with_seed(size as u64), VALUES.len());
        let rule = |_| {
            let (action, kind) = (
                rng.usize(..modes),
                ["provided", "provided", "not-provided", "too-late"][rng.usize(..4)],
            );
            let mode =
                if kind == "provided" { (action + rng.usize(1..modes)) % modes } else { action };
            let tested = rng.choose_multiple(1..=SCATTERED_VARIABLES, 3).into_iter().sorted();
            let tests = tested.map(|variable| (variable, VALUES[rng.usize(..3)]));
            (kind, action, [(0, VALUES[mode])].into_iter().chain(tests).collect())
        };
        let variables = [modes].into_iter().chain([3; SCATTERED_VARIABLES]).collect();
        Self { variables, actions: modes, rules: (0..size).map(rule).collect() }
    }

    /// The leaves of a random decision tree. Each node tests one of the first `choices` variables
    /// that its path has not tested.
    pub fn tree(size: usize, choices: usize) -> Self {
        let rng = &mut Rng::with_seed(size as u64);
        let mut leaves = vec![Context::new()];
        while leaves.len() < size {
            // Preferring the shallower of two keeps the tree bushy.
            let (one, other) = (rng.usize(..leaves.len()), rng.usize(..leaves.len()));
            let at = if leaves[one].len() <= leaves[other].len() { one } else { other };
            let untested =
                (0..VARIABLES).filter(|&variable| leaves[at].iter().all(|test| test.0 != variable));
            if let Some(variable) = rng.choice(untested.take(choices).collect_vec()) {
                let path = leaves.swap_remove(at);
                leaves.extend(VALUES.map(|value| {
                    path.iter().copied().chain([(variable, value)]).sorted().collect()
                }));
            }
        }
        rng.shuffle(&mut leaves);
        let rule = |context| {
            let kind = match rng.u8(..40) {
                0..20 => "provided",
                20..29 => "not-provided",
                29..38 => "too-late",
                38 => "applied-too-long",
                _ => "stopped-too-soon",
            };
            (kind, rng.usize(..ACTIONS), context)
        };
        let rules = leaves.into_iter().take(size).map(rule).collect();
        Self { variables: vec![VALUES.len(); VARIABLES], actions: ACTIONS, rules }
    }

    pub fn analysis(&self) -> String {
        let variables = self.variables.iter().enumerate().map(|(v, &count)| {
            format!(
                "v{v}: [{}]",
                VALUES[..count].iter().map(|value| format!("v{v}{value}")).join(", ")
            )
        });
        let actions = (0..self.actions).map(|action| format!("act{action} \"\"")).join(", ");
        let rules = self.rules.iter().enumerate().map(|(index, (kind, action, context))| {
            let context = context.iter().map(|(v, value)| format!("v{v} = v{v}{value}")).join(", ");
            format!("RL{index} {{ controlAction: C.act{action} type: {kind} contexts: {{ UCA{index} [{context}] [H1] }} }}")
        });
        format!(
            "Losses L1 \"\" Hazards H1 \"\" [L1]\nControlStructure S {{ C {{ processModel {{\n{}\n}}\n\
             controlActions {{ [{actions}] -> P }} }} P {{}} }}\nContext-Table\n{}\n",
            variables.format("\n"),
            rules.format("\n"),
        )
    }

    /// `chart` with new transitions from its idle state that break one rule in a hundred. Each sends a
    /// forbidden action on just one input, since rows may overlap.
    pub fn sabotage(&self, chart: &str) -> String {
        let (mut transitions, mut broken) = (String::new(), HashSet::new());
        for (_, sent, context) in self.rules.iter().filter(|rule| rule.0 == "provided") {
            if broken.len() >= self.rules.len() / 100 {
                break;
            }
            let value = |variable| {
                context.iter().find(|test| test.0 == variable).map_or('a', |test| test.1)
            };
            let input: Context =
                (0..self.variables.len()).map(|variable| (variable, value(variable))).collect();
            broken.extend(self.rules.iter().positions(|(kind, action, context)| {
                (*kind == "provided") == (action == sent)
                    && context.iter().all(|test| input.contains(test))
            }));
            let guard = input
                .iter()
                .map(|(v, value)| format!("v{v} == v{v}_Enum.v{v}{value}"))
                .join(" && ");
            transitions += &format!("if {guard} go to act{sent}\n");
        }
        chart.replacen("C.NULL\n}\n", &format!("C.NULL\n}}\n{transitions}"), 1)
    }
}

/// A tank in closed loop, whose level has `bits` bits. One claim needs the range of the level.
pub fn closed_loop(bits: u32) -> String {
    let top = (1_u32 << bits) - 1;
    let (low, high, flow) = (top / 4, top / 4 * 3, top / 16);
    format!(
        r#"@LTL "X G (level >= {high} -> !fill)", "overflow"
@LTL "X G (level <= {low} -> fill)", "dry"
@Invariant "level > 0", "never_empty"
scchart Tank {{
    @AssumeRange 0, {flow} input int inflow, outflow
    @AssumeRange 0, {top} int level = {}
    output bool fill
    region Plant {{
        initial state Flowing {{ during do level += (pre(fill) ? ({flow} + inflow) : 0) - outflow }}
    }}
    region Control {{
        initial state Idle {{ entry do fill = false }}
        if level <= {low} go to Filling
        state Filling {{ entry do fill = true }}
        if level >= {high} go to Idle
    }}
}}
"#,
        top / 2
    )
}

/// A heater whose power is a gain times an error, both of 16 bits, in closed loop.
pub const PRODUCT: &str = r#"@Invariant "power <= 60000", "limited"
@LTL "X G (heat >= target -> power == 0)", "off_when_warm"
@Invariant "heat <= 61000", "never_too_hot"
@Invariant "heat < 100", "stays_cold"
scchart Heater {
@AssumeRange 0, 65535 input int gain
@AssumeRange 0, 60000 input int target
@AssumeRange 0, 65535 int heat
@AssumeRange 0, 65535 output int power
region Plant {
    initial state Running { during do heat = pre(heat) - pre(heat) / 64 + pre(power) / 128 }
}
region Control {
    initial state Running {
        during do power = (heat >= target) ? 0 : ((gain * (target - heat) / 256 > 60000) ? 60000 : (gain * (target - heat) / 256))
    }
}
}
"#;

/// Reactions for which the oven of [`timer`] must bake before it breaks its property.
pub const BAKING: usize = 180_000;

/// A chart, and the trace that leads to its violation.
pub fn timer() -> (String, String) {
    let chart = format!(
        r#"@Invariant "!(burnt && heating)", "never_burns"
scchart Oven {{
input bool start, door
@AssumeRange 0, 65535 input int heat
output bool heating, burnt
initial state Idle {{ entry do heating = false }}
if start && !door go to Baking
state Baking {{ entry do heating = true }}
if door go to Idle
if {BAKING} (heat > 200) go to Burnt
state Burnt {{ entry do burnt = true }}
}}
"#
    );
    (chart, format!(";\nstart = true heat = 201;\n{}", ";\n".repeat(BAKING)))
}
