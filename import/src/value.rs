//! What one cell says about its variable.

use itertools::Itertools;

use super::range::{Range, Reader, normalised, without_prefix};
use super::words;

/// How the cells of a variable are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    AsWritten,
    /// Each cell is the name of one value, whatever signs it has.
    Words,
    /// Each cell is a tick.
    Boolean,
    /// The variable need not be a whole number.
    Decimal,
}

/// The variable has one of `terms`, or none of them.
pub(super) struct Alternatives {
    pub is_negated: bool,
    pub terms: Vec<Term>,
}

#[derive(Clone)]
pub(super) struct Term {
    pub text: String,
    pub sense: Sense,
}

#[derive(Clone)]
pub(super) enum Sense {
    Word,
    Truth(bool),
    /// Such as `3` or `= limit`: a number among numbers, and a word among words.
    Either(Range),
    Range(Range),
}

/// The entries of a list. A comma between two digits, or in brackets, parts none.
pub(super) fn parts(text: &str) -> Vec<&str> {
    let (mut depth, mut start, mut parts) = (0_usize, 0, Vec::new());
    for (at, sign) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + sign.len_utf8()..]);
        let is_in_number = before.ends_with(|c: char| c.is_ascii_digit())
            && after.starts_with(|c: char| c.is_ascii_digit());
        let word = ["or ", "oder "].iter().find_map(|word| without_prefix(after, word));
        let is_phrase = |rest: &&str| {
            ["more", "less", "above", "below", "equal"].iter().any(|word| {
                rest.starts_with(word) && !rest.ends_with(|c: char| c.is_ascii_digit())
                    || rest.starts_with("equal")
            })
        };
        let rest = match sign {
            '(' | '[' => {
                depth += 1;
                None
            }
            ')' | ']' => {
                depth = depth.saturating_sub(1);
                None
            }
            _ if depth > 0 || at < start => None,
            ',' if is_in_number => None,
            ',' | ';' | '|' | '\n' => Some(after),
            '/' if before.ends_with(' ') || after.starts_with(' ') => Some(after),
            ' ' => word.filter(|rest| !is_phrase(rest)),
            _ => None,
        };
        if let Some(rest) = rest {
            parts.push(&text[start..at]);
            start = text.len() - rest.len();
        }
    }
    parts.push(&text[start..]);
    parts.into_iter().map(str::trim).filter(|part| !part.is_empty()).collect()
}

/// A context such as `door = open, speed > 5`, as each variable with its test. `None` for prose.
pub(super) fn tests(text: &str) -> Option<Vec<(&str, &str)>> {
    const WORDS: usize = 3;
    let conjuncts =
        text.split("&&").flat_map(|part| part.split(" and ")).flat_map(|part| part.split(" AND "));
    let has_choice = text.to_lowercase().contains(" or ") || text.contains(['|', '/']);
    let test = |part| {
        let (name, test) =
            str::split_at(part, str::find(part, ['=', '<', '>', '!', '≤', '≥', '≠'])?);
        let is_name = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == ' ');
        let is_short = |text: &str| (1..=WORDS).contains(&text.split_whitespace().count());
        let has_joiner = name.split(' ').any(|word| {
            ["when", "while", "if", "not", "unless", "after", "before"]
                .contains(&word.to_lowercase().as_str())
        });
        (is_name && !has_joiner && is_short(name) && is_short(test))
            .then(|| (name.trim(), test.trim()))
    };
    let tests: Vec<_> = conjuncts.flat_map(parts).map(test).collect::<Option<_>>()?;
    (!has_choice && !tests.is_empty()).then_some(tests)
}

