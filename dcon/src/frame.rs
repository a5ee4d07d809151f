//! The characters of one request, and the checks on them.

use rs485_port::Outcome;

use crate::number::hex_byte;
use crate::{Broadcast, Settings, checksum};

/// The most characters between a request's address and its checksum. Longer ones are dropped.
pub const MAX_BODY: usize = 122;

/// The lead character and the address.
const HEAD: usize = 3;

/// A broadcast as it was heard, before it is known whether it needs a checksum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HeardBroadcast {
    pub(crate) broadcast: Broadcast,
    pub(crate) with_checksum: bool,
}

/// A request from its lead character up to its CR.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    bytes: [u8; HEAD + MAX_BODY + 2],
    len: u8,
}

impl Frame {
    pub(crate) const fn new() -> Self {
        Self {
            bytes: [0; HEAD + MAX_BODY + 2],
            len: 0,
        }
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds a character, and says whether there was room.
    pub(crate) fn push(&mut self, byte: u8) -> bool {
        let Some(slot) = self.bytes.get_mut(usize::from(self.len)) else {
            return false;
        };
        *slot = byte;
        self.len = self.len.wrapping_add(1);
        true
    }

    fn text(&self) -> &[u8] {
        self.bytes.get(..usize::from(self.len)).unwrap_or_default()
    }

    pub(crate) fn as_broadcast(&self) -> Option<HeardBroadcast> {
        let (broadcast, with_checksum) = match self.text() {
            [b'~', b'*', b'*'] => (Broadcast::HostOk, false),
            [b'~', b'*', b'*', b'D', b'2'] => (Broadcast::HostOk, true),
            [b'#', b'*', b'*'] => (Broadcast::Latch, false),
            [b'#', b'*', b'*', b'7', b'7'] => (Broadcast::Latch, true),
            _ => return None,
        };
        Some(HeardBroadcast {
            broadcast,
            with_checksum,
        })
    }

    /// The length without the checksum if this is a request for `settings`, else why it is not.
    pub(crate) fn check(&self, settings: &Settings) -> Result<usize, Outcome> {
        let text = match self.text() {
            text if !settings.checksum => text,
            [text @ .., high, low] if hex_byte(*high, *low) == Ok(checksum(text)) => text,
            _ => return Err(Outcome::BadChecksum),
        };
        let [_, high, low, body @ ..] = text else {
            return Err(Outcome::Damaged);
        };
        if body.len() > MAX_BODY {
            return Err(Outcome::Damaged);
        }
        let allowed = |byte: &u8| matches!(byte, b' '..=b'~') && !byte.is_ascii_lowercase();
        if hex_byte(*high, *low) == Ok(settings.address) && body.iter().all(allowed) {
            Ok(text.len())
        } else {
            Err(Outcome::Ignored)
        }
    }

    /// The lead character joined to the body of a checked frame. The address is lost.
    pub(crate) fn take_command(&mut self, checked_len: usize) -> &[u8] {
        let [lead, _, before_body, ..] = &mut self.bytes;
        *before_body = *lead;
        self.bytes.get(HEAD - 1..checked_len).unwrap_or_default()
    }
}
