//! Bit-by-bit arbitration between slaves, as Fast Modbus has it.

use core::fmt;
use core::num::NonZeroU32;

use crate::line::quotient;
use crate::{Duration, Hardware, Instant, LineSettings};

/// Only its start bit differs from an idle line, so several drivers can send it at once.
const DOMINANT: u8 = 0xFF;

/// When the windows of an [`Arbitration`] open, in bit times. All slaves on a bus need the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
// The width above the start. An `Option` of it is then one word, and `None` is 0.
pub struct Windows(NonZeroU32);

impl fmt::Debug for Windows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Windows::new({}, {})", self.start(), self.width())
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Windows {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "Windows::new({=u16}, {=u16})",
            self.start(),
            self.width()
        );
    }
}

impl Windows {
    /// The first opens `start` bits (24–4000) after the request's end, and each lasts for `width`
    /// bits (13–4000). Other numbers are brought within those limits.
    pub const fn new(start: u16, width: u16) -> Self {
        const fn within(bits: u16, least: u16) -> u16 {
            match bits {
                _ if bits < least => least,
                ..4000 => bits,
                _ => 4000,
            }
        }
        Self::of(within(start, 24) as u32, within(width, 13) as u32)
    }

    const fn of(start: u32, width: u32) -> Self {
        match NonZeroU32::new(width << 16 | start) {
            Some(both) => Self(both),
            None => Self(NonZeroU32::MIN),
        }
    }

    /// What Fast Modbus function 46h has at `baud`. Below 115200 that is what its specification
    /// says; from there on it is 8 and 2 bits more, as captures of real modules show. It holds up
    /// to 2.5 Mbaud.
    ///
    /// ```
    /// use rs485_port::Windows;
    ///
    /// assert_eq!(Windows::usual(9600), Windows::new(42, 13));
    /// assert_eq!(Windows::usual(38_400), Windows::new(43, 14));
    /// assert_eq!(Windows::usual(57_600), Windows::new(59, 15));
    /// assert_eq!(Windows::usual(115_200), Windows::new(113, 20));
    /// ```
    pub const fn usual(baud: u32) -> Self {
        // Each is 12 bits and a time for the processor: 800 µs and 50 µs, in whole bits.
        let lead = quotient(baud.wrapping_sub(1), 1250) & 0x7FF;
        let (mut start, mut width) = (13 + lead, 13 + lead / 16);
        if start < 42 {
            start = 42;
        } else if start >= 105 {
            (start, width) = (start + 8, width + 2);
        }
        Self::of(start, width)
    }

    /// From the request's end to the first window, in bit times.
    pub const fn start(self) -> u16 {
        self.0.get() as u16
    }

    /// The length of a window, in bit times.
    pub const fn width(self) -> u16 {
        (self.0.get() >> 16) as u16
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
// A whole word, so that an `Arbitration` has no padding and is cleared in one go.
#[repr(u32)]
enum State {
    Out,
    Won,
    /// Before the first window, or in that of a 1: any character ends our part.
    Listening,
    /// In the window of a 0, whose characters are our echo or an ally's.
    Deaf,
}

/// A contest for the right to reply. Each slave sends a word, top bit first, one bit to a window:
/// FFh for a 0, and nothing for a 1. Whoever hears a character during a 1 has lost, so the lowest
/// word wins.
///
/// An [`Engine`](crate::Engine) holds one and [starts](Self::start) it. [`Port::poll`](crate::Port::poll)
/// and [`Port::serve`](crate::Port::serve) keep its windows. A call that comes over a quarter of a
/// window late withdraws from the contest, rather than spoil it for the others.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Arbitration {
    state: State,
    windows_left: u32,
    /// The bits that are yet to be sent, from the top.
    word: u32,
    next_window: Instant,
    due: Instant,
    width: Duration,
    /// Zero until a driver that keeps windows has said so.
    character: Duration,
}

impl Default for Arbitration {
    fn default() -> Self {
        Self::new()
    }
}

impl Arbitration {
    /// No contest is under way.
    pub const fn new() -> Self {
        Self {
            state: State::Out,
            windows_left: 0,
            word: 0,
            next_window: Instant::from_micros(0),
            due: Instant::from_micros(0),
            width: Duration::ZERO,
            character: Duration::ZERO,
        }
    }

