//! A chart for Graphviz.

use itertools::Itertools;

use super::drawing::{edge_text, state_lines};
use crate::chart::{Chart, Preemption, ROOT};
use crate::logic::StateId;
use crate::source::printable;

/// Graphviz reads entities in labels, and refuses a string past 16 kB unless it comes in pieces.
fn quoted(text: &str) -> String {
    let escape = |c| match c {
        '\\' | '"' => format!("\\{c}"),
        '\n' => "\\n".into(),
        '&' => "&amp;".into(),
        _ => c.to_string(),
    };
    let pieces = printable(text)
        .chars()
        .chunks(2000)
        .into_iter()
        .map(|piece| piece.map(escape).join(""))
        .join("\" + \"");
    format!("\"{pieces}\"")
}

pub(crate) fn write(chart: &Chart) -> String {
    let mut lines = vec![
        format!("digraph {} {{", quoted(chart.name())),
        "  compound=true;".into(),
        "  node [shape=box, style=rounded];".into(),
    ];
    lines.push(format!("  label={}; labelloc=t;", quoted(&state_lines(chart, ROOT).join("\n"))));
    regions(chart, ROOT, "  ", &mut lines);
    for transition in &chart.transitions {
        let mut attributes =
            vec![format!("label={}", quoted(&textwrap::fill(&edge_text(chart, transition), 48)))];
        attributes.extend(transition.immediate.then(|| "style=dashed".into()));
        attributes.extend(
            (transition.preemption == Preemption::Strong).then(|| "dir=both, arrowtail=dot".into()),
        );
        for (end, state) in [("ltail", transition.source), ("lhead", transition.target)] {
            let is_cluster =
                !chart.states[state].regions.is_empty() && transition.source != transition.target;
            attributes.extend(is_cluster.then(|| format!("{end}=cluster_s{}", state.index())));
        }
        lines.push(format!(
            "  s{} -> s{} [{}];",
            transition.source.index(),
            transition.target.index(),
            attributes.join(", ")
        ));
    }
    lines.join("\n") + "\n}\n"
}

fn regions(chart: &Chart, parent: StateId, indent: &str, lines: &mut Vec<String>) {
    for &id in &chart.states[parent].regions {
        let region = &chart.regions[id];
        lines.push(format!("{indent}subgraph cluster_r{} {{", id.index()));
        lines.push(format!(
            "{indent}  label={}; style=dashed;",
            quoted(region.name.as_deref().unwrap_or_default())
        ));
        for &state in &region.states {
            let (number, label) = (state.index(), quoted(&state_lines(chart, state).join("\n")));
            let marks = format!(
                "penwidth={}, peripheries={}",
                if state == region.initial { 3 } else { 1 },
                1 + u8::from(chart.states[state].is_final)
            );
            if chart.states[state].regions.is_empty() {
                lines.push(format!("{indent}  s{number} [label={label}, {marks}];"));
            } else {
                lines.push(format!("{indent}  subgraph cluster_s{number} {{"));
                lines.push(format!(
                    "{indent}    label={label}; style=rounded; s{number} [shape=point, {marks}];"
                ));
                regions(chart, state, &format!("{indent}    "), lines);
                lines.push(format!("{indent}  }}"));
            }
        }
        lines.push(format!("{indent}}}"));
    }
}
