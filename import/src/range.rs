//! Comparisons and ranges, as people write them in a cell.

use semantics::stpa::Decimal;

use super::log::{Ambiguity, quoted};
use super::settings::DecimalMark;
use super::words;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Bound {
    /// Digits with a sign and a point, as far as needed.
    Number(String),
    /// The words for a threshold, or for another variable.
    Symbol(String),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct End {
    pub bound: Bound,
    pub is_closed: bool,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Range {
    pub lower: Option<End>,
    pub upper: Option<End>,
    pub is_negated: bool,
}

impl Range {
    pub fn exactly(bound: Bound) -> Self {
        let end = Some(End { bound, is_closed: true });
        Self { lower: end.clone(), upper: end, is_negated: false }
    }

    pub fn point(&self) -> Option<&Bound> {
        self.lower
            .as_ref()
            .filter(|end| end.is_closed && self.lower == self.upper)
            .map(|end| &end.bound)
    }

    pub fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.lower.iter().chain(&self.upper).map(|end| &end.bound)
    }

    /// Whether one is bounded below only, the other above only, and they may overlap. In a list,
    /// such as `> 5, < 10`, those more likely stand for what they share.
    pub fn faces(&self, other: &Self) -> bool {
        let value = |end: &End| match &end.bound {
            Bound::Number(digits) => digits.parse::<f64>().ok(),
            Bound::Symbol(_) => None,
        };
        match (&self.lower, &self.upper, &other.lower, &other.upper) {
            (Some(lower), None, None, Some(upper)) => {
                value(lower).zip(value(upper)).is_none_or(|(lower, upper)| lower < upper)
            }
            _ => false,
        }
    }

    /// `None` if both bound the same side.
    fn and(self, other: Self) -> Option<Self> {
        Some(Self {
            lower: Some(self.lower.xor(other.lower)?),
            upper: Some(self.upper.xor(other.upper)?),
            is_negated: false,
        })
    }
}

/// Reads the cells of one variable.
pub(super) struct Reader<'a> {
    pub variable: &'a str,
    pub mark: Option<DecimalMark>,
    /// Those that have followed a number.
    pub units: Vec<String>,
    /// Set where a number can be read in two ways.
    pub ambiguity: Option<Ambiguity>,
}

const SIGNS: [(&str, &str); 11] = [
    ("≤", "<="),
    ("⩽", "<="),
    ("≥", ">="),
    ("⩾", ">="),
    ("=<", "<="),
    ("=>", ">="),
    ("≠", "!="),
    ("<>", "!="),
    ("==", "="),
    ("−", "-"),
    ("…", ".."),
];
const BEFORE: [(&str, &str); 14] = [
    ("less than or equal to ", "<="),
    ("greater than or equal to ", ">="),
    ("less than ", "<"),
    ("below ", "<"),
    ("under ", "<"),
    ("unter ", "<"),
    ("more than ", ">"),
    ("greater than ", ">"),
    ("above ", ">"),
    ("over ", ">"),
    ("über ", ">"),
    ("at least ", ">="),
    ("at most ", "<="),
    ("up to ", "<="),
];
const AFTER: [(&str, &str); 5] =
    [(" or more", ">="), (" or above", ">="), ("+", ">="), (" or less", "<="), (" or below", "<=")];

/// With one spelling for each operator. Words count as one only beside a number: `above limit` is a value.
pub(super) fn normalised(text: &str) -> String {
    let text = SIGNS.iter().fold(text.trim().to_owned(), |text, (from, to)| text.replace(from, to));
    let is_number =
        |rest: &&str| rest.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
    let before = BEFORE
        .iter()
        .find_map(|(words, sign)| Some((sign, without_prefix(&text, words).filter(is_number)?)));
    let after = || {
        AFTER
            .iter()
            .find_map(|(words, sign)| Some((sign, text.strip_suffix(words).filter(is_number)?)))
            // In `0, 10+` it belongs to the last entry alone.
            .filter(|(_, number)| super::value::parts(number).len() == 1)
    };
    before.or_else(after).map_or(text.clone(), |(sign, number)| format!("{sign} {number}"))
}

/// In any letter case.
pub(super) fn without_prefix<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    (start.to_lowercase() == prefix).then_some(rest)
}

