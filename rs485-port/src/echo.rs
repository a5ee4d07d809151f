//! Tells our own echo from other traffic during a reply, without keeping a copy of the reply.

use crate::Instant;

/// The length and a digest of a run of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Tally {
    count: u32,
    digest: u32,
}

impl Tally {
    const EMPTY: Self = Self {
        count: 0,
        digest: 0,
    };

    #[inline(always)]
    fn add(&mut self, byte: u8) {
        self.count = self.count.wrapping_add(1);
        // The factor is odd, so no single changed byte goes unnoticed.
        self.digest = self.digest.wrapping_mul(251).wrapping_add(byte.into());
    }
}

/// What was sent and what was heard during one reply.
///
/// All that is heard is dropped. The digest only decides whether it also counts as a fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Echo {
    sent: Tally,
    heard: Tally,
    last_heard: Instant,
    disturbed: bool,
}

impl Echo {
    pub(crate) const NEW: Self = Self {
        sent: Tally::EMPTY,
        heard: Tally::EMPTY,
        last_heard: Instant::from_micros(0),
        disturbed: false,
    };

    #[inline(always)]
    pub(crate) fn restart(&mut self) {
        (self.sent, self.heard, self.disturbed) = (Tally::EMPTY, Tally::EMPTY, false);
    }

    #[inline(always)]
    pub(crate) fn sent(&mut self, byte: u8) {
        self.sent.add(byte);
    }

    /// `None` is a character with an error.
    pub(crate) fn heard(&mut self, character: Option<u8>, now: Instant) {
        self.last_heard = now;
        if self.is_complete() {
            // Nothing of ours is under way, so this is somebody else's.
            self.disturbed = true;
        } else {
            self.disturbed |= character.is_none();
            self.heard.add(character.unwrap_or(0));
        }
    }

    pub(crate) fn bytes_sent(&self) -> u32 {
        self.sent.count
    }

    pub(crate) fn has_begun(&self) -> bool {
        self.heard.count != 0
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.heard.count >= self.sent.count
    }

    /// When the last character came, if they were anything but silence or a faithful echo.
    pub(crate) fn disturbance(&self) -> Option<Instant> {
        (self.disturbed || (self.has_begun() && self.heard != self.sent)).then_some(self.last_heard)
    }
}
