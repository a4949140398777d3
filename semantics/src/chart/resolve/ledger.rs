//! Every annotation of the charts that the checked one is made from, and what became of it.
//! The list comes from the syntax alone, so one that no code takes up draws a warning.

use std::collections::BTreeMap;

use grammars::sctx::{Tag, Written};
use grammars::source::Span;
use itertools::Itertools;

use crate::chart::Fate;

/// They concern KIELER's diagrams, or the text around its code.
const COSMETIC: [&str; 35] = [
    "@layout",
    "@nolayout",
    "@HVLayout",
    "@VHLayout",
    "@diagram",
    "@hide",
    "@expand",
    "@collapse",
    "@pin",
    "@figure",
    "@style",
    "@alpha",
    "@invert",
    "@foreground",
    "@background",
    "@backgroundTarget",
    "@C",
    "@Java",
    "@TimePrintFormat",
    "#font",
    "#skinpath",
    "#symbol",
    "#symbols",
    "#HideImportedSCCharts",
    "#hostcode",
    "#hostcode-c",
    "#hostcode-c-header",
    "#hostcode-java",
    "#hostcode-java-inner",
    "#include",
    "#resource",
    "#package",
    "#superclass",
    "#code.naming",
    "#code.naming.suffix",
];

#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub tag: &'a Tag<'a>,
    /// The chart that it is written in.
    pub chart: &'a str,
    fate: Option<Fate>,
}

/// By the place of each annotation.
pub(super) struct Ledger<'a>(BTreeMap<Span, Entry<'a>>);

impl<'a> Ledger<'a> {
    pub fn new(parts: impl Iterator<Item = &'a Written<'a>>) -> Self {
        let entry = |tag: &'a Tag<'a>, chart| {
            let is_cosmetic = COSMETIC.iter().any(|name| tag.is(name));
            (tag.name.span, Entry { tag, chart, fate: is_cosmetic.then_some(Fate::Cosmetic) })
        };
        let of_part = |part: &'a Written<'a>| {
            part.tags.iter().map(move |tag| entry(tag, part.state.name.text))
        };
        Self(parts.flat_map(of_part).collect())
    }

    pub fn called(&self, name: &str) -> Vec<&'a Tag<'a>> {
        self.0.values().map(|entry| entry.tag).filter(|tag| tag.is(name)).collect()
    }

    /// An annotation that several instances share keeps the worst of their fates.
    pub fn mark(&mut self, tag: &Tag, fate: Fate) {
        if let Some(entry) = self.0.get_mut(&tag.name.span) {
            entry.fate = entry.fate.max(Some(fate));
        }
    }

    /// Applies the annotations of that name, and says whether there is one.
    pub fn apply_all(&mut self, name: &str) -> bool {
        self.apply(&self.called(name))
    }

    /// The same for those that stand before what begins at `start`.
    pub fn apply_before(&mut self, name: &str, start: usize) -> bool {
        self.apply(&self.called(name).into_iter().filter(|tag| tag.subject == start).collect_vec())
    }

    fn apply(&mut self, tags: &[&Tag]) -> bool {
        tags.iter().for_each(|tag| self.mark(tag, Fate::Applied));
        !tags.is_empty()
    }

    /// Those that have no fate yet.
    pub fn open(&self) -> Vec<Entry<'a>> {
        self.0.values().filter(|entry| entry.fate.is_none()).copied().collect()
    }

    /// The caller warns about those that are [open](Self::open).
    pub fn closed(&self) -> Vec<(Span, String, Fate)> {
        let line = |Entry { tag, fate, .. }: &Entry| {
            (tag.name.span, tag.name.text.into(), fate.unwrap_or(Fate::Warned))
        };
        self.0.values().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::chart::Environment;
    use crate::chart::Fate;
    use grammars::sctx::File;
    use grammars::source::Source;

    #[test]
    fn each_annotation_of_each_part_has_a_fate_and_a_warned_one_a_warning() {
        let text = r#"
            @Invariant "true" @hide @Unheard
            scchart M extends Base { int k = scchart(Lender).K }
            @Assume "true" @NoSleep
            scchart Base { }
            @SimulateSleep
            scchart Lender { const int K = 1 }"#;
        let source = Source::new("m.sctx", text);
        let (chart, warnings) =
            crate::chart::read(&File::split(&source).unwrap().unit(0), &Environment::default())
                .unwrap();
        let ledger = &chart.annotation_ledger;
        let fates: Vec<_> = ledger.iter().map(|(_, name, fate)| (name.as_str(), *fate)).collect();
        let expected = [
            ("@Invariant", Fate::Applied),
            ("@hide", Fate::Cosmetic),
            ("@Unheard", Fate::Warned),
            ("@Assume", Fate::Warned),
            ("@NoSleep", Fate::Applied),
        ];
        assert_eq!(fates, expected);
        for (place, _, fate) in ledger {
            let is_warned = warnings.iter().any(|warning| warning.span == Some(*place));
            assert_eq!(is_warned, *fate == Fate::Warned);
        }
    }
}
