//! What a [`FramePort`](crate::FramePort) needs from a UART with DMA.

use super::speed::Speed;
use crate::{Instant, LineError};

/// A UART that moves whole frames, usually by DMA. No method may wait.
///
/// It need not know the protocol. A frame is whatever arrived until the line fell idle.
pub trait FrameUart {
    /// The oldest frame that has not been [released](Self::release).
    ///
    /// Report a full buffer as a frame with [`LineError::Overrun`].
    fn frame(&mut self) -> Option<Frame<'_>>;

    /// Forgets that frame, so that its buffer can take another.
    fn release(&mut self);

    /// Whether another frame has begun to arrive, as the DMA counter shows.
    ///
    /// With it, a request survives a pause that raises the interrupt but that its protocol allows,
    /// and no reply starts into another's frame.
    fn is_receiving(&mut self) -> bool {
        false
    }

    /// Where the next reply is put together. It is not asked for while one is being sent.
    ///
    /// The longest reply is 256 bytes in Modbus RTU and 513 in ASCII. One that does not fit leaves
    /// in parts, with a pause between them.
    fn transmit_buffer(&mut self) -> &mut [u8];

    /// Starts to send the first `len` bytes of that buffer.
    fn send(&mut self, len: usize);

    /// Whether they are still going out.
    ///
    /// Prefer the UART's transmission-complete flag to that of the DMA, which comes two characters
    /// early. The port also counts character times from [`send`](Self::send).
    fn is_sending(&mut self) -> bool;
}

/// What a [`FrameUart`] received before the line fell idle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Frame<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) error: Option<LineError>,
    interrupt: Instant,
    timeout_bits: Option<u8>,
}

impl<'a> Frame<'a> {
    /// `bytes`, whose idle-line interrupt came at `interrupt`, one character after their end.
    pub const fn new(bytes: &'a [u8], interrupt: Instant) -> Self {
        Self {
            bytes,
            error: None,
            interrupt,
            timeout_bits: None,
        }
    }

    /// For a receiver timeout, whose interrupt comes this many `bits` after the end instead.
    ///
    /// Shorter pauses within a frame go unseen, so 17 bits keep Modbus RTU's rule of t1.5.
    pub const fn with_timeout_bits(mut self, bits: u8) -> Self {
        self.timeout_bits = Some(bits);
        self
    }

    /// Says that the UART reported `error`, if any, somewhere in the frame. It is then dropped.
    pub const fn with_error(mut self, error: Option<LineError>) -> Self {
        self.error = error;
        self
    }

    /// When the last stop bit ended. Silence that the UART has timed is not waited for again.
    #[inline]
    pub(super) fn end(&self, speed: &Speed) -> Instant {
        let silence = self
            .timeout_bits
            .map_or(speed.character, |bits| speed.time_of_bits(bits));
        self.interrupt.before(silence)
    }
}
