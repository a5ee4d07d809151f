//! Whether a frame that has passed its CRC may be a request of ours that lacks its last byte.
//!
//! One frame in 256 passes its CRC a byte early. That matters only under relaxed timing, where
//! silence does not prove that a frame has ended.

use super::listed::serves;
use crate::{Offer, Registers, Units};

/// Whether one of the `units` would take the first `len` bytes of `frame`, and they are not known
/// to be a whole request. `len` does not count the CRC.
#[inline]
pub(crate) fn is_cut_short<U: Units + ?Sized>(
    frame: &[u8; 256],
    len: usize,
    engine_address: u8,
    units: &mut U,
) -> bool {
    let mut question = Question {
        frame,
        len,
        engine_address,
        is_cut_short: false,
    };
    units.offer(&mut question);
    question.is_cut_short
}

/// An offer that carries nothing out.
struct Question<'a> {
    frame: &'a [u8; 256],
    len: usize,
    engine_address: u8,
    is_cut_short: bool,
}

impl Offer for Question<'_> {
    #[inline]
    fn engine_address(&self) -> u8 {
        self.engine_address
    }

    #[inline]
    fn to<R: Registers + ?Sized>(&mut self, address: u8, _: &mut R) {
        let frame = self.frame;
        if frame[0] != address && frame[0] != 0 {
            return;
        }
        let len = self.len;
        self.is_cut_short |= match frame[1] {
            1..=6 => len < 6,
            15 | 16 => len < 7 + usize::from(frame[6]),
            22 if serves!(R, 22) => len < 8,
            23 if serves!(R, 23) => len < 11 + usize::from(frame[10]),
            _ => true,
        };
    }
}
