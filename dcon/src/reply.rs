//! A reply as it is put together.

use crate::checksum;
use crate::number::hex_character;

/// The text of a reply, to which the engine adds the checksum and the CR.
///
/// It holds [`CAPACITY`](Self::CAPACITY) characters. One that outgrows that goes out as `?AA`,
/// never cut short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    bytes: [u8; Self::CAPACITY + 3],
    /// Counts on past the capacity, up to 255.
    len: u8,
    address: u8,
}

impl Reply {
    /// The most characters before the checksum.
    pub const CAPACITY: usize = 125;

    /// An empty reply from the module at `address`, for testing a command set without an engine.
    pub const fn new(address: u8) -> Self {
        Self {
            bytes: [0; Self::CAPACITY + 3],
            len: 0,
            address,
        }
    }

    /// Adds `!AA`, with which most replies begin.
    pub fn ack(&mut self) -> &mut Self {
        self.text("!").address()
    }

    /// Adds the module's address.
    pub fn address(&mut self) -> &mut Self {
        self.hex(self.address, 2)
    }

    /// Adds text as it is, such as a [`Number`](crate::Number).
    pub fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.extend(text.as_ref());
        self
    }

    /// Adds the last `digits` hex digits of `value`, up to 8.
    pub fn hex(&mut self, value: impl Into<u32>, digits: u8) -> &mut Self {
        self.extend_hex(value.into(), digits);
        self
    }

    /// What has been added so far.
    pub fn as_bytes(&self) -> &[u8] {
        self.bytes
            .get(..usize::from(self.len))
            .unwrap_or(&self.bytes)
    }

    fn extend(&mut self, text: &[u8]) {
        for &byte in text {
            if let Some(slot) = self.bytes.get_mut(usize::from(self.len)) {
                *slot = byte;
            }
            self.len = self.len.saturating_add(1);
        }
    }

    fn extend_hex(&mut self, value: u32, digits: u8) {
        for digit in (0..digits.min(8)).rev() {
            self.extend(&[hex_character(value.wrapping_shr(u32::from(digit) * 4))]);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    pub(crate) fn begin(&mut self, address: u8) {
        self.address = address;
        self.clear();
    }

    /// Replaces the text with `?AA`.
    pub(crate) fn refuse(&mut self) {
        self.clear();
        self.text("?").address();
    }

    pub(crate) fn finish(&mut self, with_checksum: bool) {
        if self.len == 0 {
            self.ack();
        } else if usize::from(self.len) > Self::CAPACITY {
            self.refuse();
        }
        if with_checksum {
            self.hex(checksum(self.as_bytes()), 2);
        }
        self.text("\r");
    }
}
