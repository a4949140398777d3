//! The HTML report in headless Chromium.

use std::process::Command;

use serde_json::{Value, json};

use crate::drawings::{NOTATION, dense};
use crate::formats::{HOSTILE, HOSTILE_INPUT, hostile};
use crate::scale::scattered;
use crate::support::{Ran, Sandbox, analysis};

const HELPERS: &str = r##"
const all = selector => [...document.querySelectorAll(selector)];
const visible = selector => all(selector).filter(element => element.checkVisibility()).length;
const choose = (id, value) => {
    const field = document.getElementById(id);
    field.value = value;
    field.dispatchEvent(new Event("input", { bubbles: true }));
    field.value = "";
    return visible("#matrix > tbody > tr");
};
// The texts of drawings that an edge runs through.
const crossed = () => all("svg").flatMap(svg => {
    const boxes = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
    return [...svg.querySelectorAll(".edge")].flatMap(edge => {
        const [length, matrix] = [edge.getTotalLength(), edge.getScreenCTM()];
        const points = Array.from({ length: length / 3 }, (_, at) => edge.getPointAtLength(3 * at).matrixTransform(matrix));
        const holds = (box, { x, y }) => box.left < x && x < box.right && box.top < y && y < box.bottom;
        return boxes.filter(([, box]) => points.some(point => holds(box, point))).map(([text]) => text);
    });
});
"##;

fn browser(sandbox: &Sandbox) -> Command {
    let found = ["chromium", "chromium-browser", "google-chrome"]
        .iter()
        .find_map(|name| which::which(name).ok());
    let mut command = sandbox.program(found.expect("`tests/run` installs Chromium"));
    command.args("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync".split(' '));
    #[cfg(unix)]
    command.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    command.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    command
}

/// What `script`, the body of a function, returns on the page `r.html` in a window this wide.
fn seen(sandbox: &Sandbox, width: usize, script: &str) -> Value {
    let report = "document.body.textContent = 'SEEN' + [...new TextEncoder().encode(JSON.stringify(seen))].join(' ') + 'SEEN'";
    let driver = format!(
        "<script>addEventListener('load', () => {{ {HELPERS} const seen = (() => {{ {script} }})(); {report} }})</script></body>"
    );
    sandbox.write("driven.html", sandbox.read("r.html").replace("</body>", &driver));
    let mut command = browser(sandbox);
    command
        .args(["--dump-dom", &format!("--window-size={width},900")])
        .arg(sandbox.path("driven.html"));
    let page = Ran::of(&mut command).exits(0).out;
    let bytes = page
        .split("SEEN")
        .nth(1)
        .unwrap()
        .split(' ')
        .map(|byte| byte.parse().expect("the script ran to its end"));
    serde_json::from_slice(&bytes.collect::<Vec<u8>>()).unwrap()
}

/// The text of each page of `r.html` on paper.
fn printed(sandbox: &Sandbox) -> Vec<String> {
    let target = format!("--print-to-pdf={}", sandbox.path("r.pdf").display());
    Ran::of(browser(sandbox).args([&target, "--no-pdf-header-footer"]).arg(sandbox.path("r.html")))
        .exits(0);
    let text = Ran::of(sandbox.program("pdftotext").args(["-layout", "r.pdf", "-"])).exits(0).out;
    text.split_terminator('\u{c}').map(Into::into).collect()
}

#[test]
#[ignore = "needs Chromium"]
fn the_report_filters_and_steps_through_the_chart_offline() {
    let sandbox = hostile();
    sandbox.run(&format!("audit {HOSTILE_INPUT} --html r.html")).exits(1);
    let script = r##"
        const trace = document.getElementById("trace-UCA4");
        const lit = () => [...trace.querySelectorAll("rect.now")].map(box => box.parentNode.querySelector(".title").textContent).join(" ");
        const seen = { all: choose("search", ""), violated: choose("verdict", "violated"), searched: choose("search", "dca"), hazard: choose("hazard", "H1"), last: lit() };
        trace.querySelector(".back").click();
        seen.edges = trace.querySelectorAll("g.now").length;
        trace.querySelector(".back").click();
        return {
            ...seen, first: lit(), caption: trace.querySelector("output").textContent, atStart: trace.querySelector(".back").disabled,
            title: document.title, requests: performance.getEntriesByType("resource").length,
            hazardText: document.querySelector("#id-H1 td").firstChild.textContent.trim(),
            hazardColour: getComputedStyle(document.querySelector("#id-H1 .mark")).color,
            deadLinks: all("a").map(link => link.hash.slice(1)).filter(id => !document.getElementById(decodeURIComponent(id))),
        };"##;
    let expected = json!({
        "all": 12, "violated": 3, "searched": 2, "hazard": 9,
        "last": "On Measuring Cruising", "edges": 2,
        "first": "Off", "caption": "Reaction 0", "atStart": true,
        "title": "Audit of models/acc-faults/acc.stpa", "requests": 0, "hazardText": format!("{HOSTILE}\u{fffd}"),
        "hazardColour": "rgb(168, 31, 31)", "deadLinks": [],
    });
    assert_eq!(seen(&sandbox, 1280, script), expected);
}

