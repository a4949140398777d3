//! Cells of up to seven bytes, as one word. Looking a name up by that is about twice as fast as by
//! its bytes, since no loop has to guess where the name ends.

use csv::ByteRecord;

/// The bytes from the lowest up, and their count in the highest.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Short(u64);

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
        let own_bytes = word & ((1 << (8 * range.len())) - 1);
        Some(Self(own_bytes | (range.len() as u64) << 56))
    }

    pub fn of(cell: &[u8]) -> Option<Self> {
        let word = || cell.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        (1..8).contains(&cell.len()).then(|| Self(word() | (cell.len() as u64) << 56))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_has_one_word_wherever_it_stands_and_shares_it_with_no_other() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let mut byte = |_| if rng.u8(..12) == 0 { rng.u8(..) } else { rng.u8(..2) };
            let cells = [3, 8, 5, 1, 7].map(|most| (0..most).map(&mut byte).collect::<Vec<u8>>());
            let cells = cells.map(|cell| cell[rng.usize(..=cell.len())..].to_vec());
            let record = ByteRecord::from(&cells[..]);
            for (position, cell) in cells.iter().enumerate() {
                let short = Short::at(&record, position);
                assert_eq!(short.is_some(), (1..8).contains(&cell.len()), "{cell:?}");
                for other in &cells {
                    let is_same = short.is_some() && short == Short::of(other);
                    assert_eq!(is_same, short.is_some() && cell == other, "{cell:?}, {other:?}");
                }
            }
        }
    }
}
