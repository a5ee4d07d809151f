//! Tells our own echo from other traffic during a reply, without keeping a copy of the reply.

use crate::Instant;

/// The length and a digest of a run of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Tally {
    count: u32,
    digest: u32,
}

impl Tally {
    pub(crate) const EMPTY: Self = Self {
        count: 0,
        digest: 0,
    };

    /// Stands in a digest for a character that cannot be ours. No byte has this value.
    const FOREIGN: u32 = 256;

    #[inline]
    pub(crate) fn add(&mut self, byte: u8) {
        self.count = self.count.wrapping_add(1);
        self.mix(byte.into());
    }

    #[inline]
    fn mix(&mut self, value: u32) {
        // The factor is odd, so no single changed byte goes unnoticed.
        self.digest = self.digest.wrapping_mul(251).wrapping_add(value);
    }

    /// Tallies `bytes` while it copies them to the front of `copy`, in one pass.
    #[inline(never)]
    pub(crate) fn copying(bytes: &[u8], copy: &mut [u8]) -> Self {
        let Some(copy) = copy.get_mut(..bytes.len()) else {
            return Self::EMPTY;
        };
        let mut tally = Self {
            count: bytes.len() as u32,
            digest: 0,
        };
        let mut take = |&byte: &u8, slot: &mut u8| {
            *slot = byte;
            tally.mix(byte.into());
        };
        // Two bytes a turn. One at a time, the compiler makes a second pass with a large `memcpy`.
        let ((odd, pairs), (odd_slot, slots)) = (bytes.as_rchunks(), copy.as_rchunks_mut());
        if let ([byte], [slot]) = (odd, odd_slot) {
            take(byte, slot);
        }
        for ([first, second], [a, b]) in pairs.iter().zip(slots) {
            take(first, a);
            take(second, b);
        }
        tally
    }

    /// Whether `bytes` begin with the run that was tallied.
    pub(crate) fn begins(self, bytes: &[u8]) -> bool {
        let mut start = Self::EMPTY;
        (bytes.iter().take(self.count as usize)).for_each(|&byte| start.add(byte));
        start == self
    }

    #[inline]
    pub(crate) fn count(self) -> u32 {
        self.count
    }
}

/// What was sent and what was heard during one reply.
///
/// All that is heard is dropped. The digest only decides whether it also counts as a fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Echo {
    pub(crate) sent: Tally,
    heard: Tally,
    last_heard: Instant,
}

impl Echo {
    pub(crate) const NEW: Self = Self {
        sent: Tally::EMPTY,
        heard: Tally::EMPTY,
        last_heard: Instant::from_micros(0),
    };

    #[inline]
    pub(crate) fn restart(&mut self) {
        (self.sent, self.heard) = (Tally::EMPTY, Tally::EMPTY);
    }

    /// `None` is a character with an error.
    #[inline]
    pub(crate) fn heard(&mut self, character: Option<u8>, now: Instant) {
        self.last_heard = now;
        // While nothing of ours is under way, a character is somebody else's.
        let mut value = Tally::FOREIGN;
        if !self.is_complete() {
            self.heard.count += 1;
            value = character.map_or(value, u32::from);
        }
        self.heard.mix(value);
    }

    #[inline]
    pub(crate) fn has_begun(&self) -> bool {
        self.heard.count != 0
    }

    #[inline]
    pub(crate) fn is_complete(&self) -> bool {
        self.heard.count >= self.sent.count
    }

    /// When the last character came, if they were anything but silence or a faithful echo.
    #[inline]
    pub(crate) fn disturbance(&self) -> Option<Instant> {
        (self.heard != Tally::EMPTY && self.heard != self.sent).then_some(self.last_heard)
    }
}
