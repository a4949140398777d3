//! Names that PASTA takes, as near to the analyst's words as they can be.

use grammars::source::syntax::suffixes;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use semantics::stpa;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Plain,
    /// A value's name may have hyphens.
    Hyphenated,
    /// A hazard's id may end in `.1`.
    Numbered,
}

/// Hands out names that differ from each other.
#[derive(Default)]
pub(super) struct Names {
    taken: FxHashSet<String>,
    /// The words come from an analysis, and are legal here even where PASTA refuses them.
    are_from_analysis: bool,
}

fn is_identifier(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

impl Names {
    pub fn new(are_from_analysis: bool) -> Self {
        Self { taken: FxHashSet::default(), are_from_analysis }
    }

    fn is_legal(&self, word: &str, shape: Shape) -> bool {
        let stem = word.split('.').next().unwrap_or_default();
        let is_numbered = word
            .split('.')
            .skip(1)
            .all(|digits| !digits.is_empty() && digits.chars().all(|c| c.is_ascii_digit()));
        if self.are_from_analysis {
            return is_numbered
                && is_identifier(&stem.replace('-', "_"))
                && !stem.split('-').any(str::is_empty);
        }
        !stpa::is_keyword(stem)
            && match shape {
                Shape::Plain => is_identifier(word),
                Shape::Hyphenated => {
                    word.split('-').all(|part| is_identifier(part) && !stpa::is_keyword(part))
                }
                Shape::Numbered => is_identifier(stem) && is_numbered,
            }
    }

    /// Those that are legal as they stand choose first, so that they are never the ones to change.
    pub fn all(&mut self, wanted: &[(String, Shape)]) -> Vec<String> {
        let kept = wanted
            .iter()
            .map(|(word, shape)| self.is_legal(word, *shape) && self.taken.insert(word.clone()))
            .collect_vec();
        wanted
            .iter()
            .zip(kept)
            .map(|((word, _), is_kept)| if is_kept { word.clone() } else { self.fresh(word) })
            .collect()
    }

    pub fn fresh(&mut self, words: &str) -> String {
        const LONGEST: usize = 48;
        let plain = deunicode::deunicode(&words.chars().take(4 * LONGEST).collect::<String>())
            .replace('\'', "");
        let mut stem = plain
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .join("_");
        stem.truncate(LONGEST);
        if !is_identifier(&stem) {
            stem.insert(0, 'v');
        } else if stpa::is_keyword(&stem) {
            stem.push('_');
        }
        let numbered = suffixes(self.taken.len()).map(|number| format!("{stem}_{number}"));
        std::iter::once(stem.clone())
            .chain(numbered)
            .find(|name| self.taken.insert(name.clone()))
            .unwrap_or(stem)
    }

    /// The first of `UCA1`, `UCA2` and so on from `next` that is free.
    pub fn counted(&mut self, prefix: &str, next: &mut usize) -> String {
        loop {
            *next += 1;
            let name = format!("{prefix}{next}");
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }

    /// What an id such as `H-1.2` is to be called.
    pub fn of_id(&self, id: &str, shape: Shape) -> (String, Shape) {
        (if self.is_legal(id, shape) { id.into() } else { super::ids::compact(id) }, shape)
    }
}
