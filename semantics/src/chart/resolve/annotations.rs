//! The annotations that concern verification.

use grammars::sctx::Tag;
use grammars::source::{Diagnostic, Issue, Span, syntax};
use itertools::Itertools;

use super::ledger::Entry;
use super::scopes::Binding;
use super::{Resolver, Site};
use crate::chart::tags::{formula, texts};
use crate::chart::{Annotation, Assumption, Basis, Fate, Statement};
use crate::logic::{Interval, Type};

/// Names that state a property in KIELER or SMV. One that is merely close to these is reported
/// too, since a misspelt property must not pass for decoration.
const PROPERTIES: [&str; 9] = [
    "@LTL",
    "@CTL",
    "@PSL",
    "@Invariant",
    "@LTLSPEC",
    "@INVARSPEC",
    "@SPEC",
    "@Assert",
    "@Property",
];
const ASSUMPTIONS: [&str; 3] = ["@Assume", "@AssumeRange", "@DefaultAssumeRange"];
const TIMING: [&str; 7] = [
    "@IntegerClockType",
    "@ClocksUseSD",
    "@NoSleep",
    "@DefaultSleep",
    "@SimulateSleep",
    "@HardReset",
    "@SoftReset",
];

impl Resolver<'_> {
    /// The range for a variable of the declaration at `start`.
    pub(super) fn take_range(&mut self, start: usize, ty: Type) -> Option<Interval> {
        match (ty, self.ranges.declared.get(&start)) {
            (Type::Int, Some(&(range, tag))) => {
                self.ledger.mark(tag, Fate::Applied);
                Some(range)
            }
            (Type::Int, None) => self.ranges.default,
            (Type::Bool | Type::Float | Type::Enum(_), _) => None,
        }
    }

    /// On the argument, the range of a port might be an assumption, so it is not passed on. It
    /// counts only if the argument's own range implies it.
    pub(super) fn check_port_range(&mut self, start: usize, port: Span, argument: &Binding) {
        let Some(&(range, tag)) = self.ranges.declared.get(&start) else { return };
        if self.stays_within(argument, range) {
            return self.ledger.mark(tag, Fate::Applied);
        }
        self.ledger.mark(tag, Fate::Warned);
        let unchecked = Diagnostic::warning(
            Issue::Ignored,
            "in an instance, the range of an input or output is not checked",
        );
        let help = format!("give the argument a range within {}..{}", range.lo, range.hi);
        self.diagnostics
            .push(unchecked.at(tag.name.span).related(port, "it is about this").help(help));
    }

    fn stays_within(&self, argument: &Binding, range: Interval) -> bool {
        let is_inside = |var| self.chart.domain(var).is_some_and(|own| range.hull(own) == range);
        match argument {
            Binding::Variable(var) => is_inside(*var),
            Binding::Valued(signal) => is_inside(signal.value),
            Binding::Constant(value) => value.as_int().is_some_and(|value| range.contains(value)),
            Binding::Array(elements) => elements.iter().all(|one| self.stays_within(one, range)),
            Binding::Enum(_)
            | Binding::Object(_)
            | Binding::Method(..)
            | Binding::HostFunction(_)
            | Binding::HostValue(_) => false,
        }
    }
}

