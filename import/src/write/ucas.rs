//! The UCAs and DCAs. PASTA takes a context table or prose, and never both. So if one UCA cannot be
//! a row, all are written as prose, and `//@ when` gives them their contexts.

use grammars::directive::split_id;
use itertools::Itertools;
use semantics::stpa::{NotProvided, Pattern, RuleType};

use super::links::Links;
use super::structure::Structure;
use super::{Page, citing, string, unmarked};
use crate::domain::Meaning;
use crate::draft::{Draft, Entry};
use crate::log::Log;
use crate::words::Kind;

const BLOCKS: [&str; 4] =
    ["notProviding", "providing", "tooEarlyOrLateOrWrongOrder", "stoppedTooSoonOrLate"];

fn block(kind: Kind) -> &'static str {
    let [not_provided, provided, timing, duration] = BLOCKS;
    match kind {
        Kind::Rule(RuleType::NotProvided) => not_provided,
        Kind::Rule(RuleType::Provided) | Kind::Magnitude => provided,
        // Here a context needs a type beside it, so none is implied.
        Kind::Rule(RuleType::TooEarly | RuleType::TooLate | RuleType::WrongTime)
        | Kind::Order
        | Kind::Unstated => timing,
        Kind::Rule(RuleType::AppliedTooLong | RuleType::StoppedTooSoon) | Kind::Duration => {
            duration
        }
    }
}

struct Uca<'a> {
    entry: &'a Entry,
    id: &'a str,
    hazards: &'a [String],
    /// `Kiln.Heat`
    action: String,
    /// The context in the words of the source.
    words: String,
    formula: Option<Formula>,
}

struct Formula {
    kind: RuleType,
    /// Such as `door = open`.
    values: Vec<String>,
    /// The tests that a row has no way to write.
    conditions: Vec<String>,
}

impl Formula {
    fn new(entry: &Entry, structure: &Structure) -> Option<Self> {
        let Kind::Rule(kind) = entry.kind else { return None };
        let mut formula = Self { kind, values: Vec::new(), conditions: Vec::new() };
        for &(variable, mention) in &entry.context {
            let variable = &structure.variables[variable];
            let (values, is_negated) = match &variable.domain.meanings[mention] {
                Meaning::Any => continue,
                Meaning::NotUnderstood => return None,
                Meaning::Among { values, is_negated } => {
                    (values.iter().map(|&value| &variable.values[value]).collect_vec(), *is_negated)
                }
            };
            let (name, list) = (&variable.name, values.iter().join(", "));
            match (values.len(), is_negated) {
                (1, false) => formula.values.push(format!("{name} = {list}")),
                (1, true) => formula.conditions.push(format!("{name} != {list}")),
                (_, false) => formula.conditions.push(format!("{name} in {{{list}}}")),
                (_, true) => formula.conditions.push(format!("!({name} in {{{list}}})")),
            }
        }
        (!entry.is_prose && (!entry.is_desired || kind.is_plain())).then_some(formula)
    }

    fn tests(&self) -> impl Iterator<Item = &String> {
        self.values.iter().chain(&self.conditions)
    }
}

pub(super) fn write(
    draft: &Draft,
    structure: &Structure,
    links: &Links,
    page: &mut Page,
    log: &mut Log,
) {
    let mut all = Vec::new();
    for (entry, (id, hazards)) in draft.entries.iter().zip(&links.entries) {
        if !entry.is_prose && matches!(entry.kind, Kind::Duration | Kind::Order | Kind::Magnitude) {
            log.warn(
                &entry.spot,
                format!("\"{}\" has no one formula, so this is kept as prose", entry.kind.words()),
            );
        }
        let said = entry.context.iter().map(|&(variable, mention)| {
            let variable = &draft.variables[variable];
            format!("{}: {}", variable.name, variable.mentions[mention].text)
        });
        let (action, formula) = (structure.path(entry.action), Formula::new(entry, structure));
        all.push(Uca { entry, id, hazards, action, words: { said }.join("; "), formula });
    }
    let (rows, prose): (Vec<_>, Vec<_>) = all
        .iter()
        .partition(|uca| uca.formula.as_ref().is_some_and(|formula| !formula.values.is_empty()));
    let (dcas, mut rows): (Vec<_>, Vec<_>) = rows.into_iter().partition(|uca| uca.entry.is_desired);
    if prose.is_empty() || draft.is_exported {
        page.section("UCAs", as_prose(&prose));
    } else {
        page.section(
            "UCAs",
            as_prose(
                &all.iter().filter(|uca| !dcas.iter().any(|dca| dca.id == uca.id)).collect_vec(),
            ),
        );
        rows.clear();
    }
    let mut count = 0;
    page.section("Context-Table", as_rows(&rows, &mut count));
    page.section("DCAs", as_rows(&dcas, &mut count));
}

