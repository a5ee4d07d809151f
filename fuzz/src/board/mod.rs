//! A board with a simulated clock and wire, just heavy enough for the real run loop.

mod flash;
mod pins;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use embedded_hal_nb::nb;
use embedded_hal_nb::serial::{ErrorKind, ErrorType, Read, Write};
use m2000_core::runtime::Chip;
use rs485_port::{DataBits, Duration, Hardware, Instant, LineError, LineSettings};

pub use flash::Flash;
pub use pins::{Binding, Pins};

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

/// A chip and its bus. Its clones are handles to the same one.
#[derive(Clone)]
pub struct Board {
    pub flash: Flash<1024>,
    /// Whether t3.5 goes by the character time above 19200 baud too.
    pub has_true_character_times: bool,
    now: Rc<Cell<Instant>>,
    ticks: Rc<Cell<u32>>,
    wire: Rc<RefCell<Wire>>,
}

struct Wire {
    line: LineSettings,
    has_echo: bool,
    is_driving: bool,
    /// Each with the time at which it ends.
    arriving: VecDeque<(Instant, Character)>,
    sent: Vec<u8>,
    free_at: Instant,
}

impl Board {
    pub fn new(input: &mut Input) -> Self {
        let now = input.start_time();
        let wire = Wire {
            line: LineSettings::new(9600),
            has_echo: input.one_in(2),
            is_driving: false,
            arriving: VecDeque::new(),
            sent: Vec::new(),
            free_at: now,
        };
        Self {
            flash: Flash::new(4),
            has_true_character_times: false,
            now: Rc::new(now.into()),
            ticks: Rc::default(),
            wire: Rc::new(wire.into()),
        }
    }

    pub fn now(&self) -> Instant {
        self.now.get()
    }

    /// How often the watchdog has been fed.
    pub fn ticks(&self) -> u32 {
        self.ticks.get()
    }

    /// Sends `characters` without a gap, and gives the reply. It returns as soon as a master may
    /// send again: t3.5 after the request, or after the reply.
    pub fn exchange(&mut self, firmware: &mut impl Firmware, characters: &[Character]) -> Vec<u8> {
        // The master keeps to the old speed until the exchange is over.
        let (character_time, silence) = (self.wire.borrow().line.character_time(), self.t3_5());
        let mut end = self.now.get();
        for &character in characters {
            end += character_time;
            self.wire.borrow_mut().arriving.push_back((end, character));
        }
        self.wire.borrow_mut().free_at = end;
        let give_up_at = end + Duration::from_secs(10);
        self.run_until(firmware, end + silence);
        while self.wire.borrow().is_driving || firmware.is_delaying() {
            assert!(!self.now.get().has_reached(give_up_at), "the module hangs");
            self.run_until(firmware, self.now.get() + character_time);
        }
        let free_at = self.wire.borrow().free_at;
        self.run_until(firmware, free_at + silence);
        std::mem::take(&mut self.wire.borrow_mut().sent)
    }

    /// Lets time pass on a quiet bus.
    pub fn wait(&mut self, firmware: &mut impl Firmware, millis: u32) {
        self.run_until(firmware, self.now.get() + Duration::from_millis(millis));
        assert_eq!(self.wire.borrow().sent, [], "the module spoke unasked");
    }

    /// A line of seven data bits cannot carry an eighth, so damage there is none.
    pub fn fit_to_line(&self, mut characters: Vec<Character>) -> Vec<Character> {
        if self.wire.borrow().line.data_bits() == DataBits::Seven {
            characters
                .iter_mut()
                .flatten()
                .for_each(|byte| *byte &= 0x7F);
        }
        characters
    }

    /// Whether the next read of the UART gives the last character of a burst.
    pub fn is_at_last_character(&self) -> bool {
        let arriving = &self.wire.borrow().arriving;
        arriving.len() == 1 && self.now().has_reached(arriving[0].0)
    }

    fn t3_5(&self) -> Duration {
        let line = self.wire.borrow().line;
        let is_fixed = line.baud() > 19_200 && !self.has_true_character_times;
        let character = if is_fixed {
            500
        } else {
            line.character_time().as_micros()
        };
        Duration::from_micros((7 * character).div_ceil(2))
    }

    fn run_until(&mut self, firmware: &mut impl Firmware, end: Instant) {
        loop {
            let wake = firmware.poll(self);
            let next = self.wire.borrow().arriving.front().copied();
            let wake = next.map_or(wake, |(arrival, _)| wake.earlier(arrival));
            if !self.now.get().has_reached(wake) {
                if self.now.get().has_reached(end) {
                    return;
                }
                self.now.set(wake.earlier(end));
            }
        }
    }
}

impl ErrorType for Board {
    type Error = ErrorKind;
}

impl Read for Board {
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        let now = self.now.get();
        let arrived = self
            .wire
            .borrow_mut()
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
        let (now, wire) = (self.now.get(), &mut *self.wire.borrow_mut());
        assert!(wire.is_driving, "a byte was sent with the driver off");
        if wire.sent.is_empty() {
            wire.free_at = now;
        }
        assert!(wire.free_at.has_reached(now), "the reply has a gap");
        wire.free_at += wire.line.character_time();
        wire.sent.push(byte);
        if wire.has_echo {
            wire.arriving.push_back((wire.free_at, Ok(byte)));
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
        self.now.get()
    }

    fn set_driver_enable(&mut self, on: bool) {
        let mut wire = self.wire.borrow_mut();
        if on != wire.is_driving {
            assert!(
                self.now.get().has_reached(wire.free_at),
                "the driver went {on} on a busy wire"
            );
            assert!(!on || wire.sent.is_empty(), "a second reply");
        }
        wire.is_driving = on;
    }

    fn set_line(&mut self, line: LineSettings) {
        let mut wire = self.wire.borrow_mut();
        assert!(!wire.is_driving, "the line changed during a reply");
        wire.line = line;
    }
}

impl Chip for Board {
    type Storage = Flash<1024>;

    fn now(&mut self) -> Instant {
        self.now.get()
    }

    fn storage(&mut self) -> &mut Self::Storage {
        &mut self.flash
    }

    fn feed_watchdog(&mut self) {
        self.ticks.set(self.ticks.get() + 1);
    }
}
