//! Bits and words as they lie in a frame.

use crate::Table;

/// The values of a write request, lowest address first. A bit comes as 0 or 1.
#[derive(Clone, Debug)]
pub struct Values<'a> {
    bytes: &'a [u8],
    bits: bool,
    next: usize,
    count: usize,
}

impl<'a> Values<'a> {
    /// The first `count` values of `bytes`, packed as on the wire for `table`.
    pub fn new(table: Table, bytes: &'a [u8], count: u16) -> Self {
        Self {
            bytes,
            bits: table.holds_bits(),
            next: 0,
            count: count.into(),
        }
    }
}

impl Iterator for Values<'_> {
    type Item = u16;

    fn next(&mut self) -> Option<u16> {
        let at = self.next;
        if at >= self.count {
            return None;
        }
        self.next += 1;
        if self.bits {
            Some(u16::from(self.bytes.get(at / 8)? >> (at % 8) & 1))
        } else {
            Some(u16::from_be_bytes([
                *self.bytes.get(2 * at)?,
                *self.bytes.get(2 * at + 1)?,
            ]))
        }
    }
}

/// Where the values of a read go. For a bit, anything but 0 is 1.
#[derive(Debug)]
pub struct Sink<'a> {
    bytes: &'a mut [u8],
    bits: bool,
    next: usize,
}

impl<'a> Sink<'a> {
    /// Packs values into `bytes` as on the wire for `table`.
    pub fn new(table: Table, bytes: &'a mut [u8]) -> Self {
        Self {
            bytes,
            bits: table.holds_bits(),
            next: 0,
        }
    }

    /// How many values were pushed, those dropped included.
    pub(crate) fn pushed(&self) -> usize {
        self.next
    }

    /// Appends a value. One that does not fit is dropped.
    pub fn push(&mut self, value: u16) {
        let at = self.next;
        self.next = at.wrapping_add(1);
        if self.bits {
            if let Some(byte) = self.bytes.get_mut(at / 8) {
                let earlier = if at.is_multiple_of(8) { 0 } else { *byte };
                *byte = earlier | u8::from(value != 0) << (at % 8);
            }
        } else if let Some(word) = self.bytes.as_chunks_mut().0.get_mut(at) {
            *word = value.to_be_bytes();
        }
    }
}
