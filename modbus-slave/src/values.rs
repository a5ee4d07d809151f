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
    #[inline]
    pub fn new(table: Table, bytes: &'a [u8], count: u16) -> Self {
        Self {
            bytes,
            bits: table.holds_bits(),
            next: 0,
            count: count.into(),
        }
    }

    /// Stores the values at the start of `words`, as far as they fit.
    #[inline]
    pub fn copy_to_words(self, words: &mut [u16]) {
        self.copy_as_words(words, |word| word);
    }

    /// [`copy_to_words`](Self::copy_to_words) for any type of 16 bits.
    #[inline]
    pub(crate) fn copy_as_words<T>(self, words: &mut [T], convert: impl Fn(u16) -> T) {
        if self.bits {
            return words
                .iter_mut()
                .zip(self)
                .for_each(|(word, value)| *word = convert(value));
        }
        let pairs = self
            .bytes
            .as_chunks()
            .0
            .get(self.next..)
            .unwrap_or_default();
        let len = words.len().min(self.count.saturating_sub(self.next));
        unpack_words(pairs, words.get_mut(..len).unwrap_or_default(), convert);
    }

    /// Stores the values at the start of `bits`, as far as they fit. Anything but 0 is `true`.
    #[inline]
    pub fn copy_to_bits(self, bits: &mut [bool]) {
        if !self.bits || self.next != 0 {
            return bits
                .iter_mut()
                .zip(self)
                .for_each(|(bit, value)| *bit = value != 0);
        }
        let len = bits.len().min(self.count);
        unpack_bits(self.bytes, bits.get_mut(..len).unwrap_or_default());
    }

    pub(crate) const fn holds_bits(&self) -> bool {
        self.bits
    }

    /// The value that follows the next `skipped`. It is 0 past the end of the bytes.
    pub(crate) fn get(&self, skipped: usize) -> u16 {
        if self.bits {
            return self.bit(skipped);
        }
        let pair = (self.bytes.as_chunks().0).get(self.next.wrapping_add(skipped));
        pair.map_or(0, |&[high, low]| u16::from(high) << 8 | u16::from(low))
    }

    /// The same, where the values are known to be bits.
    pub(crate) fn bit(&self, skipped: usize) -> u16 {
        let at = self.next.wrapping_add(skipped);
        (self.bytes.get(at / 8)).map_or(0, |byte| u16::from(byte >> (at % 8) & 1))
    }

    /// The bytes of the next `count` values, which are registers.
    #[inline]
    pub(crate) fn pairs(&self, count: usize) -> Option<&'a [[u8; 2]]> {
        self.bytes.as_chunks().0.get(self.next..)?.get(..count)
    }
}

impl Iterator for Values<'_> {
    type Item = u16;

    #[inline]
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
    #[inline]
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
        if self.bits {
            return self.push_bit(value != 0);
        }
        let at = self.next;
        self.next = at.wrapping_add(1);
        if let Some(word) = self.bytes.as_chunks_mut().0.get_mut(at) {
            *word = value.to_be_bytes();
        }
    }

    pub(crate) const fn holds_bits(&self) -> bool {
        self.bits
    }

    /// [`push`](Self::push) for a sink of bits.
    pub(crate) fn push_bit(&mut self, bit: bool) {
        let at = self.next;
        self.next = at.wrapping_add(1);
        if let Some(byte) = self.bytes.get_mut(at / 8) {
            if at.is_multiple_of(8) {
                *byte = 0;
            }
            *byte |= u8::from(bit) << (at % 8);
        }
    }

    /// Appends `count` registers, and lends the bytes of those that fit.
    #[inline]
    pub(crate) fn next_pairs(&mut self, count: usize) -> &mut [[u8; 2]] {
        let (pairs, first) = (self.bytes.as_chunks_mut().0, self.next);
        self.next = first.wrapping_add(count);
        let end = pairs.len().min(self.next);
        pairs.get_mut(first..end).unwrap_or_default()
    }

    /// Appends words, faster than one by one.
    #[inline]
    pub fn push_words(&mut self, words: &[u16]) {
        self.push_as_words(words, |word| word);
    }

    /// [`push_words`](Self::push_words) for any type of 16 bits.
    #[inline]
    pub(crate) fn push_as_words<T: Copy>(&mut self, words: &[T], convert: impl Fn(T) -> u16) {
        if self.bits {
            return words.iter().for_each(|&word| self.push(convert(word)));
        }
        let pairs = self
            .bytes
            .as_chunks_mut()
            .0
            .get_mut(self.next..)
            .unwrap_or_default();
        pack_words(words, pairs, convert);
        self.next = self.next.wrapping_add(words.len());
    }

    /// Appends bits, faster than one by one.
    #[inline]
    pub fn push_bits(&mut self, bits: &[bool]) {
        if !self.bits || !self.next.is_multiple_of(8) {
            return bits.iter().for_each(|&bit| self.push(bit.into()));
        }
        let bytes = self.bytes.get_mut(self.next / 8..).unwrap_or_default();
        pack_bits(bits, bytes);
        self.next = self.next.wrapping_add(bits.len());
    }
}

// On Cortex-M0, counting down spares an instruction or two a turn, and the packing loops would run
// out of registers if they were inlined.

#[inline]
fn unpack_words<T>(pairs: &[[u8; 2]], words: &mut [T], convert: impl Fn(u16) -> T) {
    for (word, &pair) in words.iter_mut().zip(pairs).rev() {
        *word = convert(u16::from_be_bytes(pair));
    }
}

#[inline]
fn unpack_bits(bytes: &[u8], bits: &mut [bool]) {
    for (at, bit) in bits.iter_mut().enumerate() {
        if let Some(byte) = bytes.get(at / 8) {
            *bit = byte >> (at % 8) & 1 != 0;
        }
    }
}

#[inline(never)]
fn pack_words<T: Copy>(words: &[T], pairs: &mut [[u8; 2]], convert: impl Fn(T) -> u16) {
    for (&word, [high, low]) in words.iter().zip(pairs).rev() {
        let word = convert(word);
        (*high, *low) = ((word >> 8) as u8, word as u8);
    }
}

#[inline(never)]
fn pack_bits(mut bits: &[bool], mut bytes: &mut [u8]) {
    if usize::BITS == 64 {
        // The product gathers the low bits of eight bytes in its top byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        let (eights, rest) = bits.as_chunks();
        for (byte, eight) in bytes.iter_mut().zip(eights) {
            *byte = (u64::from_le_bytes(eight.map(u8::from)).wrapping_mul(GATHER) >> 56) as u8;
        }
        (bits, bytes) = (rest, bytes.get_mut(eights.len()..).unwrap_or_default());
    }
    // From the last bit down, each byte's eight shifts push the byte after it out.
    let mut packed = 0u8;
    for (at, &bit) in bits.iter().enumerate().rev() {
        packed = packed << 1 | u8::from(bit);
        if at.is_multiple_of(8)
            && let Some(byte) = bytes.get_mut(at / 8)
        {
            *byte = packed;
        }
    }
}