impl Reader<'_> {
    /// Whether a cell means the variable of its column by `text`.
    pub fn is_subject(&self, text: &str) -> bool {
        let [own, text] = [self.variable, text].map(words::fold);
        let without_unit = words::fold(self.variable.split(['(', '[']).next().unwrap_or_default());
        let is_same = |name: &str| name.replace(' ', "") == text.replace(' ', "");
        !text.is_empty()
            && (is_same(&own)
                || is_same(&without_unit)
                || own.ends_with(&format!(" {text}"))
                || text == "x"
                || text == "value")
    }

    /// Anything but one value. `text` is [`normalised`].
    pub fn comparison(&mut self, text: &str) -> Option<Range> {
        if let Some(range) = self.interval(text, Self::bound).or_else(|| self.stretch(text)) {
            return Some(range);
        }
        match ["&&", " & ", " and ", " AND ", " und "].iter().find_map(|word| text.split_once(word))
        {
            Some((first, second)) => {
                self.signed(&normalised(first))?.and(self.signed(&normalised(second))?)
            }
            None => self.signed(text),
        }
    }

    /// As in `.stpa`: `= (0, limit]`, or `!= [5]`.
    pub fn definition(&mut self, text: &str) -> Option<Range> {
        let (is_negated, rest) = text
            .strip_prefix("!=")
            .map(|rest| (true, rest))
            .or(text.strip_prefix('=').map(|rest| (false, rest)))?;
        let any_bound = |reader: &mut Self, text: &str| {
            if text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
                Some(Bound::Symbol(text.into()))
            } else {
                reader.number(text, true)
            }
        };
        let inside = rest.trim().strip_prefix(['[', '('])?.strip_suffix([']', ')'])?;
        let range = if inside.contains(',') {
            self.interval(rest.trim(), any_bound)?
        } else {
            Range::exactly(any_bound(self, inside.trim())?)
        };
        Some(Range { is_negated, ..range })
    }

    /// `[10, 20)`
    fn interval(
        &mut self,
        text: &str,
        bound: impl Fn(&mut Self, &str) -> Option<Bound>,
    ) -> Option<Range> {
        let inside = text.strip_prefix(['[', '('])?.strip_suffix([']', ')'])?;
        let (lower, upper) =
            [";", "..", ", ", ","].iter().find_map(|sign| inside.split_once(sign))?;
        let mut end = |text: &str, is_closed: bool, endless: [&str; 3]| match text.trim() {
            text if endless.contains(&text) => Some(None),
            text => Some(Some(End { bound: bound(self, text)?, is_closed })),
        };
        let lower = end(lower, text.starts_with('['), ["MIN", "-inf", "-∞"])?;
        Some(Range {
            lower,
            upper: end(upper, text.ends_with(']'), ["MAX", "inf", "∞"])?,
            is_negated: false,
        })
    }

    /// `10..20`, `10 - 20` and `between 10 and 20`, with both ends.
    fn stretch(&mut self, text: &str) -> Option<Range> {
        let between = without_prefix(text, "between ").and_then(|rest| rest.split_once(" and "));
        let text = without_prefix(text, "from ").unwrap_or(text);
        let hyphen = || {
            text.match_indices('-')
                .find(|(at, _)| *at > 0)
                .map(|(at, _)| (&text[..at], &text[at + 1..]))
        };
        let (lower, upper) = between
            .or_else(|| {
                ["...", "..", " to ", " bis ", "–"].iter().find_map(|sign| text.split_once(sign))
            })
            .or_else(hyphen)?;
        let mut end = |text: &str| {
            Some(Some(End { bound: self.number(text.trim(), true)?, is_closed: true }))
        };
        Some(Range { lower: end(lower)?, upper: end(upper)?, is_negated: false })
    }

    /// `> 5`, `speed <= limit`, `5 < speed` and `0 <= speed < 5`.
    fn signed(&mut self, text: &str) -> Option<Range> {
        let split = |text: &'_ str| {
            let at = text.find(['<', '>'])?;
            let is_closed = text[at + 1..].starts_with('=');
            let rest = &text[at + 1 + usize::from(is_closed)..];
            Some((
                text[..at].trim().to_owned(),
                text[at..].starts_with('<'),
                is_closed,
                rest.trim().to_owned(),
            ))
        };
        let side = |reader: &mut Self, bound: &str, is_upper: bool, is_closed: bool| {
            let end = Some(End { bound: reader.bound(bound)?, is_closed });
            Some(if is_upper {
                Range { upper: end, ..Range::default() }
            } else {
                Range { lower: end, ..Range::default() }
            })
        };
        let (left, is_less, is_closed, right) = split(text)?;
        match split(&right) {
            Some((middle, is_less_again, is_closed_again, last)) if self.is_subject(&middle) => {
                side(self, &left, !is_less, is_closed)?.and(side(
                    self,
                    &last,
                    is_less_again,
                    is_closed_again,
                )?)
            }
            None if self.is_subject(&left) && self.is_subject(&right) => None,
            None if left.is_empty() || self.is_subject(&left) => {
                side(self, &right, is_less, is_closed)
            }
            None if self.is_subject(&right) => side(self, &left, !is_less, is_closed),
            _ => None,
        }
    }

    pub fn bound(&mut self, text: &str) -> Option<Bound> {
        const WORDS: usize = 4;
        let is_name = text.starts_with(char::is_alphabetic)
            && text.chars().all(|c| c.is_alphanumeric() || c == '_' || c == ' ')
            && text.split(' ').count() <= WORDS
            && !text.split(' ').any(|word| {
                ["and", "or", "not", "for", "if", "plus", "minus", "tbd"]
                    .contains(&word.to_lowercase().as_str())
            });
        if is_name { Some(Bound::Symbol(text.into())) } else { self.number(text, true) }
    }

    /// With its unit, if it has one. Only as a `is_bound` can `1,5` be no list.
    pub fn number(&mut self, text: &str, is_bound: bool) -> Option<Bound> {
        let (sign, rest) =
            text.strip_prefix('-').map_or(("", text.trim_start_matches('+')), |rest| ("-", rest));
        let (digits, unit) = rest.split_at(
            rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',').unwrap_or(rest.len()),
        );
        let unit = unit.trim();
        let is_exponent = unit
            .strip_prefix(['e', 'E'])
            .is_some_and(|rest| !rest.starts_with(char::is_alphabetic));
        if !digits.ends_with(|c: char| c.is_ascii_digit()) || !words::is_unit(unit) || is_exponent {
            return None;
        }
        let plain = self.plain_digits(digits, is_bound)?;
        let number = if plain.contains('.') {
            Decimal::read(&format!("{sign}{plain}"))?.to_string()
        } else {
            format!("{sign}{plain}").parse::<i64>().ok()?.to_string()
        };
        self.units.extend(
            (!unit.is_empty() && !self.units.iter().any(|known| known == unit))
                .then(|| unit.into()),
        );
        Some(Bound::Number(number))
    }

    /// Without the marks between thousands, and with a point.
    fn plain_digits(&mut self, digits: &str, is_bound: bool) -> Option<String> {
        let is_grouped = |whole: &str, mark: char| {
            let (first, rest) = whole.split_once(mark).unwrap_or((whole, ""));
            rest.is_empty()
                || ((1..=3).contains(&first.len())
                    && !first.starts_with('0')
                    && rest.split(mark).all(|group| group.len() == 3))
        };
        let read = |point: char, thousands: char| {
            let (whole, fraction) = digits
                .split_once(point)
                .map_or((digits, None), |(whole, fraction)| (whole, Some(fraction)));
            let is_sound = is_grouped(whole, thousands)
                && fraction.is_none_or(|fraction| !fraction.contains(['.', ',']));
            is_sound.then(|| {
                whole.replace(thousands, "")
                    + &fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default()
            })
        };
        let (with_point, with_comma) = (read('.', ','), read(',', '.'));
        let may_be_list = !is_bound && digits.contains(',');
        match (self.mark, with_point, with_comma) {
            (Some(DecimalMark::Point), Some(plain), _)
            | (Some(DecimalMark::Comma), _, Some(plain)) => Some(plain),
            (None, Some(a), Some(b)) if a == b => Some(a),
            (None, Some(plain), None) | (None, None, Some(plain)) if !may_be_list => Some(plain),
            (_, None, None) if !may_be_list => None,
            _ => {
                let list = if may_be_list {
                    format!(
                        "; for a list, `--read {} {}`",
                        quoted(digits),
                        quoted(&digits.replace(',', ", "))
                    )
                } else {
                    String::new()
                };
                let help = format!(
                    "`--decimal comma` or `--decimal point` says which mark starts the fraction{list}"
                );
                self.ambiguity = Some(Ambiguity {
                    message: format!("`{digits}` can be read in two ways"),
                    help,
                });
                None
            }
        }
    }
}