    /// How long a character takes, if the engine's driver keeps windows. Otherwise it is zero, and
    /// no contest may be started.
    pub const fn character_time(&self) -> Duration {
        self.character
    }

    /// Enters the top `bits` of `word` in the contest that a request, which `ended` then, has opened.
    pub fn start(
        &mut self,
        word: u32,
        bits: u8,
        ended: Instant,
        windows: Windows,
        line: LineSettings,
    ) {
        let baud = line.baud();
        let time = |bits| quotient(u32::from(bits).wrapping_mul(1_000_000) + baud / 2, baud);
        self.next_window = ended + Duration::from_micros(time(windows.start()));
        self.width = Duration::from_micros(time(windows.width()));
        (self.word, self.windows_left) = (word, bits.into());
        (self.state, self.due) = (State::Listening, self.next_window);
    }

    /// Takes note of a character, good or bad, that was read at `now`.
    pub fn hear(&mut self, now: Instant) {
        if self.state == State::Listening {
            (self.state, self.due) = (State::Out, now);
        }
    }

    /// When the driver must next act. Once the contest is over for us, that time has passed.
    pub const fn deadline(&self) -> Instant {
        self.due
    }

    /// Whether we are still in the contest, and it has windows to go.
    pub fn is_running(&self) -> bool {
        self.state >= State::Listening
    }

    /// Whether we have won. The reply that the engine then gives leaves with no reply delay.
    pub fn is_won(&self) -> bool {
        self.state == State::Won
    }

    /// Returns whether the reply that is now ready is a winner's.
    pub(crate) fn take_win(&mut self) -> bool {
        core::mem::replace(&mut self.state, State::Out) == State::Won
    }

    /// Leaves the contest, for a port that could not give the winner's reply in time.
    pub(crate) fn withdraw(&mut self, hardware: &mut impl Hardware) {
        hardware.set_driver_enable(false);
        self.state = State::Out;
    }

    /// Does what is due, and returns whether there was anything. The UART has just been found
    /// empty, so that no character of the last window can be taken for a rival's in the next.
    #[inline(never)]
    pub(crate) fn advance<H: Hardware>(
        &mut self,
        hardware: &mut H,
        character: Duration,
        write: impl FnOnce(&mut H::Uart, u8) -> bool,
    ) -> bool {
        self.character = character;
        let now = hardware.now();
        if !self.is_running() || !now.has_reached(self.due) {
            return false;
        }
        // What is due is the end of our FFh, the next window, or both.
        hardware.set_driver_enable(false);
        self.due = self.next_window;
        if now.has_reached(self.due) {
            self.open_window(hardware, now, write);
        }
        true
    }

    fn open_window<H: Hardware>(
        &mut self,
        hardware: &mut H,
        now: Instant,
        write: impl FnOnce(&mut H::Uart, u8) -> bool,
    ) {
        if self.windows_left == 0 {
            self.state = State::Won;
            return;
        }
        if now.since(self.due).as_micros() > self.width.as_micros() / 4 {
            self.state = State::Out;
            return;
        }
        let is_zero = self.word >> 31 == 0;
        (self.word, self.windows_left) = (self.word << 1, self.windows_left - 1);
        self.next_window += self.width;
        (self.state, self.due) = (State::Listening, self.next_window);
        if is_zero {
            self.state = State::Deaf;
            // If an ally has begun, a second start bit would only garble its character.
            if !hardware.is_receiving() {
                hardware.set_driver_enable(true);
                // If the UART refuses, nobody hears our 0, and the contest may end in a collision.
                write(hardware.uart(), DOMINANT);
                // The character ends in ones, so it does no harm if a slow UART outlasts this.
                self.due = self.due.earlier(now + self.character);
            }
        }
    }
}
