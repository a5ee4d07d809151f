//! What RTU and ASCII have in common.

use super::{AsciiFraming, RtuFraming};
use crate::server::Frame;
use rs485_port::{Instant, LineSettings};

/// Why a frame is dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    Checksum,
    Overrun,
    /// Any other character error, a gap, or an impossible length.
    Other,
}

impl Damage {
    /// An overrun has a counter of its own, so later damage must not hide it.
    pub(super) fn after(self, earlier: Option<Self>) -> Self {
        if earlier == Some(Self::Overrun) {
            Self::Overrun
        } else {
            self
        }
    }
}

/// How a [`Slave`](crate::Slave) finds frames among characters: RTU, ASCII or either.
///
/// Not for implementing outside this crate.
pub trait Framing: Copy {
    #[doc(hidden)]
    fn handle_byte(&mut self, frame: &mut Frame, byte: u8, now: Instant);

    #[doc(hidden)]
    fn handle_damage(&mut self, damage: Damage, now: Instant);

    #[doc(hidden)]
    fn deadline(&self) -> Option<Instant>;

    /// The length, without its checksum, of a frame that has ended by `now`.
    #[doc(hidden)]
    fn take_frame(&mut self, frame: &Frame, now: Instant) -> Option<Result<usize, Damage>>;

    /// Begins to send the first `len` bytes of the frame, and then their checksum.
    #[doc(hidden)]
    fn start_reply(&mut self, len: usize);

    #[doc(hidden)]
    fn is_replying(&self) -> bool;

    #[doc(hidden)]
    fn next_reply_byte(&mut self, frame: &Frame) -> Option<u8>;

    #[doc(hidden)]
    fn set_line(&mut self, _: LineSettings) {}

    #[doc(hidden)]
    fn set_end_character(&mut self, _: u8) {}
}

/// A framing that can speak RTU.
pub trait HasRtu: Framing {
    fn rtu(&mut self) -> &mut RtuFraming;
}

/// A framing that can speak ASCII.
pub trait HasAscii: Framing {
    fn ascii(&mut self) -> &mut AsciiFraming;
}
