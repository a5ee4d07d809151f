//! Channels that repeat at a stride of a power of two, such as 100h, share one set of entries.
//!
//! A few bits of an address are then the channel's number, which is also its values' element. The
//! folded table has channel 0 alone, with the number of the last channel in place of the element.
#![allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]

use super::lookup::{ENTRY_BITS, Flags, LINK_BITS, Lookup};
use super::rules::Rules;

/// Folding takes about 40 B of code, so it must spare more entries than this.
const FEWEST_SPARED: usize = 12;

impl Lookup {
    /// The stride at which the map folds, or 0 if there is none.
    pub const fn fold_stride(&self, rules: &Rules) -> u32 {
        let mut stride = 1 << 15;
        if rules.reads_gaps || self.entries.len() - self.folded_len(stride) <= FEWEST_SPARED {
            return 0;
        }
        while stride != 0 && !self.folds_at(stride) {
            stride /= 2;
        }
        stride
    }

    const fn folds_at(&self, stride: u32) -> bool {
        let mut number = 0;
        while let Some((entry, profile)) = self.entry(number) {
            let Some(bits) = self.element_bits else {
                return false;
            };
            let is_linked = self.links(number).has(Flags::ACCESS);
            let end = entry.position + entry.reach(profile.last_word()) + is_linked as u32;
            let earlier = self.entries[number].wrapping_sub(step(stride));
            if stride << bits > 1 << 16
                || end / stride != entry.position / stride
                || (entry.position / stride % (1 << bits)) as usize != entry.element
                || entry.element != 0 && !self.has_word(earlier)
            {
                return false;
            }
            number += 1;
        }
        true
    }

    const fn has_word(&self, word: u32) -> bool {
        let (mut low, mut high) = (0, self.entries.len());
        while high - low > 1 {
            let middle = (low + high) / 2;
            if self.entries[middle] <= word {
                low = middle;
            } else {
                high = middle;
            }
        }
        self.entries[low] == word
    }

    /// How many entries are left by folding at `stride`, or 0 if that is 0.
    pub const fn folded_len(&self, stride: u32) -> usize {
        let (mut len, mut number) = (0, 0);
        while stride != 0
            && let Some((entry, _)) = self.entry(number)
        {
            (len, number) = (len + (entry.element == 0) as usize, number + 1);
        }
        len
    }

    /// Those entries.
    pub const fn folded_entries<const LEN: usize>(&self, stride: u32) -> [u32; LEN] {
        let (mut words, mut len, mut number) = ([0; LEN], 0, 0);
        while len < LEN
            && let Some((entry, _)) = self.entry(number)
        {
            if entry.element == 0 {
                let (first, mut last) = (self.entries[number], 0);
                while self.is_channel(last + 1) && self.has_word(first + (last + 1) * step(stride))
                {
                    last += 1;
                }
                (words[len], len) = (first + (last << LINK_BITS), len + 1);
            }
            number += 1;
        }
        words
    }

    const fn is_channel(&self, number: u32) -> bool {
        matches!(self.element_bits, Some(bits) if number >> bits == 0)
    }

    /// The lookup over those `entries`, or this one if `stride` is 0.
    pub const fn folded(self, stride: u32, entries: &'static [u32]) -> Self {
        match stride {
            0 => self,
            _ => Self {
                entries,
                stride,
                ..self
            },
        }
    }

    /// A position as it is in channel 0, and the number of its channel.
    #[inline]
    pub(super) const fn fold(&self, position: u32) -> (u32, usize) {
        match (self.stride, self.element_bits) {
            (stride @ 1.., Some(bits)) => {
                let channel = position / stride % (1 << bits);
                (position - channel * stride, channel as usize)
            }
            _ => (position, 0),
        }
    }
}

/// From an entry's word to that of the next channel.
const fn step(stride: u32) -> u32 {
    stride << ENTRY_BITS | 1 << LINK_BITS
}
