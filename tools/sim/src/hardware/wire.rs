//! The two-wire line: who drives it when, and what becomes of each character.

use std::collections::VecDeque;

use embedded_hal_nb::serial::ErrorKind;
use rs485_port::LineSettings;

use super::time::{Micros, NEVER};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Master,
    Chip(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Character {
    pub(crate) byte: u8,
    pub(crate) source: Source,
    /// `None` from a master without line settings, which suits every receiver.
    pub(crate) line: Option<LineSettings>,
    pub(crate) start: Micros,
    pub(crate) end: Micros,
    pub(crate) fault: Option<ErrorKind>,
}

impl Character {
    /// Whether two chips send FFh within half a bit of each other, as in a Fast Modbus contest.
    fn is_in_step_with(&self, other: &Self) -> bool {
        let is_chip_s_ff = |it: &Self| it.byte == 0xFF && it.source != Source::Master;
        is_chip_s_ff(self)
            && is_chip_s_ff(other)
            && self.line == other.line
            && self.start.abs_diff(other.start) <= half_a_bit(self.end - self.start)
    }

    /// What a UART with the settings `own` makes of it. Only the first stop bit is looked at.
    pub(crate) fn received_with(&self, own: Option<LineSettings>) -> Result<u8, ErrorKind> {
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        let (Some(sent), Some(own)) = (self.line, own) else {
            return Ok(self.byte);
        };
        if (sent.baud(), sent.data_bits()) != (own.baud(), own.data_bits()) {
            Err(ErrorKind::FrameFormat)
        } else if sent.parity() != own.parity() {
            Err(ErrorKind::Parity)
        } else {
            Ok(self.byte & (u8::MAX >> (8 - sent.data_bits() as u8)))
        }
    }
}

/// At most that, of a `character` of up to 12 bits.
pub(crate) fn half_a_bit(character: Micros) -> Micros {
    character / 24
}

/// A time during which one driver is on.
#[derive(Clone, Copy, Debug)]
struct Drive {
    source: Source,
    from: Micros,
    until: Micros,
    checked_for_conflict: bool,
}

impl Drive {
    fn overlaps(&self, character: &Character) -> bool {
        self.from < character.end && character.start < self.until
    }
}

/// Chips run a little apart in time, so a character is judged only at its end, when all have
/// got that far.
#[derive(Debug, Default)]
pub(crate) struct Wire {
    /// Sorted by their ends.
    under_way: VecDeque<Character>,
    drives: Vec<Drive>,
    longest_character: Micros,
    conflicts: u64,
}

impl Wire {
    pub(crate) fn send(&mut self, character: Character) {
        if self
            .under_way
            .iter()
            .any(|other| character.is_in_step_with(other))
        {
            // The line carries one character, so only what its driver does afterwards can disturb.
            let is_own = |drive: &&mut Drive| {
                drive.source == character.source && drive.from == character.start
            };
            if let Some(drive) = self.drives.iter_mut().find(is_own) {
                drive.from = character.end;
                return;
            }
        }
        self.longest_character = self.longest_character.max(character.end - character.start);
        let place = self
            .under_way
            .partition_point(|other| other.end <= character.end);
        self.under_way.insert(place, character);
    }

    pub(crate) fn drive(&mut self, source: Source, from: Micros, until: Micros) {
        self.drives.push(Drive {
            source,
            from,
            until,
            checked_for_conflict: source == Source::Master,
        });
    }

    pub(crate) fn release(&mut self, source: Source, at: Micros) {
        for drive in self.drives.iter_mut().filter(|own| own.source == source) {
            drive.until = drive.until.min(at);
        }
        self.drives.retain(|drive| drive.from < drive.until);
    }

    /// Garbles what `source` is sending at `at`, and forgets what it has yet to begin.
    pub(crate) fn abort(&mut self, source: Source, at: Micros) {
        self.under_way.retain_mut(|character| {
            if character.source == source && character.end > at {
                character.fault = Some(ErrorKind::FrameFormat);
                return character.start < at;
            }
            true
        });
    }

    pub(crate) fn next_end(&self) -> Micros {
        self.under_way.front().map_or(NEVER, |first| first.end)
    }

    /// Whether a chip is in the middle of a character.
    pub(crate) fn chip_is_sending(&self, now: Micros) -> bool {
        let sending = |one: &Character| one.source != Source::Master && one.start <= now;
        self.under_way.iter().any(sending)
    }

    /// Whether anyone but `listener` is in the middle of a character.
    pub(crate) fn is_carrying(&self, listener: Source, now: Micros) -> bool {
        let carried =
            |one: &Character| one.source != listener && (one.start..one.end).contains(&now);
        self.under_way.iter().any(carried)
    }

    pub(crate) fn drove_during(&self, source: Source, character: &Character) -> bool {
        let own = |drive: &Drive| drive.source == source && drive.overlaps(character);
        self.drives.iter().any(own)
    }

    /// The next character that has ended by `now`, as the line carried it.
    pub(crate) fn arrive(&mut self, now: Micros) -> Option<Character> {
        loop {
            let mut character = self.under_way.pop_front_if(|first| first.end <= now)?;
            let (start, end) = (character.start, character.end);
            let mut driven = 0;
            for drive in &self.drives {
                if !drive.overlaps(&character) {
                } else if drive.source == character.source {
                    driven += drive.until.min(end) - drive.from.max(start);
                } else {
                    character.fault = Some(ErrorKind::Noise);
                }
            }
            // With its driver off, a UART talks to nobody.
            if driven > 0 {
                if driven < end - start {
                    character.fault = Some(ErrorKind::FrameFormat);
                }
                return Some(character);
            }
        }
    }

    /// Counts conflicts up to `now`, and forgets drives that no character can overlap any more.
    pub(crate) fn settle(&mut self, now: Micros) {
        for at in 0..self.drives.len() {
            let drive = self.drives[at];
            if !drive.checked_for_conflict && drive.from < now {
                let rival = |other: &Drive| {
                    ![Source::Master, drive.source].contains(&other.source)
                        && (other.from..other.until).contains(&drive.from)
                        && (other.from < drive.from || other.checked_for_conflict)
                };
                self.conflicts += u64::from(self.drives.iter().any(rival));
                self.drives[at].checked_for_conflict = true;
            }
        }
        let forgotten = now.saturating_sub(self.longest_character);
        self.drives.retain(|drive| drive.until > forgotten);
    }

    /// How often a chip has switched its driver on while another chip's was on.
    pub(crate) fn conflicts(&self) -> u64 {
        self.conflicts
    }
}
