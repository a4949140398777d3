//! Definitions, references and completion in one file.

use grammars::source::{Family, Mention, Source, Span};
use itertools::Itertools;

/// The [`Mention`]s of one language.
type Reader = fn(&Source) -> Vec<Mention>;

pub(crate) struct Index(Vec<Mention>);

impl Index {
    pub fn new(source: &Source, read: Reader) -> Self {
        Self(read(source))
    }

    /// A cursor at the end of a name is still on it.
    pub fn at(&self, offset: usize) -> Option<&Mention> {
        self.0.iter().find(|mention| (mention.span.start..=mention.span.end).contains(&offset))
    }

    fn declarations(&self) -> impl Iterator<Item = &Mention> {
        self.0.iter().filter(|mention| mention.scope.is_some())
    }

    pub fn definition<'i>(&'i self, mention: &'i Mention) -> Option<&'i Mention> {
        if mention.scope.is_some() {
            return Some(mention);
        }
        let namesakes =
            self.declarations().filter(|known| known.name == mention.name).collect_vec();
        let innermost = namesakes
            .iter()
            .filter(|known| known.family == mention.family && known.is_in_scope(mention.span));
        let innermost = innermost.max_by_key(|known| known.scope.map(|scope| scope.start));
        // A requirement may cite several kinds of id, and a formula or a `ref` may name a state or a chart.
        let is_akin = |known: &&&Mention| {
            matches!(
                (&mention.family, &known.family),
                (Family::Id(_), Family::Id(_))
                    | (Family::Variable(_), Family::State | Family::Chart)
            )
        };
        innermost.or_else(|| namesakes.iter().filter(is_akin).exactly_one().ok()).copied()
    }

    /// The declaration is among them. A threshold has none, and is known by its name.
    pub fn references<'i>(&'i self, mention: &'i Mention) -> impl Iterator<Item = &'i Mention> {
        let identity = |one: &'i Mention| {
            self.definition(one).map(|declared| declared.span).ok_or(&one.family)
        };
        let wanted = identity(mention);
        self.0.iter().filter(move |other| other.name == mention.name && identity(other) == wanted)
    }

    pub fn chart(&self, name: &str) -> Option<&Mention> {
        self.declarations().find(|known| known.family == Family::Chart && known.name == name)
    }
}

/// What can stand at `offset`, each with its declaration unless it is a keyword, and the text that it would
/// replace. `keywords` can stand wherever a variable can.
pub(crate) fn completions(
    source: &Source,
    offset: usize,
    read: Reader,
    keywords: &[&str],
) -> (Vec<(String, Option<Span>)>, Span) {
    // With one more letter, there is a name at the cursor even if nothing has been typed.
    const LETTER: &str = "_";
    let (before, after) = source.text().split_at(source.text().floor_char_boundary(offset));
    let index = Index::new(&Source::new("", &[before, LETTER, after].concat()), read);
    let Some(typed) = index.at(offset + LETTER.len()).filter(|typed| typed.span.start <= offset)
    else {
        return Default::default();
    };
    let unshifted = |span: Span| {
        if span.start > offset {
            Span::new(span.start - LETTER.len(), span.end - LETTER.len())
        } else {
            span
        }
    };
    let declared = index.declarations().filter(|known| {
        known.family == typed.family && known.is_in_scope(typed.span) && typed.scope.is_none()
    });
    let words = match &typed.family {
        Family::Keyword(words) => words.as_slice(),
        Family::Variable(_) if typed.scope.is_none() => keywords,
        _ => &[],
    };
    let offers = declared
        .map(|known| (known.name.clone(), Some(unshifted(known.span))))
        .chain(words.iter().map(|&word| (word.into(), None)));
    (offers.unique_by(|offer| offer.0.clone()).collect(), Span::new(typed.span.start, offset))
}
