//! Seeded inputs.

use fastrand::Rng;
use itertools::Itertools;

const VARIABLES: usize = 12;
const VALUES: [char; 4] = ['a', 'b', 'c', 'd'];
const ACTIONS: usize = 8;

/// A value for some of the variables.
type Context = Vec<(usize, char)>;

/// A context table read off the leaves of a random decision tree. The leaves are disjoint, so the
/// rules cannot conflict.
pub struct Table {
    /// Type, action and context.
    rules: Vec<(&'static str, usize, Context)>,
}

impl Table {
    /// Each node tests one of the first `choices` variables that its path has not tested.
    pub fn new(size: usize, choices: usize) -> Self {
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
        Self { rules: leaves.into_iter().take(size).map(rule).collect() }
    }

    pub fn analysis(&self) -> String {
        let variables = (0..VARIABLES)
            .map(|v| format!("v{v}: [{}]", VALUES.map(|value| format!("v{v}{value}")).join(", ")));
        let actions = (0..ACTIONS).map(|action| format!("act{action} \"\"")).join(", ");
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

    /// `chart` with new transitions from its idle state that break one rule in a hundred.
    pub fn sabotage(&self, chart: &str) -> String {
        let forbidding =
            self.rules.iter().filter(|rule| rule.0 == "provided").take(self.rules.len() / 100);
        let transitions = forbidding.map(|(_, action, context)| {
            let guard = context
                .iter()
                .map(|(v, value)| format!("v{v} == v{v}_Enum.v{v}{value}"))
                .join(" && ");
            format!("if {guard} go to act{action}\n")
        });
        chart.replacen("C.NULL\n}\n", &format!("C.NULL\n}}\n{}", transitions.format("")), 1)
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