impl Resolver<'_> {
    /// Adds the properties and assumptions among `tags` to the chart.
    pub(super) fn attach_annotations(&mut self, tags: &[Tag]) {
        self.at(Site::Annotation, |this| tags.iter().for_each(|tag| this.attach(tag)));
    }

    fn attach(&mut self, tag: &Tag) {
        let (source, span) = (self.source, tag.name.span);
        if ["@Assume", "@Invariant", "@LTL"].iter().any(|name| tag.is(name)) {
            self.check_namesakes(tag);
        }
        let mut labels = texts(source, tag).into_iter();
        let text = labels.next().unwrap_or_default();
        let mut condition = || formula(source, tag).and_then(|node| self.expr(&node, Type::Bool));
        let statement = if tag.is("@Assume") {
            let (condition, basis) = (condition(), Basis::from_label(labels.next_back()));
            let assumption = self.diagnostics.keep(condition).map(|condition| Assumption {
                condition,
                basis,
                span,
            });
            self.ledger.mark(tag, Fate::Applied);
            return self.chart.assumptions.extend(assumption);
        } else if tag.is("@Invariant") {
            condition().map(Statement::Invariant)
        } else if tag.is("@LTL") {
            formula(source, tag).and_then(|node| self.formula(&node)).map(Statement::Ltl)
        } else if is_property(tag) && !text.is_empty() {
            Ok(Statement::Unchecked { name: tag.name.text.into(), text })
        } else {
            return;
        };
        self.ledger.mark(tag, Fate::Applied);
        let statement = self.diagnostics.keep(statement);
        self.chart.annotations.extend(statement.map(|statement| Annotation {
            statement,
            labels: labels.collect(),
            span,
        }));
    }

    /// Reports each annotation that nothing has taken up.
    pub(super) fn close_ledger(&mut self) {
        for entry in self.ledger.open() {
            if self.is_superseded(&entry) {
                self.ledger.mark(entry.tag, Fate::Superseded);
            }
        }
        // A generated chart has a claim for each rule, so the claims of a chart share a warning.
        let (claims, others): (Vec<Entry>, Vec<Entry>) = self
            .ledger
            .open()
            .into_iter()
            .partition(|entry| entry.chart != self.chart.name() && is_claim(entry.tag));
        for of_one_chart in claims.chunk_by(|a, b| a.chart == b.chart) {
            self.diagnostics.push(self.left_out(of_one_chart));
        }
        for entry in others {
            self.diagnostics.push(self.ignored(&entry));
        }
        self.chart.annotation_ledger = self.ledger.closed();
    }

    fn is_superseded(&self, Entry { tag, chart, .. }: &Entry) -> bool {
        let label = texts(self.source, tag).into_iter().skip(1).next_back();
        let is_copy = if tag.is("@Assume") {
            !matches!(Basis::from_label(label), Basis::Author(_))
        } else {
            tag.is("@LTL") && label.is_some_and(|id| self.environment.rule_ids.contains(&id))
        };
        is_copy && self.environment.controller.as_deref() == Some(chart)
    }

    /// For the properties and assumptions of a base, or of an instance's chart. There is at least one.
    fn left_out(&self, claims: &[Entry]) -> Diagnostic {
        const LISTED: usize = 5;
        let name = |Entry { tag, .. }: &Entry| match texts(self.source, tag).pop() {
            Some(last) => format!("`{} {last}`", tag.name.text),
            None => format!("`{}`", tag.name.text),
        };
        let more = (claims.len() > LISTED).then(|| format!("{} more", claims.len() - LISTED));
        let names = claims.iter().take(LISTED).map(name).chain(more).join(", ");
        let (whole, Entry { tag, chart: part, .. }) = (self.chart.name(), claims[0]);
        Diagnostic::warning(Issue::Ignored, format!(
            "what `{part}` claims or assumes does not count where it is part of `{whole}`: {names}"
        ))
        .at(tag.name.span)
        .help(format!("to have it count there, repeat it before `{whole}`"))
    }

    fn ignored(&self, Entry { tag, chart, .. }: &Entry) -> Diagnostic {
        const RANGE: &str = "`@AssumeRange` belongs before the declaration of an `int` variable";
        let name = tag.name.text;
        let ignored =
            Diagnostic::warning(Issue::Ignored, format!("`{name}` is ignored")).at(tag.name.span);
        let known = PROPERTIES.into_iter().chain(ASSUMPTIONS).chain(TIMING);
        if tag.is("@AssumeRange") && *chart == self.chart.name() {
            Diagnostic::error(Issue::Structure, RANGE).at(tag.name.span)
        } else if tag.is("@AssumeRange") {
            ignored.help(RANGE)
        } else if tag.is("@DefaultAssumeRange") {
            ignored.help(format!("only that of `{}` itself counts", self.chart.name()))
        } else if tag.is("@HardReset") || tag.is("@SoftReset") {
            ignored.help("one of `@HardReset` and `@SoftReset` can stand before a `period`")
        } else if tag.is("@DefaultSleep") || tag.is("@SimulateSleep") {
            ignored.help("`@NoSleep`, or an earlier `@DefaultSleep`, overrides it")
        } else if let Some(meant) = syntax::nearest(name, known) {
            ignored.help(format!("did you mean `{meant} ...`?"))
        } else {
            ignored.help("if it changes what KIELER's code does, the verdicts do not reflect that")
        }
    }
}

fn is_claim(tag: &Tag) -> bool {
    tag.is("@Assume") || is_property(tag)
}

/// Or nearly one.
fn is_property(tag: &Tag) -> bool {
    let name = tag.name.text;
    match name.strip_prefix('#') {
        Some(pragma) => PROPERTIES.iter().any(|known| known[1..].eq_ignore_ascii_case(pragma)),
        None => syntax::nearest(name, PROPERTIES.into_iter().chain(ASSUMPTIONS))
            .is_some_and(|known| PROPERTIES.contains(&known)),
    }
}
