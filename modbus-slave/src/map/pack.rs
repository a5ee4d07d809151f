//! Packing a flattened map into the words that a firmware links.
#![allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]

use super::flatten::Flat;
use super::lookup::{ENTRY_BITS, Flags, LINK_BITS, Lookup};

/// How many bits a number up to `highest` takes.
const fn bits_for(highest: usize) -> u32 {
    usize::BITS - highest.leading_zeros()
}

impl<const ROWS: usize, const ENTRIES: usize, const RANGES: usize> Flat<ROWS, ENTRIES, RANGES> {
    const fn element_bits(&self) -> Option<u32> {
        let (mut elements, mut at) = (0, 0);
        while at < self.entry_count {
            (elements, at) = (elements | self.entries[at].element, at + 1);
        }
        let bits = bits_for(elements);
        if bits + bits_for(ROWS.saturating_sub(1)) <= ENTRY_BITS - LINK_BITS {
            Some(bits)
        } else {
            None
        }
    }

    const fn more_bits(&self) -> u32 {
        let (mut mores, mut row) = (0, 0);
        while row < ROWS {
            (mores, row) = (mores | self.mores[row], row + 1);
        }
        bits_for(mores as usize)
    }

    /// The access of entry `at`, if the next one follows it at once in the same space.
    const fn links(&self, at: usize) -> u32 {
        let entry = &self.entries[at];
        let end = entry.position + entry.reach(self.profiles[entry.row].last_word()) + 1;
        if at + 1 < self.entry_count && self.entries[at + 1].position == end && end as u16 != 0 {
            self.profiles[entry.row].0 & Flags::ACCESS.0 as u32
        } else {
            0
        }
    }

    const fn range_bits(&self) -> Option<u32> {
        let bits = bits_for(self.range_words);
        if bits + self.more_bits() <= 16 {
            Some(bits)
        } else {
            None
        }
    }

    /// How many words the entries, the profiles and the ranges take.
    pub const fn lengths(&self) -> [usize; 3] {
        [
            self.entry_count << self.element_bits().is_none() as u32,
            ROWS << self.range_bits().is_none() as u32,
            self.range_words,
        ]
    }

    /// The words of the entries.
    pub const fn pack_entries<const WORDS: usize>(&self) -> [u32; WORDS] {
        let (mut words, mut len) = ([0; WORDS], 0);
        let (element_bits, mut at) = (self.element_bits(), 0);
        while at < self.entry_count {
            let entry = &self.entries[at];
            let (row, element) = (entry.row as u32, entry.element as u32);
            words[len] = entry.position << ENTRY_BITS | self.links(at);
            if let Some(bits) = element_bits {
                words[len] |= (row << bits | element) << LINK_BITS;
            } else {
                len += 1;
                words[len] = row << 16 | element;
            }
            (len, at) = (len + 1, at + 1);
        }
        words
    }

    /// The words of the profiles.
    pub const fn pack_profiles<const WORDS: usize>(&self) -> [u32; WORDS] {
        let (mut words, mut len) = ([0; WORDS], 0);
        let (range_bits, mut row) = (self.range_bits(), 0);
        while row < ROWS {
            words[len] = self.profiles[row].0;
            if let Some(bits) = range_bits {
                words[len] |= self.mores[row] << 16 << bits;
            } else {
                len += 1;
                words[len] = self.mores[row];
            }
            (len, row) = (len + 1, row + 1);
        }
        words
    }

    /// The words of the ranges.
    pub const fn pack_ranges<const WORDS: usize>(&self) -> [u32; WORDS] {
        let mut words = [0; WORDS];
        words.copy_from_slice(self.ranges.split_at(WORDS).0);
        words
    }

    /// The lookup over those three tables. They hold no names, so names cost no flash.
    pub const fn lookup(&self, [entries, profiles, ranges]: [&'static [u32]; 3]) -> Lookup {
        let mut alike = 0;
        while alike < profiles.len() && profiles[alike] == profiles[0] {
            alike += 1;
        }
        let (mut ranged, mut row) = (Flags::NONE, 0);
        while row < ROWS {
            if self.profiles[row].0 >> 16 != 0 {
                ranged = ranged.with(self.profiles[row].flags());
            }
            row += 1;
        }
        let mut linked = 0;
        while linked < self.entry_count && self.links(linked) == 0 {
            linked += 1;
        }
        Lookup {
            entries,
            stride: 0,
            has_links: linked < self.entry_count,
            has_more: self.more_bits() != 0,
            element_bits: self.element_bits(),
            profiles,
            only_profile: if alike == ROWS && ROWS == profiles.len() && ROWS != 0 {
                Some(profiles[0])
            } else {
                None
            },
            range_bits: self.range_bits(),
            ranges,
            ranged,
        }
    }
}
