//! RTU or ASCII, chosen at run time.

use super::framing::{Damage, Framing, HasAscii, HasRtu};
use super::{AsciiFraming, RtuFraming};
use crate::server::Frame;
use rs485_port::{Instant, LineSettings};

/// The two framings of Modbus on a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Mode {
    /// Binary frames between silences.
    Rtu,
    /// Hex digits between a colon and CR LF.
    Ascii,
}

/// The state of both framings. Only one uses the buffer at a time.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct EitherFraming {
    active: Mode,
    /// Becomes the active mode once no reply is going out.
    wanted: Mode,
    rtu: RtuFraming,
    ascii: AsciiFraming,
}

impl EitherFraming {
    pub(super) const fn new(mode: Mode, line: LineSettings) -> Self {
        Self {
            active: mode,
            wanted: mode,
            rtu: RtuFraming::new(line),
            ascii: AsciiFraming::new(),
        }
    }

    pub(super) const fn mode(&self) -> Mode {
        self.wanted
    }

    pub(super) fn set_mode(&mut self, mode: Mode) {
        self.wanted = mode;
        self.switch_if_due();
    }

    fn switch_if_due(&mut self) {
        if self.active != self.wanted && !self.is_replying() {
            self.active = self.wanted;
            self.rtu.reset();
            self.ascii.reset();
        }
    }
}

impl HasRtu for EitherFraming {
    fn rtu(&mut self) -> &mut RtuFraming {
        &mut self.rtu
    }
}

impl HasAscii for EitherFraming {
    fn ascii(&mut self) -> &mut AsciiFraming {
        &mut self.ascii
    }
}

/// Calls a method of whichever framing is active.
macro_rules! active {
    ($either:ident.$method:ident($($argument:expr),*)) => {
        match $either.active {
            Mode::Rtu => $either.rtu.$method($($argument),*),
            Mode::Ascii => $either.ascii.$method($($argument),*),
        }
    };
}

impl Framing for EitherFraming {
    fn handle_byte(&mut self, frame: &mut Frame, byte: u8, now: Instant) {
        active!(self.handle_byte(frame, byte, now));
    }

    fn handle_damage(&mut self, damage: Damage, now: Instant) {
        active!(self.handle_damage(damage, now));
    }

    fn deadline(&self) -> Option<Instant> {
        active!(self.deadline())
    }

    fn take_frame(&mut self, frame: &Frame, now: Instant) -> Option<Result<usize, Damage>> {
        active!(self.take_frame(frame, now))
    }

    fn start_reply(&mut self, len: usize) {
        active!(self.start_reply(len));
    }

    fn is_replying(&self) -> bool {
        active!(self.is_replying())
    }

    fn next_reply_byte(&mut self, frame: &Frame) -> Option<u8> {
        let byte = active!(self.next_reply_byte(frame));
        self.switch_if_due();
        byte
    }

    fn set_line(&mut self, line: LineSettings) {
        self.rtu.set_line(line);
    }

    fn set_end_character(&mut self, character: u8) {
        self.ascii.set_end_character(character);
    }
}