/// In their order. Those that follow each other with one action and type share a block.
fn as_rows(ucas: &[&Uca], count: &mut usize) -> Page {
    let mut page = Page::default();
    for same in
        ucas.chunk_by(|a, b| a.entry.action == b.entry.action && a.entry.kind == b.entry.kind)
    {
        *count += 1;
        page.line(0, &format!("RL{count} {{"));
        page.line(1, &format!("controlAction: {}", same[0].action));
        page.line(1, &format!("type: {}", same[0].entry.kind.words()));
        page.line(1, "contexts: {");
        for (uca, formula) in same.iter().filter_map(|uca| Some((uca, uca.formula.as_ref()?))) {
            uca.comments(&mut page);
            let hazards = if uca.entry.is_desired { &[] } else { uca.hazards };
            page.line(2, &format!("{} [{}]{}", uca.id, formula.values.join(", "), citing(hazards)));
            formula
                .conditions
                .iter()
                .for_each(|condition| uca.directive(&mut page, &format!("when {condition}")));
            uca.entry.directives.iter().for_each(|directive| uca.directive(&mut page, directive));
            uca.entry
                .text
                .iter()
                .for_each(|text| uca.directive(&mut page, &format!("text {}", string(text))));
        }
        page.line(1, "}");
        page.line(0, "}");
    }
    page
}

fn as_prose(ucas: &[&Uca]) -> Page {
    let mut page = Page::default();
    for (_, own) in ucas
        .iter()
        .into_group_map_by(|uca| uca.entry.action)
        .into_iter()
        .sorted_by_key(|group| group.0)
    {
        page.line(0, &format!("{} {{", own[0].action));
        for name in BLOCKS {
            page.line(1, &format!("{name} {{"));
            own.iter()
                .filter(|uca| block(uca.hazardous()) == name)
                .for_each(|uca| uca.as_prose(&mut page));
            page.line(1, "}");
        }
        page.line(0, "}");
    }
    page
}

impl Uca<'_> {
    /// The type of UCA that says the same, since a DCA cannot be prose.
    fn hazardous(&self) -> Kind {
        match self.entry.kind {
            Kind::BAN if self.entry.is_desired => Kind::Rule(RuleType::NotProvided),
            Kind::Rule(RuleType::NotProvided) if self.entry.is_desired => Kind::BAN,
            kind => kind,
        }
    }

    /// The id that a directive in this UCA's row is about, and the rest of it. A sheet may call the
    /// UCA by an id that has had to change.
    fn addressed<'t>(&'t self, line: &'t str) -> (&'t str, &'t str) {
        match split_id(unmarked(line)) {
            (Some(id), rest) if self.entry.id.as_deref() != Some(id) => (id, rest),
            (_, rest) => (self.id, rest),
        }
    }

    /// It names its row, so that it stays with it when rows are added.
    fn directive(&self, page: &mut Page, line: &str) {
        let (id, rest) = self.addressed(line);
        page.directive(2, &format!("{id}: {rest}"));
    }

    fn comments(&self, page: &mut Page) {
        let Entry { spot, id, remarks, kind, .. } = self.entry;
        let renamed =
            id.iter().filter(|id| *id != self.id).map(|id| format!(", there `{id}`")).join("");
        page.comment(2, &format!("{spot}{renamed}"));
        remarks.iter().unique().for_each(|remark| page.comment(2, remark));
        match &self.formula {
            Some(formula) if kind.is_about_time() => {
                let action = self.action.rsplit('.').next().unwrap_or_default();
                let demand = Pattern::demands(
                    formula.kind.patterns(NotProvided::Once),
                    action,
                    &formula.tests().join(", "),
                );
                page.comment(2, &format!("To review: this {demand}"));
            }
            Some(_) => {}
            None => {
                if !matches!(kind, Kind::Rule(RuleType::Provided | RuleType::NotProvided)) {
                    page.comment(2, &format!("type: {}", kind.words()));
                }
                Some(&self.words)
                    .filter(|words| !words.is_empty())
                    .into_iter()
                    .chain(&self.entry.directives)
                    .for_each(|words| page.comment(2, &format!("context: {}", unmarked(words))));
            }
        }
    }

    fn as_prose(&self, page: &mut Page) {
        self.comments(page);
        let context =
            self.formula.as_ref().map_or(self.words.clone(), |formula| formula.tests().join(", "));
        let when = if context.is_empty() { context } else { format!(" when {context}") };
        let text = self
            .entry
            .text
            .clone()
            .unwrap_or_else(|| format!("{} {}{when}", self.action, self.hazardous().words()));
        page.line(2, &format!("{} {}{}", self.id, string(&text), citing(self.hazards)));
        let Some(formula) = &self.formula else { return };
        let has_own_context = self.entry.directives.iter().any(|line| {
            let (id, rest) = self.addressed(line);
            id == self.id && rest.starts_with("when ")
        });
        match formula.tests().join(" && ") {
            none if none.is_empty() && has_own_context => {}
            none if none.is_empty() => self.directive(page, "when true"),
            tests => self.directive(page, &format!("when {tests}")),
        }
        if self.entry.kind.is_about_time() {
            self.directive(page, &format!("means {}", formula.kind.keyword()));
        }
        self.entry.directives.iter().for_each(|directive| self.directive(page, directive));
    }
}
