//! Telling what protocol some bytes are in, and spelling them.

use rs485_port::{LineSettings, Parity};

use crate::world::Symbol;
use crate::world::frames::{ascii_message, from_hex, hex, rtu_message, sum};

/// What some bytes are a whole, good frame of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Frame {
    /// Address, function and data.
    Rtu(Vec<u8>),
    /// Likewise.
    Ascii(Vec<u8>),
    /// The text before CR.
    Dcon(String),
    Unknown,
}

impl Frame {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        if let Some(message) = ascii_message(bytes) {
            Self::Ascii(message)
        } else if let Some(text) = dcon_text(bytes) {
            Self::Dcon(text.to_owned())
        } else {
            rtu_message(bytes).map_or(Self::Unknown, |message| Self::Rtu(message.to_vec()))
        }
    }

    pub(crate) fn modbus(&self) -> Option<&[u8]> {
        match self {
            Self::Rtu(message) | Self::Ascii(message) => Some(message),
            Self::Dcon(_) | Self::Unknown => None,
        }
    }
}

fn dcon_text(bytes: &[u8]) -> Option<&str> {
    let text = match bytes {
        [text @ .., b'\r'] | [text @ .., b'\r', b'\n'] => text,
        b"~**" | b"#**" => bytes,
        _ => return None,
    };
    let is_dcon = b"$#%@~^!>?".contains(text.first()?) && text.iter().all(is_text);
    str::from_utf8(text).ok().filter(|_| is_dcon)
}

pub(super) fn has_checksum(text: &str) -> bool {
    let checked = |(body, digits): (&[u8], &[u8; 2])| from_hex(digits) == Some(vec![sum(body)]);
    text.as_bytes().split_last_chunk().is_some_and(checked)
}

pub(super) fn is_text(byte: &u8) -> bool {
    matches!(byte, b' '..=b'~')
}

pub(super) fn show_frame(bytes: &[u8]) -> String {
    /// An ASCII frame, the longest of all. More is noise.
    const LONGEST_FRAME: usize = 513;
    if bytes.len() > LONGEST_FRAME {
        return format!("{} ... ({} bytes)", hex(&bytes[..8]), bytes.len());
    }
    let text = bytes.trim_ascii_end();
    if !text.is_empty() && text.iter().all(is_text) && rtu_message(bytes).is_none() {
        String::from_utf8_lossy(text).into_owned()
    } else {
        hex(bytes)
    }
}

/// As in `9600 8N1`.
pub(crate) fn show_line(line: LineSettings) -> String {
    let parity = match line.parity() {
        Parity::None => 'N',
        Parity::Even => 'E',
        Parity::Odd => 'O',
    };
    let (data, stop) = (line.data_bits() as u8, line.stop_bits() as u8);
    format!("{} {data}{parity}{stop}", line.baud())
}

pub(super) fn bytes_of(symbols: &[Symbol]) -> Vec<u8> {
    let byte = |symbol: &Symbol| match *symbol {
        Symbol::Byte(byte) | Symbol::Broken(byte) => Some(byte),
        Symbol::Pause(_) => None,
    };
    symbols.iter().filter_map(byte).collect()
}
