//! How a module is reached, and what its bus settings say about that.

use std::fmt;

use modbus_slave::map::BusRole;
use rs485_port::{LineSettings, Parity, StopBits};

use super::value::Value;
use crate::line::{show_line, with_format};
use crate::question::Framing;

/// How a module is reached on a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setup {
    /// Its Modbus address, if that is known.
    pub address: Option<u8>,
    /// Its speed and character format.
    pub line: LineSettings,
    /// RTU or ASCII. `None` while it speaks DCON.
    pub framing: Option<Framing>,
    /// What follows CR in an ASCII request.
    pub end_character: u8,
}

impl Default for Setup {
    /// RTU at 9600 8N1.
    fn default() -> Self {
        Self {
            address: None,
            line: LineSettings::new(9600),
            framing: Some(Framing::Rtu),
            end_character: b'\n',
        }
    }
}

impl Setup {
    /// The same, once these bus settings hold these words.
    #[must_use]
    pub fn with<'a>(mut self, settings: impl IntoIterator<Item = (&'a Value, &'a [u16])>) -> Self {
        let mut settings: Vec<_> = settings.into_iter().collect();
        // `even, 1 stop bit` overrules the setting for stop bits.
        settings
            .sort_by_key(|(value, words)| value.label(words).is_some_and(|it| it.contains(',')));
        for (value, words) in settings {
            let plain = value.plain(words);
            match value.ways.bus_role {
                Some(BusRole::Address) => self.address = plain.parse().ok(),
                Some(BusRole::EndCharacter) => self.end_character = plain.parse().unwrap_or(b'\n'),
                Some(BusRole::Line) => self.take_label(value, &value.label(words).unwrap_or(plain)),
                _ => {}
            }
        }
        self
    }

    /// Whether a master with the one reaches a module with the other. A receiver ignores stop bits.
    pub fn reaches(self, other: Self) -> bool {
        let essence = |it: Self| {
            let end = (it.framing == Some(Framing::Ascii)).then_some(it.end_character);
            (
                it.address,
                it.line.with_stop_bits(StopBits::One),
                it.framing,
                end,
            )
        };
        essence(self) == essence(other)
    }

    fn take_label(&mut self, value: &Value, label: &str) {
        let is_ascii = |label: &str| label.to_lowercase().contains("ascii");
        if value.labels.iter().any(|(_, label)| is_ascii(label)) {
            self.framing = Some(if is_ascii(label) {
                Framing::Ascii
            } else {
                Framing::Rtu
            });
        }
        let without_remark = label.split('(').next().unwrap_or(label).to_lowercase();
        for phrase in without_remark.split(',').map(str::trim) {
            let line = self.line;
            match (phrase, phrase.parse()) {
                ("dcon", _) => self.framing = None,
                ("modbus", _) => self.framing = self.framing.or(Some(Framing::Rtu)),
                ("none", _) => self.line = line.with_parity(Parity::None),
                ("even", _) => self.line = line.with_parity(Parity::Even),
                ("odd", _) => self.line = line.with_parity(Parity::Odd),
                ("1 stop bit", _) => self.line = line.with_stop_bits(StopBits::One),
                ("2 stop bits", _) => self.line = line.with_stop_bits(StopBits::Two),
                (_, Ok(baud @ 50..)) => {
                    let format = LineSettings::new(baud).with_data_bits(line.data_bits());
                    self.line = format
                        .with_parity(line.parity())
                        .with_stop_bits(line.stop_bits());
                }
                _ => self.line = with_format(line, phrase).unwrap_or(line),
            }
        }
    }
}

impl fmt::Display for Setup {
    /// `address 7, 19200 8E1, ASCII`
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(address) = self.address {
            write!(f, "address {address}, ")?;
        }
        f.write_str(&show_line(self.line))?;
        f.write_str(match self.framing {
            Some(Framing::Ascii) => ", ASCII",
            Some(_) => "",
            None => ", DCON",
        })
    }
}
