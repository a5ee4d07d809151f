//! What is known of the records on the chip.

use super::record::{AFTER_GAP, COPIES, ROUND_END, ROUND_START, Record};
use crate::report::Condition;

#[derive(Clone, Copy, Debug)]
pub(super) struct Log {
    pub(super) condition: Condition,
    /// The start of the last whole round. Nothing before it is needed.
    pub(super) first: u32,
    /// The number of the next record.
    pub(super) next: u32,
    /// The start of the round that is under way, and the lowest key that it has yet to copy.
    pub(super) round: Option<(u32, u32)>,
    /// No block from here on has been passed over.
    pub(super) unbroken_from: u32,
    /// How many records it takes to hold every value.
    pub(super) round_len: u32,
    /// It holds keys that RAM does not speak for, which are copied from the chip.
    pub(super) has_strangers: bool,
    /// The write of the newest seal was cut, so that the next start may not count its record.
    pub(super) is_in_doubt: bool,
    pub(super) has_saved_since_start: bool,
}

impl Log {
    pub(super) const UNREAD: Self = Self {
        condition: Condition::Unreadable,
        first: 0,
        next: 0,
        round: None,
        unbroken_from: 0,
        round_len: 0,
        has_strangers: false,
        is_in_doubt: false,
        has_saved_since_start: false,
    };

    pub(super) fn len(&self) -> u32 {
        self.next.wrapping_sub(self.first)
    }

    /// How many of the newest records must all be whole.
    pub(super) fn checkable(&self) -> u32 {
        self.next.saturating_sub(self.first.max(self.unbroken_from))
    }

    /// Takes note of a record that has been read or written.
    pub(super) fn follow(&mut self, record: &Record) {
        let number = record.number();
        if record.has(AFTER_GAP) {
            self.unbroken_from = number;
        }
        if record.has(ROUND_START) {
            self.round = Some((number, 0));
        }
        if let Some((start, next_key)) = &mut self.round {
            if record.has(ROUND_END) {
                (self.first, self.round) = (*start, None);
            } else if record.has(COPIES) {
                record.for_each(|pair| *next_key = pair.key.wrapping_add(1));
            }
        }
    }
}
