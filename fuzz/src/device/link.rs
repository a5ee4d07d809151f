//! How a module is addressed.

use modbus_slave::Mode;
use rs485_port::LineError;

use crate::modbus::frame;
use crate::{Character, dcon};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    Rtu { address: u8 },
    Ascii { address: u8, end_character: u8 },
    Dcon(dcon::Link),
}

impl Link {
    pub fn modbus(mode: Mode, address: u8, end_character: u8) -> Self {
        match mode {
            Mode::Rtu => Self::Rtu { address },
            Mode::Ascii => Self::Ascii {
                address,
                end_character,
            },
        }
    }

    pub(super) fn address(self) -> u8 {
        match self {
            Self::Rtu { address } | Self::Ascii { address, .. } => address,
            Self::Dcon(link) => link.address,
        }
    }

    pub(super) fn modbus_frame(self, unit: u8, pdu: &[u8]) -> Vec<u8> {
        let message = [&[unit], pdu].concat();
        match self {
            Self::Ascii { end_character, .. } => frame::to_ascii(&message, end_character),
            _ => frame::to_rtu(&message),
        }
    }

    /// Puts a line error wherever `noise` would make a good frame, alone or with the `unfinished`
    /// text before it.
    pub fn spoil(self, mut noise: Vec<Character>, unfinished: &mut Vec<u8>) -> Vec<Character> {
        if let Self::Rtu { .. } = self {
            let bytes: Vec<u8> = noise.iter().copied().flatten().collect();
            noise.extend(frame::from_rtu(&bytes).map(|_| Err(LineError::Noise)));
            return noise;
        }
        for character in &mut noise {
            let byte = character.unwrap_or(0);
            if self.begins_frame(byte) {
                unfinished.clear();
            }
            unfinished.push(byte);
            if byte == b'\r' && self.is_frame_up_to_cr(unfinished) {
                *character = Err(LineError::Noise);
            }
        }
        noise
    }

    fn begins_frame(self, byte: u8) -> bool {
        match self {
            Self::Dcon(_) => dcon::LEADS.contains(&byte),
            _ => byte == b':',
        }
    }

    fn is_frame_up_to_cr(self, text: &[u8]) -> bool {
        match self {
            Self::Dcon(link) => link.command(text).is_some(),
            _ => frame::from_ascii(&[text, b"\n"].concat(), b'\n').is_some(),
        }
    }
}
