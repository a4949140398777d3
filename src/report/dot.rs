//! A chart for Graphviz.

use grammars::source::printable;
use itertools::Itertools;
use semantics::chart::{Chart, Phrase, Preemption, RegionSketch, StateSketch};
use semantics::statement::Model;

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

fn label(title: &str, lines: &[Phrase]) -> String {
    quoted(&std::iter::once(title.into()).chain(lines.iter().map(Phrase::drawn)).join("\n"))
}

pub(crate) fn write(chart: &Chart, model: &Model) -> String {
    let root = chart.sketch();
    let mut lines = vec![
        format!("digraph {} {{", quoted(chart.name())),
        format!("  comment={};", quoted(&format!("Model: {model}"))),
        "  compound=true;".into(),
        "  node [shape=box, style=rounded];".into(),
        format!("  label={}; labelloc=t;", label(&root.title, &root.lines)),
    ];
    regions(&root, "  ", &mut lines);
    lines.join("\n") + "\n}\n"
}

fn regions(parent: &StateSketch, indent: &str, lines: &mut Vec<String>) {
    for (position, region) in parent.regions.iter().enumerate() {
        lines.push(format!("{indent}subgraph cluster_r{}_{position} {{", parent.id.index()));
        lines.push(format!(
            "{indent}  label={}; style=dashed;",
            label(region.name.as_deref().unwrap_or_default(), &region.lines)
        ));
        // Graphviz leaves out a cluster without a node.
        lines.extend(region.states.is_empty().then(|| {
            format!("{indent}  r{}_{position} [shape=point, style=invis];", parent.id.index())
        }));
        for state in &region.states {
            let (number, label) = (state.id.index(), label(&state.title, &state.lines));
            let marks = format!(
                "penwidth={}, peripheries={}",
                if state.is_initial { 3 } else { 1 },
                1 + u8::from(state.is_final)
            );
            if state.regions.is_empty() {
                lines.push(format!("{indent}  s{number} [label={label}, {marks}];"));
            } else {
                lines.push(format!("{indent}  subgraph cluster_s{number} {{"));
                lines.push(format!(
                    "{indent}    label={label}; style=rounded; s{number} [shape=point, {marks}];"
                ));
                regions(state, &format!("{indent}    "), lines);
                lines.push(format!("{indent}  }}"));
            }
        }
        lines.extend(edges(region).map(|edge| format!("{indent}  {edge}")));
        lines.push(format!("{indent}}}"));
    }
}

fn edges(region: &RegionSketch) -> impl Iterator<Item = String> {
    region.transitions.iter().map(|transition| {
        let mut attributes = vec![format!(
            "label={}",
            quoted(&textwrap::fill(&transition.with_priority(&transition.label.drawn()), 48))
        )];
        attributes.extend(transition.is_immediate.then(|| "style=dashed".into()));
        attributes.extend(match transition.preemption {
            Preemption::Strong => Some("dir=both, arrowtail=dot".into()),
            Preemption::Join => Some("dir=both, arrowtail=inv".into()),
            Preemption::Weak => None,
        });
        let [source, target] = [transition.source, transition.target].map(|at| &region.states[at]);
        for (end, state) in [("ltail", source), ("lhead", target)] {
            let is_cluster = !state.regions.is_empty() && source.id != target.id;
            attributes.extend(is_cluster.then(|| format!("{end}=cluster_s{}", state.id.index())));
        }
        format!("s{} -> s{} [{}];", source.id.index(), target.id.index(), attributes.join(", "))
    })
}
