//! A draft as `.stpa` text, in the order and with the parts that PASTA insists on.

mod links;
mod structure;
mod ucas;

use itertools::Itertools;
use semantics::stpa::ItemKind;

use self::links::Links;
use self::structure::Structure;
use super::draft::Draft;
use super::log::{Log, one_line};
use super::settings::Settings;

/// Text that is being written.
#[derive(Default)]
struct Page(String);

impl Page {
    fn line(&mut self, depth: usize, text: &str) {
        self.0 += &format!("{}{text}\n", "    ".repeat(depth));
    }

    /// The dash keeps a text that starts with `@` from looking like a directive.
    fn comment(&mut self, depth: usize, text: &str) {
        let text = one_line(text);
        self.line(
            depth,
            &format!(
                "// {}{text}",
                if text.trim_start_matches(['/', ' ']).starts_with('@') { "- " } else { "" }
            ),
        );
    }

    /// `text` may start with `//@` itself.
    fn directive(&mut self, depth: usize, text: &str) {
        let text = grammars::source::printable(text).replace('\n', " ");
        self.line(depth, &format!("//@ {}", unmarked(&text)));
    }

    fn section(&mut self, name: &str, body: Self) {
        if !body.0.is_empty() {
            self.0 += &format!("\n{name}\n{}", body.0);
        }
    }
}

/// A directive without its `//@`.
fn unmarked(directive: &str) -> &str {
    directive.trim().trim_start_matches("//@").trim()
}

/// Strings have no escapes, so one with both straight quotes gets typographic apostrophes.
fn string(text: &str) -> String {
    let text = one_line(text);
    if text.contains('"') {
        format!("'{}'", text.replace('\'', "’"))
    } else {
        format!("\"{text}\"")
    }
}

fn citing(ids: &[String]) -> String {
    if ids.is_empty() { String::new() } else { format!(" [{}]", ids.iter().join(", ")) }
}

pub(super) fn write(draft: &Draft, files: &str, settings: &Settings, log: &mut Log) -> String {
    let structure = Structure::new(draft, settings, log);
    let links = Links::new(draft, log);
    let mut body = Page::default();
    body.section("Losses", links.section(ItemKind::Loss));
    body.section("Hazards", links.section(ItemKind::Hazard));
    body.section("SystemConstraints", links.section(ItemKind::SystemConstraint));
    body.section("ControlStructure", structure.section());
    ucas::write(draft, &structure, &links, &mut body, log);
    body.section("ControllerConstraints", links.section(ItemKind::ControllerConstraint));
    body.section("LossScenarios", links.section(ItemKind::Scenario));

    let mut page = Page::default();
    page.comment(0, &format!("Imported from {files}."));
    let list = |page: &mut Page, title: &str, entries: &[String]| {
        page.0.extend((!entries.is_empty()).then(|| format!("\n// {title}\n")));
        entries.iter().for_each(|entry| page.comment(0, &format!("- {entry}")));
    };
    list(&mut page, "To review:", &log.warnings);
    page.0 += &body.0;
    list(&mut page, "Text that has no place above:", &log.kept);
    page.0
}