/// Its one rule breaks in reaction 30.
fn late_violation() -> Sandbox {
    let sandbox = Sandbox::with(
        "a.stpa",
        analysis(
            "level: [low = [MIN, 29], high = [30, MAX]]",
            "fill",
            &["fill provided level = high"],
        ),
    );
    sandbox.write(
        "m.sctx",
        "scchart SBM_C { int level = 0 output bool fill = true during if level < 40 do level++ }",
    );
    sandbox.run("audit a.stpa --model m.sctx --html r.html").exits(1);
    sandbox
}

#[test]
#[ignore = "needs Chromium"]
fn a_trace_opens_on_its_violation_and_prints_whole() {
    let sandbox = late_violation();
    let script = r#"
        const [own, view, names] = [".breaks", ".timing", ".names"].map(part => document.querySelector(part).getBoundingClientRect());
        return [own.left >= names.right - 1 && own.right <= view.right + 1, document.querySelector(".timing").scrollLeft > 0];"#;
    assert_eq!(seen(&sandbox, 1280, script), json!([true, true]));
    let paper = printed(&sandbox).concat();
    assert!(
        (0..30).all(|level| paper.contains(&format!(" {level} (low)")))
            && paper.contains("30 (high)"),
        "{paper}"
    );
}

#[test]
#[ignore = "needs Chromium"]
fn at_phone_width_only_tables_and_drawings_scroll_sideways() {
    let sandbox = hostile();
    sandbox.run(&format!("audit {HOSTILE_INPUT} --html r.html")).exits(1);
    // A headless window is at least 500 pixels wide.
    let script = r#"
        document.documentElement.style.width = "360px";
        all("details").forEach(details => details.open = true);
        const sticksOut = element => !element.parentElement.closest(".scroll, .timing") && element.getBoundingClientRect().right > 361;
        return all("body *").filter(sticksOut).map(element => element.outerHTML.slice(0, 80));"#;
    assert_eq!(seen(&sandbox, 500, script), json!([]));
}

#[test]
#[ignore = "needs Chromium"]
fn no_edge_runs_through_a_text() {
    let sandbox = Sandbox::with("notation.sctx", NOTATION);
    let mut page = String::new();
    for states in [3, 4, 6, 9] {
        sandbox.write("m.sctx", dense(states));
        page += &sandbox.run("export m.sctx --to svg").exits(0).out;
    }
    for model in [
        "notation.sctx --tick 1",
        "models/acc-completed.sctx",
        "models/boiler/plant.sctx",
        "models/steriliser/steriliser.stpa",
    ] {
        page += &sandbox.run(&format!("export {model} --to svg")).exits(0).out;
    }
    sandbox.run("audit models/acc.stpa --html r.html").exits(0);
    sandbox.edit("r.html", "</main>", &page);
    assert_eq!(seen(&sandbox, 1280, "return [all('svg').length, crossed()]"), json!([11, []]));
}

#[test]
#[ignore = "needs Chromium"]
fn many_rules_stay_few_pages_and_few_rows() {
    let sandbox = scattered(300, &[]);
    sandbox.run("audit a.stpa --html r.html").exits(0);
    let pages = printed(&sandbox);
    assert!(pages.len() <= 30, "{}", pages.len());
    assert!((1..=300).all(|number| pages.iter().any(|page| {
        page.lines().any(|line| line.trim_start().starts_with(&format!("UCA{number} ")))
    })));
    let script = r##"
        const rows = () => visible("#matrix > tbody > tr");
        const seen = [rows(), choose("search", "uca299"), choose("search", "")];
        document.querySelector("#matrix + .more").click();
        return [...seen, rows()];"##;
    assert_eq!(seen(&sandbox, 1280, script), json!([100, 1, 100, 300]));
}
