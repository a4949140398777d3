//! Statecharts in the notation of SCCharts.

use itertools::Itertools;

use crate::support::Sandbox;

pub const NOTATION: &str = "scchart M {
    const int LIMIT = 40
    input int speed  input bool halt  output bool horn
    clock t
    initial state Drive {
        entry do horn = false
        initial state Slow if 3 speed > LIMIT /* sustained */ go to Choice
        connector state Choice if halt go to Done go to Slow
        final state Done
    }
    if halt abort to Stop
    join to Stop deferred
    state Stop
    immediate if !halt && t >= 2 do horn = true go to Drive history
    if speed < 0 do horn = true go to Stop
}";

/// Each state leads to every other.
pub fn dense(states: usize) -> String {
    let state = |own: usize| {
        let others = (0..states).filter(|&other| other != own);
        format!(
            "state S{own} {}",
            others.map(|other| format!("if x == {other} go to S{other}")).join(" ")
        )
    };
    format!("scchart M {{ input int x initial {} }}", (0..states).map(state).join("\n"))
}

/// The texts, and the classes of all shapes.
fn drawn(chart: &str, options: &str) -> (Vec<String>, Vec<String>) {
    let svg = Sandbox::with("m.sctx", chart)
        .run(&format!("export m.sctx --to svg {options}"))
        .exits(0)
        .out;
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text());
    let classes = document.descendants().filter_map(|node| node.attribute("class"));
    (texts.map(|text| text.trim().into()).collect(), classes.map(Into::into).collect())
}

#[test]
fn a_chart_is_drawn_as_it_was_written() {
    let (texts, classes) = drawn(NOTATION, "--tick 1");
    for text in [
        "const int LIMIT = 40",
        "clock t",
        "entry / horn = false",
        "3 speed > LIMIT",
        "1: halt",
        "2: speed < 0 / horn =",
    ] {
        assert!(texts.contains(&text.into()), "{text} is not among {texts:?}");
    }
    assert!(
        !texts.iter().any(|text| text.contains("deltaT") || text.contains("remembered")),
        "{texts:?}"
    );
    let count = |class: &str| classes.iter().filter(|own| *own == class).count();
    assert_eq!(
        ["abort", "join", "connector", "history", "ring", "state initial"].map(count),
        [2, 1, 1, 1, 1, 2]
    );
}

#[test]
fn a_dense_chart_gets_numbered_edges_and_a_guard_table() {
    let (texts, classes) = drawn(&dense(7), "");
    assert_eq!(classes.iter().filter(|class| *class == "number").count(), 42);
    assert!(texts.contains(&"#42 S6 \u{2192} S5, priority 6: x == 5".into()), "{texts:?}");
    assert!(drawn(&dense(3), "").0.contains(&"2: x == 2".into()));
}
