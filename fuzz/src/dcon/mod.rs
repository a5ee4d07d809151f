//! DCON from the master's side. Nothing here calls the code that it judges.

pub mod commands;
mod pattern;

pub use pattern::{any_command, check_reply};

use crate::{hex, sum};

pub const LEADS: &[u8] = b"$#%@~^";

/// How a module is addressed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    pub address: u8,
    pub checksum: bool,
}

impl Link {
    /// The frame of a *command*: a lead character and a body.
    pub fn frame(self, command: &[u8]) -> Vec<u8> {
        self.finish(&[&command[..1], &hex(self.address), &command[1..]].concat())
    }

    /// `text` with any checksum and the CR.
    pub fn finish(self, text: &[u8]) -> Vec<u8> {
        let checksum = hex(sum(text));
        [text, if self.checksum { &checksum } else { &[] }, b"\r"].concat()
    }

    /// `frame` without the checksum and the CR, if they are right.
    pub fn text(self, frame: &[u8]) -> Option<&[u8]> {
        let text = &frame[..frame.len().checked_sub(if self.checksum { 3 } else { 1 })?];
        (self.finish(text) == frame).then_some(text)
    }

    /// The command, if `frame` is a well-formed one for this module.
    pub fn command(self, frame: &[u8]) -> Option<Vec<u8>> {
        let [lead, high, low, body @ ..] = self.text(frame)? else {
            return None;
        };
        let is_allowed = |byte: &u8| (b' '..=b'~').contains(byte) && !byte.is_ascii_lowercase();
        let is_ours = LEADS.contains(lead) && [*high, *low] == hex(self.address);
        (is_ours && body.len() <= 122 && body.iter().all(is_allowed))
            .then(|| [&[*lead], body].concat())
    }
}
