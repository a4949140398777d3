//! A number format can make a cell say something else than it stores.

use crate::grid::Form;
use crate::words::is_unit;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Look {
    /// It may be rounded, grouped, or followed by a unit.
    #[default]
    Plain,
    Percentage,
    /// As in `> 5`, `max. 5` or `Yes` for a stored number.
    Reworded,
}

/// What one of Excel's format codes does to each kind of value.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Looks {
    pub number: Look,
    pub text: Look,
}

/// One part of a format code, between semicolons.
#[derive(Default)]
struct Section {
    /// What it shows, with zeros for the value.
    sample: String,
    is_for_text: bool,
    is_percentage: bool,
}

impl Looks {
    /// Files give the first formats by their number only.
    pub fn built_in(id: u32) -> Self {
        let number = if matches!(id, 9 | 10) { Look::Percentage } else { Look::Plain };
        Self { number, text: Look::Plain }
    }

    pub fn of_code(code: &str) -> Self {
        let mut looks = Self::default();
        for Section { sample, is_for_text, is_percentage } in sections(code) {
            let least = if is_percentage { Look::Percentage } else { Look::Plain };
            let look = if is_for_text { &mut looks.text } else { &mut looks.number };
            *look = Look::of_shown(&sample).max(least).max(*look);
        }
        looks
    }
}

fn sections(code: &str) -> Vec<Section> {
    let code = code.to_lowercase().replace("general", "0");
    let (mut signs, mut sections, mut open) = (code.chars(), Vec::new(), Section::default());
    while let Some(sign) = signs.next() {
        match sign {
            ';' => sections.push(std::mem::take(&mut open)),
            '"' => open.sample.extend(signs.by_ref().take_while(|&sign| sign != '"').map(literal)),
            '\\' => open.sample.extend(signs.next().map(literal)),
            // A colour, a condition or a locale.
            '[' => _ = signs.find(|&sign| sign == ']'),
            // Padding, as wide as the next sign or made of it.
            '_' | '*' => _ = signs.next(),
            '%' => open.is_percentage = true,
            '#' | '?' | '@' => {
                open.is_for_text |= sign == '@';
                open.sample.push('0');
            }
            other => open.sample.push(other),
        }
    }
    sections.push(open);
    sections
}

/// A digit that is always shown must not pass for the value.
fn literal(sign: char) -> char {
    if sign.is_ascii_digit() { 'x' } else { sign }
}

impl Look {
    /// Whether what stands around the digits of `shown` changes their meaning.
    pub fn of_shown(shown: &str) -> Self {
        let is_digit = |sign: char| sign.is_ascii_digit();
        let before = shown.split(is_digit).next().unwrap_or_default();
        let after = shown.rsplit(is_digit).next().unwrap_or_default();
        let compares = shown.contains(['<', '>', '≤', '≥', '≠', '±', '~']) || after.contains('+');
        // A comma after the digits divides by a thousand.
        let is_qualified = before.contains(char::is_alphabetic)
            || after.starts_with(',')
            || (after.contains(char::is_alphabetic) && !is_unit(after.trim()));
        if compares || is_qualified { Self::Reworded } else { Self::Plain }
    }

    /// The cell for the number that is written `stored`.
    pub fn of_number(self, stored: &str) -> (String, Form) {
        // Moving the point in the text keeps 0.07 from becoming 7.000000000000001.
        let hundredfold = || format!("{stored}e2").parse::<f64>().ok();
        match self {
            Self::Plain => (stored.into(), Form::Number),
            Self::Percentage if let Some(percent) = hundredfold() => {
                (format!("{percent}%"), Form::Number)
            }
            Self::Percentage | Self::Reworded => (stored.into(), Form::REWORDED),
        }
    }
}
