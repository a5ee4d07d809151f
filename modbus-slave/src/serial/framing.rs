//! What RTU and ASCII have in common.

use super::timing::Rules;
use crate::crc16;
use core::cell::Cell;
use rs485_port::{Instant, LineSettings};

/// The longest RTU frame, CRC included. It holds a request, and then its reply.
#[derive(Clone, Debug)]
// Aligned, so that the CRC can load two bytes at once.
#[repr(align(2))]
pub struct Buffer(pub(super) [u8; 256]);

impl Buffer {
    /// The CRC of the bytes up to and including the one at `last`.
    #[inline(never)]
    pub(super) fn crc(&self, last: u8) -> u16 {
        crc16(self.0.get(..usize::from(last) + 1).unwrap_or(&self.0))
    }

    /// Copies `bytes` to the front, as far as they fit.
    #[inline]
    pub(super) fn fill_from(&mut self, bytes: &[u8]) {
        // Two bytes a turn. One at a time, the compiler links a `memcpy` of 700 bytes.
        let (slots, _) = self.0.as_chunks_mut();
        (bytes.as_chunks().0.iter().enumerate()).for_each(|(at, &[first, second])| {
            if let Some([a, b]) = slots.get_mut(at) {
                (*a, *b) = (first, second);
            }
        });
        if let [.., last] = *bytes
            && let Some(slot) = self.0.get_mut(bytes.len() - 1)
        {
            *slot = last;
        }
    }

    /// Drops the bytes before `start`.
    pub(super) fn move_to_front(&mut self, start: usize) {
        if start == 0 {
            return;
        }
        // Not `copy_within`, which can panic and links a large routine.
        let cells = Cell::from_mut(self.0.as_mut_slice()).as_slice_of_cells();
        for (to, from) in cells.iter().zip(cells.get(start..).unwrap_or_default()) {
            to.set(from.get());
        }
    }
}

/// Why a frame is dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// As wide as a length, so that a result of either travels in two registers without packing.
#[repr(usize)]
pub enum Damage {
    Checksum,
    /// A character error, a gap, or an impossible length.
    Other,
}

/// How a [`Slave`](crate::Slave) finds frames among characters: RTU, ASCII or either.
///
/// Not for implementing outside this crate.
pub trait Framing: Copy {
    #[doc(hidden)]
    const DROPS_GLITCHES: bool = false;

    #[doc(hidden)]
    fn handle_byte(&mut self, buffer: &mut Buffer, byte: u8, now: Instant);

    #[doc(hidden)]
    fn handle_frame(&mut self, _: &mut Buffer, _bytes: &[u8], _end: Instant) -> bool {
        false
    }

    #[doc(hidden)]
    fn handle_error(&mut self, now: Instant);

    /// Takes a character whose error may be a glitch. It is called only if `DROPS_GLITCHES`.
    #[doc(hidden)]
    fn handle_glitch(&mut self, _: &mut Buffer, now: Instant) {
        self.handle_error(now);
    }

    #[doc(hidden)]
    fn deadline(&self) -> Option<Instant>;

    /// The length, without its checksum, of a frame that has ended by `now`.
    ///
    /// `is_cut_short` tells whether a good frame of some length may yet lack its last byte.
    #[doc(hidden)]
    fn take_frame(
        &mut self,
        buffer: &mut Buffer,
        now: Instant,
        is_cut_short: impl FnOnce(&Buffer, usize) -> bool,
    ) -> Option<Result<usize, Damage>>;

    /// How many good frames came right before the one last taken, and were passed over.
    #[doc(hidden)]
    fn frames_passed(&self) -> u8 {
        0
    }

    /// Begins to send the first `len` bytes of the buffer, and then their checksum.
    #[doc(hidden)]
    fn start_reply(&mut self, buffer: &mut Buffer, len: usize);

    #[doc(hidden)]
    fn is_replying(&self) -> bool;

    #[doc(hidden)]
    fn next_reply_byte(&mut self, buffer: &Buffer) -> Option<u8>;

    #[doc(hidden)]
    fn take_reply<'a>(&mut self, _: &'a Buffer, _room: usize) -> Option<&'a [u8]> {
        None
    }

    #[doc(hidden)]
    fn set_timing(&mut self, _: Rules, _: LineSettings) {}

    #[doc(hidden)]
    fn set_end_character(&mut self, _: u8) {}
}

/// A framing that can speak RTU.
pub trait HasRtu: Framing {}

/// A framing that speaks only RTU, strictly or not.
pub trait RtuKind: Framing {
    /// Forgets a frame that is half received.
    fn reset(&mut self);
}
