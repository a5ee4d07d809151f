//! One operation on one value of a map.

use super::value::Value;
use crate::Exception;

/// What to do to a value. Those from `Check` on take new bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Give the bits as a master reads them, with the `before_read` and `after_read` hooks.
    Read,
    /// Give them without those two hooks.
    Look,
    /// Give the field's own bits, past any `read` hook.
    Peek,
    /// Ask its `guard`, and those of the groups around it.
    Guard,
    /// Say whether the invariants of the structs around it hold.
    Invariant,
    /// Run its `on_change` hook and those of the groups around it. The bits are a `hop`.
    Changed,
    /// Say whether the bits, which are within its range, would be taken.
    Check,
    /// Take the bits, past any hook.
    Set,
    /// Take the bits as a master writes them, with the `write` and `after_write` hooks.
    Write,
}

/// An operation on its way to a value. It brings any new bits, and takes back those that were there.
#[derive(Debug)]
#[repr(C)]
pub struct Job {
    /// The bits, lowest byte first. A value touches only as many words as it has.
    pub(super) words: [[u8; 2]; 4],
    pub(super) row: usize,
    pub(super) element: usize,
    /// What to do.
    pub operation: Operation,
}

impl Job {
    pub(super) const fn new(row: usize) -> Self {
        Self {
            // At `opt-level = "z"`, a repeat that is no constant becomes a loop.
            words: const { [[0; 2]; 4] },
            row,
            element: 0,
            operation: Operation::Read,
        }
    }

    /// The low 16 bits.
    #[inline]
    pub(super) const fn word(&self) -> u16 {
        u16::from_le_bytes(self.words[0])
    }

    /// The low 32 bits.
    #[inline]
    pub const fn low(&self) -> u32 {
        u32::from_le_bytes(self.first_bytes())
    }

    #[inline]
    pub(super) const fn bits(&self) -> u64 {
        u64::from_le_bytes(self.first_bytes())
    }

    #[inline]
    pub(super) const fn set_word(&mut self, word: u16) {
        self.words[0] = word.to_le_bytes();
    }

    #[inline]
    pub(super) const fn set_low(&mut self, bits: u32) {
        self.set_first_bytes(bits.to_le_bytes());
    }

    #[inline]
    pub(super) const fn set_bits(&mut self, bits: u64) {
        self.set_first_bytes(bits.to_le_bytes());
    }

    #[inline(always)]
    const fn first_bytes<const N: usize>(&self) -> [u8; N] {
        match self.words.as_flattened().first_chunk() {
            Some(bytes) => *bytes,
            None => [0; N],
        }
    }

    #[inline(always)]
    const fn set_first_bytes<const N: usize>(&mut self, bytes: [u8; N]) {
        if let Some(first) = self.words.as_flattened_mut().first_chunk_mut() {
            *first = bytes;
        }
    }

    /// Whether it brings bits for the field to judge.
    pub(super) const fn has_new_bits(&self) -> bool {
        self.operation as u8 >= Operation::Check as u8
    }

    /// Whether the field is to keep them.
    pub(super) const fn is_store(&self) -> bool {
        self.operation as u8 > Operation::Check as u8
    }

    /// The value that has the bits, which are within its limits.
    #[inline(always)]
    pub(super) fn value<T: Value>(&self) -> Result<T, Exception> {
        match const { T::KIND.count() } {
            1 => T::from_admitted(self.word().into()),
            2 => T::from_admitted(self.low()),
            _ => T::from_wire_64(self.bits()).ok_or(Exception::IllegalValue),
        }
    }

    #[inline(always)]
    pub(super) fn give<T: Value>(&mut self, value: T) {
        match const { T::KIND.count() } {
            1 => self.set_word(value.to_wire() as u16),
            2 => self.set_low(value.to_wire()),
            _ => self.set_bits(value.to_wire_64()),
        }
    }

    /// [`apply_to`](Self::apply_to) for the types that many fields have. They share this code, so each
    /// of them costs only its offset and a jump.
    #[inline(never)]
    pub(super) fn apply_shared<T: Value>(field: &mut T, job: &mut Self) -> Result<(), Exception> {
        Self::apply_to(field, job)
    }

    /// Does the operation to a `field`.
    pub(super) fn apply_to<T: Value>(field: &mut T, job: &mut Self) -> Result<(), Exception> {
        let old = *field;
        if job.is_store() {
            *field = job.value()?;
        } else if job.has_new_bits() {
            job.value::<T>()?;
        }
        job.give(old);
        Ok(())
    }
}
