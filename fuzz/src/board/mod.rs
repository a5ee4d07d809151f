//! A board with a simulated clock and wire, just heavy enough for the real run loop.

mod flash;
mod pins;

use std::collections::VecDeque;

use embedded_hal_nb::nb;
use embedded_hal_nb::serial::{ErrorKind, ErrorType, Read, Write};
use rs485_port::{DataBits, Duration, Hardware, Instant, LineError, LineSettings};

pub use flash::Flash;
pub use pins::Pins;

use crate::{Character, Input};

/// What runs on a [`Board`].
pub trait Firmware {
    /// Does what is due, and says when it is next needed.
    fn poll(&mut self, board: &mut Board) -> Instant;

    /// Whether a reply may yet come, though the wire is quiet.
    fn is_delaying(&self) -> bool {
        false
    }
}

pub struct Board {
    pub pins: Pins,
    pub flash: Flash<1024>,
    /// How often the watchdog has been fed.
    pub ticks: u32,
    /// Whether t3.5 goes by the character time above 19200 baud too.
    pub has_true_character_times: bool,
    now: Instant,
    line: LineSettings,
    has_echo: bool,
    is_driving: bool,
    /// Each with the time at which it ends.
    arriving: VecDeque<(Instant, Character)>,
    sent: Vec<u8>,
    wire_free: Instant,
}

impl Board {
    pub fn new(input: &mut Input) -> Self {
        let now = input.start_time();
        Self {
            pins: Pins::default(),
            flash: Flash::new(4),
            ticks: 0,
            has_true_character_times: false,
            now,
            line: LineSettings::new(9600),
            has_echo: input.one_in(2),
            is_driving: false,
            arriving: VecDeque::new(),
            sent: Vec::new(),
            wire_free: now,
        }
    }

    /// Sends `characters` without a gap, and gives the reply. It returns as soon as a master may
    /// send again: t3.5 after the request, or after the reply.
    pub fn exchange(&mut self, firmware: &mut impl Firmware, characters: &[Character]) -> Vec<u8> {
        // The master keeps to the old speed until the exchange is over.
        let (character_time, silence) = (self.line.character_time(), self.t3_5());
        self.wire_free = self.now;
        for &character in characters {
            self.wire_free += character_time;
            self.arriving.push_back((self.wire_free, character));
        }
        let give_up_at = self.wire_free + Duration::from_secs(10);
        self.run_until(firmware, self.wire_free + silence);
        while self.is_driving || firmware.is_delaying() {
            assert!(!self.now.has_reached(give_up_at), "the module hangs");
            self.run_until(firmware, self.now + character_time);
        }
        self.run_until(firmware, self.wire_free + silence);
        std::mem::take(&mut self.sent)
    }

    /// Lets time pass on a quiet bus.
    pub fn wait(&mut self, firmware: &mut impl Firmware, millis: u32) {
        self.run_until(firmware, self.now + Duration::from_millis(millis));
        assert_eq!(self.sent, [], "the module spoke unasked");
    }

    /// A line of seven data bits cannot carry an eighth, so damage there is none.
    pub fn fit_to_line(&self, mut characters: Vec<Character>) -> Vec<Character> {
        if self.line.data_bits() == DataBits::Seven {
            characters
                .iter_mut()
                .flatten()
                .for_each(|byte| *byte &= 0x7F);
        }
        characters
    }

    /// Whether the next read of the UART gives the last character of a burst.
    pub fn is_at_last_character(&self) -> bool {
        self.arriving.len() == 1 && self.now.has_reached(self.arriving[0].0)
    }

    fn t3_5(&self) -> Duration {
        let is_fixed = self.line.baud() > 19_200 && !self.has_true_character_times;
        let character = if is_fixed {
            500
        } else {
            self.line.character_time().as_micros()
        };
        Duration::from_micros((7 * character).div_ceil(2))
    }

    fn run_until(&mut self, firmware: &mut impl Firmware, end: Instant) {
        loop {
            let wake = firmware.poll(self);
            let wake = self
                .arriving
                .front()
                .map_or(wake, |&(arrival, _)| wake.earlier(arrival));
            if !self.now.has_reached(wake) {
                if self.now.has_reached(end) {
                    return;
                }
                self.now = wake.earlier(end);
            }
        }
    }
}

impl ErrorType for Board {
    type Error = ErrorKind;
}

impl Read for Board {
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        let now = self.now;
        let arrived = self
            .arriving
            .pop_front_if(|(arrival, _)| now.has_reached(*arrival));
        let (_, character) = arrived.ok_or(nb::Error::WouldBlock)?;
        character.map_err(|error| {
            nb::Error::Other(match error {
                LineError::Parity => ErrorKind::Parity,
                LineError::Framing => ErrorKind::FrameFormat,
                LineError::Overrun => ErrorKind::Overrun,
                _ => ErrorKind::Noise,
            })
        })
    }
}

impl Write for Board {
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        assert!(self.is_driving, "a byte was sent with the driver off");
        if self.sent.is_empty() {
            self.wire_free = self.now;
        }
        assert!(self.wire_free.has_reached(self.now), "the reply has a gap");
        self.wire_free += self.line.character_time();
        self.sent.push(byte);
        if self.has_echo {
            self.arriving.push_back((self.wire_free, Ok(byte)));
        }
        Ok(())
    }

    /// Returns early, as many do.
    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        Ok(())
    }
}

impl Hardware for Board {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        self.now
    }

    fn set_driver_enable(&mut self, on: bool) {
        if on != self.is_driving {
            assert!(
                self.now.has_reached(self.wire_free),
                "the driver went {on} on a busy wire"
            );
            assert!(!on || self.sent.is_empty(), "a second reply");
        }
        self.is_driving = on;
    }

    fn set_line(&mut self, line: LineSettings) {
        assert!(!self.is_driving, "the line changed during a reply");
        self.line = line;
    }
}

impl m2000_core::Board for Board {
    type Flash = Flash<1024>;

    fn flash(&mut self) -> &mut Self::Flash {
        &mut self.flash
    }

    fn feed_watchdog(&mut self) {
        self.ticks += 1;
    }
}
