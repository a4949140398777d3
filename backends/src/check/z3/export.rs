//! A system over true integers as Horn clauses, for people to read and run.

use itertools::Itertools;
use semantics::circuit::{Sort, Term};
use semantics::smtlib::comment;
use semantics::system::{GoalId, Runs, System};

use super::relation::Relation;
use crate::check::external::Entry;

/// Horn clauses cannot say "for ever", so they rule out a wait of this many reactions.
const LONGEST_WAIT: i64 = 16;

pub(in crate::check) fn export(title: &str, system: &System, claims: &[Entry]) -> String {
    let mut system = system.clone();
    let mut bads = |goal: GoalId| {
        let goal = system.goals[goal].clone();
        let waits = (!goal.fair.is_empty()).then(|| system.more_rounds_than(&goal, LONGEST_WAIT));
        [goal.bad].into_iter().chain(waits).collect_vec()
    };
    let questions: Vec<Option<Vec<Term>>> =
        claims.iter().map(|claim| claim.goal.map(&mut bads)).collect();
    let mut relation = Relation::new(
        &system,
        system.condition(Runs::Assumed),
        questions.iter().flatten().flatten().copied(),
    );

    let mut text =
        comment(&format!("{title}, written by stpacheck {}.", env!("CARGO_PKG_VERSION")));
    text +=
        "; One step is one reaction: its inputs, and in last_* what the reaction before it left.\n";
    text += "; Run: z3 FILE. After each id it prints `sat` if the property holds, and `unsat` if not.\n";
    for &leaf in relation.leaves.registers.iter().chain(&relation.leaves.inputs) {
        if let Sort::Enum(id) = system.circuit.leaves[leaf].sort {
            let members = system.circuit.enums[id]
                .iter()
                .enumerate()
                .map(|(index, member)| format!("{index} = {member}"));
            text += &comment(&format!("{}: {}", relation.terms.names[leaf], members.format(", ")));
        }
    }
    text += &format!("(set-logic HORN)\n{}", relation.name_step());
    for (property, bads) in claims.iter().zip(questions) {
        text += &format!("\n{}", comment(&format!("{}: {}", property.id, property.kind)));
        let Some(bads) = bads else {
            text += &comment("It is not checked.");
            continue;
        };
        if bads.len() > 1 {
            text += &comment(&format!(
                "Here `unsat` may also mean a wait of more than {LONGEST_WAIT} reactions."
            ));
        }
        let id = property.id.replace(char::is_control, " ").replace('"', "\"\"").replace('\\', "/");
        text += &format!(
            "(push)\n{}(echo \"{id}\")\n(check-sat-using horn)\n(pop)\n",
            relation.query(&bads).clauses()
        );
    }
    text
}
