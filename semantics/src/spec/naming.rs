//! The names that a controller's variables, values and actions have in a chart.

use grammars::source::syntax::suffixes;
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::stpa::{ActionId, Controller};

pub const ACTION_VARIABLE: &str = "controlAction";
pub const NO_ACTION: &str = "NULL";

/// Hands out names that are legal in a chart and differ from each other.
#[derive(Clone, Default)]
pub struct Namespace(FxHashSet<String>);

impl Namespace {
    pub fn reserving<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self(names.into_iter().map(Into::into).collect())
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let stem = legal(wanted);
        let mut name = stem.clone();
        for suffix in suffixes(self.0.len()) {
            if self.0.insert(name.clone()) {
                break;
            }
            name = format!("{stem}_{suffix}");
        }
        name
    }

    /// Names that are legal as they stand choose first, so that they are never the ones to change.
    fn fresh_all(&mut self, wanted: &[&str]) -> Vec<String> {
        let kept: Vec<bool> =
            wanted.iter().map(|&name| legal(name) == name && self.0.insert(name.into())).collect();
        wanted
            .iter()
            .zip(kept)
            .map(|(&name, kept)| if kept { name.into() } else { self.fresh(name) })
            .collect()
    }
}

fn legal(name: &str) -> String {
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if name == "_" || name.starts_with(|c: char| c.is_ascii_digit()) {
        format!("v{name}")
    } else {
        name
    }
}

/// The name of each controller's chart. Those with rules choose first, since only they get one.
pub fn chart_names(controllers: &[Controller]) -> Vec<String> {
    let wanted =
        controllers.iter().map(|controller| format!("SBM_{}", controller.name)).collect_vec();
    let (mut namespace, mut names) = (Namespace::default(), wanted.clone());
    let (busy, idle): (Vec<usize>, Vec<usize>) =
        (0..wanted.len()).partition(|&index| !controllers[index].rules.is_empty());
    for group in [busy, idle] {
        let chosen =
            namespace.fresh_all(&group.iter().map(|&index| wanted[index].as_str()).collect_vec());
        group.into_iter().zip(chosen).for_each(|(index, name)| names[index] = name);
    }
    names
}

/// Depends on the controller alone, so a chart written earlier is matched by the same names.
pub struct Naming {
    pub variables: Vec<String>,
    /// Each symbolic bound that is no variable: its name in the analysis and in the chart.
    pub thresholds: Vec<(String, String)>,
    pub enums: Vec<String>,
    pub members: Vec<Vec<String>>,
    pub action_enum: String,
    pub action_members: IndexVec<ActionId, String>,
    /// For concurrent actions.
    pub action_outputs: IndexVec<ActionId, String>,
}

impl Naming {
    pub fn new(controller: &Controller) -> Self {
        let mut words: Vec<&str> =
            controller.variables.iter().map(|variable| variable.name.as_str()).collect();
        let mut seen: FxHashSet<&str> = words.iter().copied().collect();
        let symbols = controller.thresholds().map(|threshold| threshold.0);
        words.extend(symbols.filter(|symbol| seen.insert(symbol)));
        // A formula has no way to escape the words that it reserves.
        let mut globals = Namespace::reserving([ACTION_VARIABLE, "true", "false", "TRUE", "FALSE"]);
        let mut variables = globals.fresh_all(&words);
        let thresholds = variables.split_off(controller.variables.len());
        let actions: Vec<&str> =
            controller.actions.iter().map(|action| action.name.as_str()).collect();
        let members = controller.variables.iter().map(|variable| {
            Namespace::default().fresh_all(
                &variable.values.iter().map(|value| value.name.as_str()).collect::<Vec<_>>(),
            )
        });
        Self {
            thresholds: words[variables.len()..]
                .iter()
                .map(|&word| word.into())
                .zip(thresholds)
                .collect(),
            action_outputs: globals.fresh_all(&actions).into(),
            action_enum: globals.fresh(&controller.name),
            enums: variables
                .iter()
                .map(|variable| globals.fresh(&format!("{variable}_Enum")))
                .collect(),
            members: members.collect(),
            action_members: Namespace::reserving([NO_ACTION]).fresh_all(&actions).into(),
            variables,
        }
    }
}
