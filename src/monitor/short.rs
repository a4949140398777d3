//! Cells of up to seven bytes, as one word. A loop over their bytes would spend its time on
//! guessing where it ends.

use csv::ByteRecord;

use super::number::Plain;

/// The bytes from the lowest up, and their count in the highest.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Short(u64);

const fn each_byte(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// The lowest `count` bytes.
fn lowest(word: u64, count: usize) -> u64 {
    word & ((1 << (8 * count)) - 1)
}

impl Short {
    #[inline(always)]
    pub fn at(record: &ByteRecord, position: usize) -> Option<Self> {
        let (range, bytes) = (record.range(position)?, record.as_slice());
        let Some(last_start) = bytes.len().checked_sub(8) else { return Self::of(&bytes[range]) };
        if !(1..8).contains(&range.len()) {
            return None;
        }
        let start = range.start.min(last_start);
        let word =
            u64::from_le_bytes(*bytes[start..].first_chunk()?) >> (8 * (range.start - start));
        Some(Self(lowest(word, range.len()) | (range.len() as u64) << 56))
    }

    pub fn of(cell: &[u8]) -> Option<Self> {
        let word = || cell.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        (1..8).contains(&cell.len()).then(|| Self(word() | (cell.len() as u64) << 56))
    }

    /// Digits without a sign, perhaps with `mark` among them.
    #[inline]
    pub fn number(self, mark: Option<u8>) -> Option<Plain> {
        let mut count = (self.0 >> 56) as usize;
        let (mut word, mut places) = (lowest(self.0, count), 0);
        if let Some(mark) = mark {
            let others = word ^ each_byte(mark);
            let marks = others.wrapping_sub(each_byte(1)) & !others & each_byte(0x80);
            let before = marks.trailing_zeros() as usize / 8;
            if before + 1 < count {
                word = lowest(word, before) | (word >> (8 * (before + 1))) << (8 * before);
                (count, places) = (count - 1, count - 1 - before);
            }
        }
        let digits = (word ^ each_byte(b'0')) << (64 - 8 * count);
        let is_number = (digits | digits.wrapping_add(each_byte(6))) & each_byte(0xf0) == 0;
        // Neighbours are joined to pairs, those to fours, and those to the number.
        let pairs = (digits.wrapping_mul(10).wrapping_add(digits >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs.wrapping_mul(100).wrapping_add(pairs >> 16)) & 0x0000_ffff_0000_ffff;
        let whole = (fours.wrapping_mul(10_000).wrapping_add(fours >> 32)) as u32;
        is_number.then_some(Plain { digits: whole.into(), places })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_says_what_its_bytes_say() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let mut byte = |_| {
                if rng.u8(..12) == 0 { rng.u8(..) } else { rng.choice(*b"0123456789.").unwrap() }
            };
            let cells = [3, 8, 5, 1, 7].map(|most| (0..most).map(&mut byte).collect::<Vec<u8>>());
            let cells = cells.map(|cell| cell[rng.usize(..=cell.len())..].to_vec());
            let (record, mark) = (ByteRecord::from(&cells[..]), rng.bool().then_some(b'.'));
            for (position, cell) in cells.iter().enumerate() {
                let short = Short::at(&record, position);
                assert!(short == Short::of(cell));
                let expected =
                    Plain::read(cell, mark).filter(|_| cell.len() < 8 && cell[0] != b'-');
                assert_eq!(
                    short.and_then(|short| short.number(mark)).map(Plain::fixed),
                    expected.map(Plain::fixed),
                    "{cell:?}"
                );
            }
        }
    }
}
