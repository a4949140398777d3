//! Which variables and thresholds of an analysis need not be whole numbers.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Condition, Controller, Operand};

impl Controller {
    /// The variables and thresholds that meet a decimal, or meet one that does.
    pub(super) fn find_fractional(&self) -> FxHashSet<String> {
        let (mut found, mut meetings) = (FxHashSet::default(), Vec::<Vec<&String>>::new());
        for variable in &self.variables {
            let meeting = meetings.push_mut(vec![&variable.name]);
            for operand in variable.values.iter().flat_map(|value| value.meaning.operands()) {
                match operand {
                    Operand::Symbol(symbol) => meeting.push(symbol),
                    Operand::Decimal(_) => found.extend([&variable.name]),
                    Operand::Constant(_) => {}
                }
            }
        }
        for part in self.stated().flat_map(|stated| stated.condition.parts()) {
            match part {
                Condition::Bounded(name, ..) => found.extend([name]),
                Condition::Compare(_, sides) => meetings
                    .push(sides.iter().flat_map(|side| &side.terms).map(|term| &term.1).collect()),
                Condition::Is(_)
                | Condition::Flag(_)
                | Condition::Sent(_)
                | Condition::Not(_)
                | Condition::All(_)
                | Condition::Any(_)
                | Condition::Implies(_)
                | Condition::Iff(_)
                | Condition::Pre(_)
                | Condition::Held(..)
                | Condition::Since(_) => {}
            }
        }
        let by_name = meetings
            .iter()
            .enumerate()
            .flat_map(|(at, names)| names.iter().map(move |&name| (name, at)))
            .into_group_map();
        let mut open = found.iter().copied().collect_vec();
        while let Some(name) = open.pop() {
            for &at in by_name.get(name).into_iter().flatten() {
                open.extend(meetings[at].drain(..).filter(|&other| found.insert(other)));
            }
        }
        found.into_iter().cloned().collect()
    }
}
