//! The numbers of a log. An analysis thinks in whole numbers, but a sensor may give 12.5.

use semantics::logic::Float;

/// A value in one row: 0 or 1, a member's index, a float's [number](Float::number), or else a
/// multiple of [`ONE`], which keeps every 64-bit integer exact.
pub(super) type Cell = i128;

const PLACES: i32 = 18;
pub(super) const ONE: Cell = 10_i128.pow(PLACES.unsigned_abs());

const TENS: [i64; 19] = {
    let (mut powers, mut at) = ([1; 19], 1);
    while at < powers.len() {
        powers[at] = powers[at - 1] * 10;
        at += 1;
    }
    powers
};

/// A number as most logs write it: a sign, up to 18 digits, and perhaps a decimal mark among them.
#[derive(Clone, Copy)]
pub(super) struct Plain {
    pub digits: i64,
    /// How many of them follow the mark.
    pub places: usize,
}

impl Plain {
    #[inline]
    pub fn read(text: &[u8], mark: Option<u8>) -> Option<Self> {
        let (sign, text) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
        let (mut digits, mut places) = (0_i64, 0);
        for (at, &byte) in text.iter().enumerate() {
            if byte.is_ascii_digit() {
                digits = digits.wrapping_mul(10).wrapping_add((byte - b'0').into());
            } else if Some(byte) == mark && places == 0 && at + 1 < text.len() {
                places = text.len() - at - 1;
            } else {
                return None;
            }
        }
        (1..=18).contains(&text.len()).then(|| Self { digits: sign * digits, places })
    }

    #[inline]
    pub fn fixed(self) -> Cell {
        Cell::from(self.digits).wrapping_mul(TENS[18 - self.places].into())
    }

    /// As [`decimal`] does, where that is quick.
    #[inline]
    pub fn float(self) -> Option<Cell> {
        let value = self.digits as f64 / TENS[self.places] as f64;
        match self.digits.abs() {
            _ if self.places == 0 => float(value),
            ..1_000_000 => float((value as f32).into()),
            _ => None,
        }
    }
}

/// A decimal bound has single precision. So digits that a bound could have get that too, and a
/// logged 0.1 is on the bound 0.1.
pub(super) fn decimal(text: &str) -> Option<Cell> {
    let value: f64 = text.parse().ok()?;
    let single = value as f32;
    let could_be_bound = value.fract() != 0.0 && single.to_string().parse() == Ok(value);
    float(if could_be_bound { single.into() } else { value })
}

/// `text` has a point, if anything. Digits past the last place leave their mark in that place, so
/// that the result never is a whole number by rounding.
pub(super) fn fixed(text: &str) -> Option<Cell> {
    let (sign, text) = match text.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    if let Some(digits) = text.strip_prefix("0x").filter(|digits| !digits.starts_with('+')) {
        return Some(sign * ONE * Cell::from(u64::from_str_radix(digits, 16).ok()?));
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let first_place =
        i32::from(exponent.parse::<i16>().ok()?) + i32::try_from(whole.len()).ok()? - 1;
    let (mut sum, mut is_cut): (Cell, _) = (0, false);
    for (place, digit) in
        (i32::MIN..=first_place + PLACES).rev().zip(whole.chars().chain(fraction.chars()))
    {
        match (digit.to_digit(10)?, u32::try_from(place)) {
            (0, _) => {}
            (digit, Ok(place)) => {
                sum = sum.checked_add(Cell::checked_pow(10, place)?.checked_mul(digit.into())?)?;
            }
            (_, Err(_)) => is_cut = true,
        }
    }
    (whole.len() + fraction.len() > 0).then_some(sign * (sum | Cell::from(is_cut)))
}

pub(super) fn float(value: f64) -> Option<Cell> {
    value.is_finite().then(|| Float::new(value).number().into())
}

/// By way of its digits, so that it is the float that the same text would give.
pub(super) fn to_float(fixed: Cell) -> Cell {
    let value = if fixed % ONE == 0 { float((fixed / ONE) as f64) } else { decimal(&show(fixed)) };
    value.unwrap_or_default()
}

pub(super) fn show(fixed: Cell) -> String {
    let (sign, one) = (if fixed < 0 { "-" } else { "" }, ONE.unsigned_abs());
    let text = format!("{sign}{}.{:018}", fixed.unsigned_abs() / one, fixed.unsigned_abs() % one);
    text.trim_end_matches('0').trim_end_matches('.').into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_way_gives_the_same() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let mut text: String = (0..rng.usize(1..18)).map(|_| rng.digit(10)).collect();
            text.insert(rng.usize(..text.len()), if rng.bool() { '.' } else { '0' });
            let text = if rng.bool() { format!("-{text}") } else { text };
            let plain = Plain::read(text.as_bytes(), Some(b'.')).unwrap();
            assert_eq!(Some(plain.fixed()), fixed(&text), "{text}");
            assert!(plain.float().is_none_or(|quick| Some(quick) == decimal(&text)), "{text}");
        }
    }

    #[test]
    fn numbers_are_read_exactly() {
        let cases = [
            ("10", "10"),
            ("-0.0", "0"),
            ("+12.50", "12.5"),
            ("1.5E+03", "1500"),
            ("-.5e-1", "-0.05"),
            ("0x1F", "31"),
            ("18446744073709551615", "18446744073709551615"),
            ("10.00000000000000000001", "10.000000000000000001"),
            ("9.99999999999999999999", "9.999999999999999999"),
        ];
        for (text, read) in cases {
            assert_eq!(fixed(text).map(show).as_deref(), Some(read), "{text}");
        }
        for text in ["", ".", "-", "--1", "1e", "e5", "1.2.3", "NaN", "inf", "1 000", "1e21", "0x"]
        {
            assert_eq!(fixed(text), None, "{text}");
        }
    }
}
