//! What has become of each directive of a file. The list comes from the lexer, so a directive that
//! the reader passes over is noticed, whatever the reason.

use std::collections::{BTreeMap, BTreeSet};

use grammars::source::{Diagnostic, Diagnostics, Issue, Source, Span};
use grammars::stpa::lexer::Comment;

use crate::stpa::{Fate, LedgerEntry};

/// The directives that have taken effect, by their place.
#[derive(Default)]
pub(in crate::stpa) struct Receipts(BTreeMap<usize, Fate>);

impl Receipts {
    pub fn add(&mut self, directive: Span, controller: &str, rule: Option<&str>) {
        let fate = Fate::Applied { controller: controller.into(), rule: rule.map(Into::into) };
        self.0.insert(directive.start, fate);
    }

    /// The ledger of `comments`. Each directive without a receipt or a warning gets a warning.
    pub fn settle(
        self,
        source: &Source,
        comments: &[Comment],
        diagnostics: &mut Diagnostics,
    ) -> Vec<LedgerEntry> {
        // An error keeps the reader from directives that are sound.
        if diagnostics.has_errors() {
            return Vec::new();
        }
        let warned: BTreeSet<usize> = diagnostics.places().map(|span| span.start).collect();
        let mut ledger = Vec::new();
        for &Comment { span, .. } in comments {
            let text = source.slice(span).trim_end();
            let fate = match self.0.range(span.range()).next() {
                Some((_, applied)) => applied.clone(),
                None if warned.range(span.start..=span.end).next().is_some() => Fate::WarnedAbout,
                None if text.starts_with("//@") => {
                    diagnostics.push(
                        Diagnostic::warning(Issue::Ignored, "this directive has no effect")
                            .at(span),
                    );
                    Fate::WarnedAbout
                }
                None => continue,
            };
            ledger.push(LedgerEntry { span, text: text.into(), fate });
        }
        ledger
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn applied(rule: Option<&str>) -> Fate {
        Fate::Applied { controller: "C".into(), rule: rule.map(Into::into) }
    }

    #[test]
    fn each_directive_is_applied_or_warned_about() {
        let lines = [
            ("//@ UCA2: text \"named\"", Some(applied(Some("UCA2")))),
            ("Hazards H1 \"h\" ControlStructure Plant { C {", None),
            ("//@ actions concurrent", Some(applied(None))),
            ("processModel { x: [p, q] } controlActions { [a \"a\"] -> P } } P {", None),
            ("//@ actions concurrent", Some(Fate::WarnedAbout)),
            ("} } UCAs C.a { providing { UCA1 \"prose\" [H1]", None),
            ("//@ unless x = p \"why\"", Some(Fate::WarnedAbout)),
            ("//@ means provided", Some(Fate::WarnedAbout)),
            ("//@ text \"shown\"", Some(applied(Some("UCA1")))),
            ("UCA2 \"formal\" [H1]", None),
            ("//@ when x = p", Some(applied(Some("UCA2")))),
            ("// @ unless x = q", Some(Fate::WarnedAbout)),
            ("// seen //@ UCA2: unless x = q", Some(Fate::WarnedAbout)),
            ("// @author somebody", None),
            ("//@ todo: look again", Some(Fate::WarnedAbout)),
            ("//@", Some(Fate::WarnedAbout)),
            ("} }", None),
        ];
        let source = Source::new("a.stpa", &itertools::join(lines.iter().map(|line| line.0), "\n"));
        let analysis = crate::stpa::read(&source).unwrap();
        let found =
            analysis.directive_ledger.iter().map(|entry| (&*entry.text, entry.fate.clone()));
        let wanted = lines.into_iter().filter_map(|(text, fate)| Some((text, fate?)));
        assert_eq!(Vec::from_iter(found), Vec::from_iter(wanted));
        let warned = analysis.warnings.iter().map(|warning| source.line(warning.span.unwrap()));
        assert_eq!(BTreeSet::from_iter(warned), [5, 7, 8, 12, 13, 15, 16].into());
    }

    #[test]
    fn a_directive_that_nothing_accounts_for_draws_a_warning() {
        let (source, span) = (Source::new("a.stpa", "//@ within 3"), Span::new(0, 12));
        let mut diagnostics = Diagnostics::default();
        let ledger =
            Receipts::default().settle(&source, &[Comment { span, follows: 0 }], &mut diagnostics);
        assert_eq!(ledger[0].fate, Fate::WarnedAbout);
        assert_eq!(Vec::from_iter(diagnostics.places()), [span]);
    }
}
