//! The baseline: a generated chart as SMV, with one `case` line for each transition and one
//! `LTLSPEC` for each rule. It works on the chart's text, and shares nothing with the exporter.
//! The state is a variable, which NuSMV checks far faster than a definition.

use std::collections::HashMap;

use itertools::Itertools;

fn smv(expression: &str) -> String {
    let words = expression.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
    let unqualified: String = words.filter(|word| !word.ends_with('.')).collect();
    unqualified.replace("==", "=").replace("&&", "&").replace("||", "|")
}

/// Every integer ranges over `0..=top`.
pub fn translate(chart: &str, top: u32) -> String {
    let (mut enums, mut variables, mut claims) = (Vec::new(), String::new(), String::new());
    let (mut states, mut actions, mut cases) = (Vec::new(), String::new(), String::new());
    let (mut integers, mut conditions) = (Vec::new(), HashMap::new());
    for line in chart.replace("\n    || ", " || ").lines().map(str::trim) {
        let quoted = || smv(line.split('"').nth(1).unwrap_or_default());
        let current = states.last().cloned().unwrap_or_default();
        match line
            .trim_start_matches("initial ")
            .trim_start_matches("input ")
            .split(' ')
            .collect_vec()[..]
        {
            ["@LTL", ..] => claims += &format!("LTLSPEC {}\n", quoted()),
            ["@Assume", ..] => claims += &format!("INVAR {}\n", quoted()),
            ["enum", name, ref members @ ..] => enums.push((name.to_owned(), members.join(" "))),
            ["int", name] => integers.push(name.to_owned()),
            ["ref", ty, name] if name != "controlAction" => {
                variables.extend(
                    enums
                        .iter()
                        .filter(|known| known.0 == ty)
                        .map(|known| format!("{name} : {};\n", known.1)),
                );
            }
            ["state", name, ..] => states.push(format!("s_{name}")),
            ["entry", .., action] => actions += &format!("state = {current} : {};\n", smv(action)),
            ["during", "do", name, "=", ref condition @ ..] => {
                conditions.insert(name.to_owned(), condition.join(" "));
            }
            ["if", ref guard @ .., "go", "to", target] => {
                // Each alternative of a guard is a transition of its own, as in the paper's charts.
                let guard = guard.join(" ");
                let guard = conditions.get(&guard).unwrap_or(&guard);
                cases.extend(guard.split(" || ").map(|part| {
                    format!("state = {current} & next({}) : s_{target};\n", smv(part))
                }));
            }
            _ => {}
        }
    }
    // NuSMV is far quicker if a variable and its threshold are neighbours; in the ACC they end alike.
    integers.sort_by_key(|name: &String| name.chars().rev().collect::<String>());
    variables.extend(integers.iter().map(|name| format!("{name} : 0..{top};\n")));
    format!(
        "MODULE main\nVAR\nstate : {{{}}};\n{variables}CONSTANTS {};\n\
         DEFINE\ncontrolAction := case\n{actions}TRUE : NULL;\nesac;\n\
         ASSIGN\ninit(state) := {};\nnext(state) := case\n{cases}TRUE : state;\nesac;\n{claims}",
        states.join(", "),
        enums[0].1.trim_matches(['{', '}']),
        states[0],
    )
}
