//! The HTML report in headless Chromium.

use crate::formats::{HOSTILE, HOSTILE_INPUT, hostile};
use crate::support::Ran;

/// Uses the page as a reader would, and leaves what it saw in the document.
const DRIVER: &str = r##"<script>
const visible = () => [...document.querySelectorAll("#matrix > tbody > tr")].filter(row => row.offsetParent).length;
const choose = (id, value) => {
  const field = document.getElementById(id);
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
  const count = visible();
  field.value = "";
  return count;
};
const trace = document.getElementById("trace-UCA4");
const lit = () => [...trace.querySelectorAll("rect.now")].map(box => box.parentNode.querySelector(".title").textContent).join(" ");
const seen = { all: visible(), violated: choose("verdict", "violated"), searched: choose("search", "dca"), hazard: choose("hazard", "H1"), last: lit() };
trace.querySelector(".back").click();
seen.edges = trace.querySelectorAll("g.now").length;
trace.querySelector(".back").click();
Object.assign(seen, { first: lit(), caption: trace.querySelector("output").textContent, atStart: trace.querySelector(".back").disabled });
Object.assign(seen, { title: document.title, requests: performance.getEntriesByType("resource").length });
seen.hazardText = document.querySelector("#traceability td").textContent;
document.body.textContent = "SEEN" + encodeURIComponent(JSON.stringify(seen)).replaceAll("%", " ") + "SEEN";
</script></body>"##;

fn decoded(escaped: &str) -> String {
    let mut parts = escaped.split(' ');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    String::from_utf8(bytes).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_report_filters_and_steps_through_the_chart_offline() {
    let sandbox = hostile();
    sandbox.run(&format!("audit {HOSTILE_INPUT} --html r.html")).exits(1);
    sandbox.edit("r.html", "</body>", DRIVER);
    let browser = ["chromium", "chromium-browser", "google-chrome"]
        .iter()
        .find_map(|name| which::which(name).ok())
        .expect("`tests/run` installs Chromium");
    let mut command = sandbox.program(browser);
    command.args("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom".split(' '));
    #[cfg(unix)]
    command.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    command
        .arg(format!("--user-data-dir={}", sandbox.path("profile").display()))
        .arg(sandbox.path("r.html"));
    let page = Ran::of(&mut command).exits(0).out;
    let seen: serde_json::Value =
        serde_json::from_str(&decoded(page.split("SEEN").nth(1).unwrap())).unwrap();
    let expected = serde_json::json!({
        "all": 11, "violated": 2, "searched": 2, "hazard": 9,
        "last": "On Measuring Cruising", "edges": 2,
        "first": "Off", "caption": "Reaction 0", "atStart": true,
        "title": "Audit of models/acc-faults/acc.stpa", "requests": 0, "hazardText": format!("{HOSTILE}\u{fffd}"),
    });
    assert_eq!(seen, expected);
}
