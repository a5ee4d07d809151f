//! The master's end of the bus: what it has sent, and what it has heard.

use std::fmt;
use std::time::Duration;

use embedded_hal_nb::serial::ErrorKind;
use rs485_port::LineSettings;

use super::frames::hex;
use crate::hardware::time::Micros;
use crate::hardware::{Character, Source};

/// A module that babbles is listened to for this many characters.
pub(super) const LONGEST_REPLY: usize = 65_536;

/// What a master can put on the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symbol {
    /// A character.
    Byte(u8),
    /// A character with a framing error.
    Broken(u8),
    /// Extra silence.
    Pause(Duration),
}

impl From<u8> for Symbol {
    fn from(byte: u8) -> Self {
        Self::Byte(byte)
    }
}

impl From<&u8> for Symbol {
    fn from(byte: &u8) -> Self {
        Self::Byte(*byte)
    }
}

/// What came back to the master. It prints as in a scenario.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// Nothing.
    Silence,
    /// A good reply, without the framing that the sending call knows of.
    Frame(Vec<u8>),
    /// Every byte of a reply with a wrong checksum or a character error.
    Damaged(Vec<u8>),
}

impl Reply {
    /// The bytes of a good reply.
    pub fn frame(&self) -> Option<&[u8]> {
        match self {
            Self::Frame(bytes) => Some(bytes),
            Self::Silence | Self::Damaged(_) => None,
        }
    }

    pub(crate) fn unwrapped(self, unwrap: impl Fn(&[u8]) -> Option<Vec<u8>>) -> Self {
        match self {
            Self::Frame(bytes) => unwrap(&bytes).map_or(Self::Damaged(bytes), Self::Frame),
            other => other,
        }
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Silence => f.write_str("silence"),
            Self::Frame(bytes) => f.write_str(&hex(bytes)),
            Self::Damaged(bytes) => write!(f, "damaged {}", hex(bytes)),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Master {
    /// `None` on a pseudo-terminal, which has no speed or format.
    pub(crate) line: Option<LineSettings>,
    /// What it sent last, and what the modules were doing then.
    pub(crate) request: Request,
    /// What has come of it, with all its framing.
    pub(crate) reply: Reply,
    pub(super) heard: Vec<u8>,
    pub(super) heard_error: bool,
    pub(crate) heard_until: Micros,
    /// The module that it heard last.
    pub(crate) speaker: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Request {
    pub(crate) symbols: Vec<Symbol>,
    /// The characters that all UARTs had lost before it.
    pub(crate) overruns_before: u64,
    pub(crate) collided: bool,
    /// It is a Fast Modbus call, and nothing but FFh has come of it so far.
    pub(crate) is_contest_open: bool,
    pub(crate) end: Micros,
}

impl Default for Master {
    fn default() -> Self {
        Self {
            line: Some(LineSettings::new(9600)),
            request: Request::default(),
            reply: Reply::Silence,
            heard: Vec::new(),
            heard_error: false,
            heard_until: 0,
            speaker: 0,
        }
    }
}

impl Master {
    pub(crate) fn hear(&mut self, character: &Character) {
        let Source::Chip(speaker) = character.source else {
            self.request.collided |= character.fault == Some(ErrorKind::Noise);
            return;
        };
        self.speaker = speaker;
        self.request.is_contest_open &= character.byte == 0xFF;
        self.heard_until = character.end;
        if self.heard.len() < LONGEST_REPLY {
            self.heard.push(character.byte);
            self.heard_error |= character.received_with(self.line).is_err();
        }
    }
}
