//! RTU or ASCII, chosen at run time.

use super::ascii::HasAscii;
use super::framing::{Buffer, Damage, Framing, HasRtu, RtuKind};
use super::timing::Rules;
use super::{AsciiFraming, RtuFraming, Tolerance, TolerantFraming};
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
pub struct EitherFraming<R = RtuFraming> {
    active: Mode,
    /// Becomes the active mode once no reply is going out.
    wanted: Mode,
    rtu: R,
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

    pub(super) const fn tolerating<T: Tolerance>(self) -> EitherFraming<TolerantFraming<T>> {
        EitherFraming {
            active: self.active,
            wanted: self.wanted,
            rtu: TolerantFraming::new(self.rtu),
            ascii: self.ascii,
        }
    }
}

impl<R: RtuKind> EitherFraming<R> {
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

impl<R: RtuKind> HasRtu for EitherFraming<R> {}

impl<R: RtuKind> HasAscii for EitherFraming<R> {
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

// These stay out of line, so that RTU's path for each character keeps its registers.

#[cold]
#[inline(never)]
fn handle_ascii_byte(ascii: &mut AsciiFraming, buffer: &mut Buffer, byte: u8, now: Instant) {
    ascii.handle_byte(buffer, byte, now);
}

#[inline(never)]
fn ascii_deadline(ascii: &AsciiFraming) -> Option<Instant> {
    ascii.deadline()
}

#[inline(never)]
fn next_ascii_byte(ascii: &mut AsciiFraming, buffer: &Buffer) -> Option<u8> {
    ascii.next_reply_byte(buffer)
}

impl<R: RtuKind> Framing for EitherFraming<R> {
    const DROPS_GLITCHES: bool = R::DROPS_GLITCHES;

    #[inline]
    fn handle_byte(&mut self, buffer: &mut Buffer, byte: u8, now: Instant) {
        match self.active {
            Mode::Rtu => self.rtu.handle_byte(buffer, byte, now),
            Mode::Ascii => handle_ascii_byte(&mut self.ascii, buffer, byte, now),
        }
    }

    fn handle_frame(&mut self, buffer: &mut Buffer, bytes: &[u8], end: Instant) -> bool {
        // ASCII's quick way would take 380 B beside its usual one, which a port links anyway.
        self.active == Mode::Rtu && self.rtu.handle_frame(buffer, bytes, end)
    }

    fn handle_error(&mut self, now: Instant) {
        active!(self.handle_error(now));
    }

    fn handle_glitch(&mut self, buffer: &mut Buffer, now: Instant) {
        active!(self.handle_glitch(buffer, now));
    }

    #[inline(always)]
    fn deadline(&self) -> Option<Instant> {
        match self.active {
            Mode::Rtu => self.rtu.deadline(),
            Mode::Ascii => ascii_deadline(&self.ascii),
        }
    }

    fn take_frame(
        &mut self,
        buffer: &mut Buffer,
        now: Instant,
        is_cut_short: impl FnOnce(&Buffer, usize) -> bool,
    ) -> Option<Result<usize, Damage>> {
        active!(self.take_frame(buffer, now, is_cut_short))
    }

    fn frames_passed(&self) -> u8 {
        active!(self.frames_passed())
    }

    fn start_reply(&mut self, buffer: &mut Buffer, len: usize) {
        active!(self.start_reply(buffer, len));
    }

    fn is_replying(&self) -> bool {
        active!(self.is_replying())
    }

    #[inline(always)]
    fn next_reply_byte(&mut self, buffer: &Buffer) -> Option<u8> {
        let byte = match self.active {
            Mode::Rtu => self.rtu.next_reply_byte(buffer),
            Mode::Ascii => next_ascii_byte(&mut self.ascii, buffer),
        };
        if byte.is_none() {
            self.switch_if_due();
        }
        byte
    }

    fn take_reply<'a>(&mut self, buffer: &'a Buffer, room: usize) -> Option<&'a [u8]> {
        let reply = active!(self.take_reply(buffer, room));
        self.switch_if_due();
        reply
    }

    fn set_timing(&mut self, rules: Rules, line: LineSettings) {
        self.rtu.set_timing(rules, line);
    }

    fn set_end_character(&mut self, character: u8) {
        self.ascii.set_end_character(character);
    }
}