impl Reader<'_> {
    /// `is_known` tells the values that stand alone elsewhere. `None` if it is not understood.
    pub fn alternatives(
        &mut self,
        text: &str,
        is_known: impl Fn(&str) -> bool,
    ) -> Option<Alternatives> {
        self.check_first_comma(text)?;
        let text = normalised(text);
        let bare = match text.split_once('=') {
            Some((subject, _))
                if self.is_subject(subject.trim_end_matches('!'))
                    && !subject.contains(['<', '>']) =>
            {
                &text[subject.trim_end_matches('!').len()..]
            }
            _ => &text,
        };
        let of_all = [
            "!=",
            "except ",
            "any but ",
            "all but ",
            "any except ",
            "all except ",
            "other than ",
            "not in ",
        ];
        let denied =
            |prefixes: &[&str]| prefixes.iter().find_map(|prefix| without_prefix(bare, prefix));
        let (whole, single) = (denied(&of_all), denied(&["not ", "nicht ", "!", "¬"]));
        let list = whole.or(single).unwrap_or(bare).trim();
        let is_marked = whole.is_some_and(|_| bare.starts_with('!')) || list.starts_with('=');
        let list = list.strip_prefix('=').unwrap_or(list).trim();
        let braced = list
            .strip_prefix("in ")
            .unwrap_or(list)
            .strip_prefix('{')
            .and_then(|rest| rest.strip_suffix('}'));
        let is_interval = self.comparison(list).is_some_and(|range| {
            !range.bounds().all(|bound| matches!(bound, super::range::Bound::Symbol(_)))
        });
        let bracketed = list
            .strip_prefix(['[', '('])
            .and_then(|rest| rest.strip_suffix([']', ')']))
            .filter(|_| !is_interval && self.ambiguity.is_none());
        let by_slash = |part| {
            if str::split(part, '/').all(&is_known) {
                str::split(part, '/').collect_vec()
            } else {
                vec![part]
            }
        };
        let parts = parts(braced.or(bracketed).unwrap_or(list))
            .into_iter()
            .flat_map(by_slash)
            .collect_vec();
        let is_denial = |part: &&str| {
            ["not ", "nicht "].iter().any(|word| without_prefix(part, word).is_some())
        };
        // "Not a, b" may deny one or both.
        let is_loose = whole.is_none()
            && single.is_some()
            && parts.len() > 1
            && braced.or(bracketed).is_none();
        if is_loose || parts.is_empty() || parts.iter().any(is_denial) {
            return None;
        }
        let terms: Vec<Term> =
            parts.into_iter().map(|part| self.term(part, is_marked)).collect::<Option<_>>()?;
        let ranges = || {
            terms.iter().filter_map(|term| {
                if let Sense::Range(range) = &term.sense { Some(range) } else { None }
            })
        };
        let says_or = [" or ", " oder ", "|"].iter().any(|word| list.to_lowercase().contains(word));
        let may_be_both =
            !says_or && ranges().any(|first| ranges().any(|other| first.faces(other)));
        (!may_be_both).then_some(Alternatives { is_negated: whole.or(single).is_some(), terms })
    }

    /// `0,10+` may be a list just as `0,10` may. `None` if that has to be asked.
    fn check_first_comma(&mut self, text: &str) -> Option<()> {
        let digits = text
            .split(|c: char| !c.is_ascii_digit() && c != ',' && c != '.')
            .next()?
            .trim_end_matches([',', '.']);
        if digits.contains(',') && !digits.contains('.') {
            self.number(digits, false)?;
        }
        Some(())
    }

    /// A name can be a threshold only if it `follows_sign`.
    pub fn term(&mut self, written: &str, follows_sign: bool) -> Option<Term> {
        self.check_first_comma(written)?;
        let text = normalised(written);
        let has_signs = text.contains(['<', '>', '=', '!', '&', '~', '±', '≈', '∧', '∨'])
            || text.contains("..");
        let sense = if let Some(range) = self.comparison(&text) {
            Sense::Range(range)
        } else if let Some(truth) = words::truth(&text) {
            Sense::Truth(truth)
        } else if let Some(bound) =
            if follows_sign { self.bound(&text) } else { self.number(&text, false) }
        {
            Sense::Either(Range::exactly(bound))
        } else if has_signs
            || words::is_undecided(&text)
            || words::is_qualified(&text)
            || words::is_dont_care(&text)
            || !text.contains(char::is_alphabetic)
        {
            return None;
        } else {
            Sense::Word
        };
        Some(Term { text: written.into(), sense })
    }
}
