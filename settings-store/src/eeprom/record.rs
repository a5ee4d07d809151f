//! The bytes of a record and of its seal.

use crate::crc32;

/// The longest record, and the longest page.
pub(super) const LONGEST: usize = 128;

/// Length, flags, version, number and checksum.
pub(super) const HEADER: usize = 11;
const CHECKSUM_AT: usize = 7;

/// Keys' high half, and a count with [`WIDE`].
const GROUP_HEADER: usize = 3;
const WIDE: u8 = 0x80;

pub(super) const VERSION: u8 = 1;

/// The last record of a save. Only such a one is sealed.
pub(super) const LAST: u8 = 1 << 0;
/// Its last entry is a copy, so the round goes on from that key.
pub(super) const COPIES: u8 = 1 << 1;
pub(super) const ROUND_START: u8 = 1 << 2;
pub(super) const ROUND_END: u8 = 1 << 3;
/// The block before it was bad, and has been passed over.
pub(super) const AFTER_GAP: u8 = 1 << 4;
/// It was written first after a start, so the seal before it may be one whose write was cut.
pub(super) const AFTER_START: u8 = 1 << 5;

pub(super) type Seal = [u8; 8];

pub(super) const NO_SEAL: Seal = [0xFF; 8];

pub(super) fn seal(number: u32) -> Seal {
    let checksum = crc32::extend(crc32::START, !number);
    (u64::from(checksum) << 32 | u64::from(number)).to_le_bytes()
}

/// The number of the record that `bytes` seal, if they are a whole seal.
pub(super) fn sealed_number(bytes: Seal) -> Option<u32> {
    let number = u64::from_le_bytes(bytes) as u32;
    (bytes == seal(number)).then_some(number)
}

/// A key, its bits, and whether they take four bytes and not two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pair {
    pub(super) key: u32,
    pub(super) bits: u32,
    pub(super) is_wide: bool,
}

/// A header, then groups of entries whose keys have the same high half.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub(super) bytes: [u8; LONGEST],
    /// While it is being filled: where the last group begins, or 0.
    group: usize,
}

impl Record {
    pub(super) const EMPTY: Self = {
        let mut bytes = [0; LONGEST];
        bytes[0] = HEADER as u8;
        Self { bytes, group: 0 }
    };

    pub(super) fn len(&self) -> usize {
        self.bytes[0].into()
    }

    pub(super) fn has(&self, flag: u8) -> bool {
        self.bytes[1] & flag != 0
    }

    pub(super) fn set(&mut self, flag: u8) {
        self.bytes[1] |= flag;
    }

    pub(super) fn version(&self) -> u8 {
        self.bytes[2]
    }

    /// Records are numbered from 0, and a number's remainder is its block.
    pub(super) fn number(&self) -> u32 {
        let [_, _, _, a, b, c, d, ..] = self.bytes;
        u32::from_le_bytes([a, b, c, d])
    }

    fn checksum(&self) -> [u8; 4] {
        let mut bytes = [0; LONGEST];
        for (at, (to, &from)) in bytes
            .iter_mut()
            .zip(&self.bytes)
            .take(self.len())
            .enumerate()
        {
            *to = if (CHECKSUM_AT..HEADER).contains(&at) {
                0
            } else {
                from
            };
        }
        let words = bytes.as_chunks().0.iter().take(self.len().div_ceil(4));
        let extend = |checksum, &word| crc32::extend(checksum, u32::from_le_bytes(word));
        words.fold(crc32::START, extend).to_le_bytes()
    }

    pub(super) fn is_whole(&self) -> bool {
        self.bytes.get(CHECKSUM_AT..HEADER) == Some(&self.checksum())
    }

    pub(super) fn finish(&mut self, number: u32) {
        self.put(2, &[VERSION]);
        self.put(3, &number.to_le_bytes());
        self.put(CHECKSUM_AT, &self.checksum());
    }

    fn put(&mut self, at: usize, bytes: &[u8]) {
        for (to, &from) in self.bytes.iter_mut().skip(at).zip(bytes) {
            *to = from;
        }
    }

    /// Adds `pair`, unless that would make the record longer than `room`.
    pub(super) fn push(&mut self, pair: Pair, room: usize) -> bool {
        let [low, high, third, fourth] = pair.key.to_le_bytes();
        let width = if pair.is_wide { WIDE } else { 0 };
        let count = match self.bytes.get(self.group..) {
            Some(&[a, b, count, ..])
                if self.group != 0 && (a, b, count & WIDE) == (third, fourth, width) =>
            {
                count
            }
            _ => 0,
        };
        let at = self.len() + if count == 0 { GROUP_HEADER } else { 0 };
        let end = at + if pair.is_wide { 6 } else { 4 };
        if end > room {
            return false;
        }
        if count == 0 {
            self.group = self.len();
        }
        self.put(self.group, &[third, fourth, (count | width) + 1]);
        self.put(at, &[low, high]);
        self.put(at + 2, &pair.bits.to_le_bytes());
        self.bytes[0] = end as u8;
        true
    }

    pub(super) fn for_each(&self, mut each: impl FnMut(Pair)) {
        let mut rest = self.bytes.get(HEADER..self.len()).unwrap_or_default();
        while let &[third, fourth, count, ref entries @ ..] = rest {
            rest = entries;
            let is_wide = count & WIDE != 0;
            for _ in 0..count & !WIDE {
                let (key, bits, after) = match (is_wide, rest) {
                    (true, &[low, high, a, b, c, d, ref after @ ..]) => {
                        ([low, high], [a, b, c, d], after)
                    }
                    (false, &[low, high, a, b, ref after @ ..]) => {
                        ([low, high], [a, b, 0, 0], after)
                    }
                    _ => return,
                };
                rest = after;
                each(Pair {
                    key: u32::from_le_bytes([key[0], key[1], third, fourth]),
                    bits: u32::from_le_bytes(bits),
                    is_wide,
                });
            }
        }
    }
}
