//! What RTU and ASCII have in common.

use super::AsciiFraming;
use super::timing::Rules;
use crate::crc16;
use rs485_port::{Instant, LineSettings};

/// The longest RTU frame, CRC included. It holds a request, and then its reply.
#[derive(Clone, Debug)]
// Aligned, so that the CRC can load two bytes at once.
#[repr(align(2))]
pub struct Buffer(pub(super) [u8; 256]);

impl Buffer {
    /// The CRC of the first `len` bytes.
    #[inline(never)]
    pub(super) fn crc(&self, len: usize) -> u16 {
        crc16(self.0.get(..len).unwrap_or(&self.0))
    }
}

/// Why a frame is dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    fn handle_byte(&mut self, buffer: &mut Buffer, byte: u8, now: Instant);

    #[doc(hidden)]
    fn handle_error(&mut self, now: Instant);

    #[doc(hidden)]
    fn deadline(&self) -> Option<Instant>;

    /// The length, without its checksum, of a frame that has ended by `now`.
    #[doc(hidden)]
    fn take_frame(&mut self, buffer: &Buffer, now: Instant) -> Option<Result<usize, Damage>>;

    /// Begins to send the first `len` bytes of the buffer, and then their checksum.
    #[doc(hidden)]
    fn start_reply(&mut self, buffer: &mut Buffer, len: usize);

    #[doc(hidden)]
    fn is_replying(&self) -> bool;

    #[doc(hidden)]
    fn next_reply_byte(&mut self, buffer: &Buffer) -> Option<u8>;

    #[doc(hidden)]
    fn set_timing(&mut self, _: Rules, _: LineSettings) {}

    #[doc(hidden)]
    fn set_end_character(&mut self, _: u8) {}
}

/// A framing that can speak RTU.
pub trait HasRtu: Framing {}

/// A framing that can speak ASCII.
pub trait HasAscii: Framing {
    fn ascii(&mut self) -> &mut AsciiFraming;
}
