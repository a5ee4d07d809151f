//! The engines for a serial line: one buffer, a framing, and diagnostics if wanted.

mod ascii;
mod either;
mod fast;
mod framing;
mod rtu;
mod run;
mod timing;
mod tolerance;
mod tolerant;

pub use either::Mode;
pub use fast::FastModbus;
pub use framing::Framing;
pub use timing::Timing;
pub use tolerance::{Glitches, ShortSilences, Tolerance};

use crate::pdu::{Frame, refuse};
use crate::server::{Link, Transaction, is_cut_short};
use crate::{Diagnostics, Exception, Monitor, Units};
use ascii::{AsciiFraming, HasAscii};
use either::EitherFraming;
use framing::{Buffer, Damage, HasRtu, RtuKind};
use rs485_port::{Duration, Engine, Instant, LineError, LineSettings, Outcome, Serve};
use rtu::RtuFraming;
use timing::Rules;
use tolerant::TolerantFraming;

/// A Modbus RTU slave.
pub type Rtu<M = ()> = Slave<RtuFraming, M>;

/// A Modbus ASCII slave.
pub type Ascii<M = ()> = Slave<AsciiFraming, M>;

/// A slave that changes between RTU and ASCII at run time, in the same one buffer.
pub type RtuOrAscii<M = ()> = Slave<EitherFraming, M>;

/// An [`Rtu`] that is [`tolerating`](Slave::tolerating) masters that bend the rules.
pub type TolerantRtu<M = (), T = (Glitches, ShortSilences)> = Slave<TolerantFraming<T>, M>;

/// An [`RtuOrAscii`] that does so while it speaks RTU.
pub type TolerantRtuOrAscii<M = (), T = (Glitches, ShortSilences)> =
    Slave<EitherFraming<TolerantFraming<T>>, M>;

/// A slave on a serial line. Make one as an [`Rtu`], an [`Ascii`] or an [`RtuOrAscii`].
///
/// It is an [`Engine`] that can [`Serve`] any [`Registers`](crate::Registers) or [`Units`]. Every
/// setting may change at any time: a reply that is ready still leaves whole, with the old ones.
#[derive(Clone, Debug)]
// In plain RTU, Thumb's short offsets reach the framing and the first eight bytes of the buffer.
#[repr(C)]
pub struct Slave<F, M = ()> {
    framing: F,
    buffer: Buffer,
    line: LineSettings,
    address: u8,
    character_error: bool,
    rules: Rules,
    monitor: M,
}

impl<F: Framing> Slave<F> {
    const fn with_framing(framing: F, address: u8, line: LineSettings) -> Self {
        Self {
            framing,
            line,
            rules: Rules::DEFAULT,
            address,
            character_error: false,
            buffer: Buffer([0; _]),
            monitor: (),
        }
    }

    const fn reframed<G>(self, framing: G) -> Slave<G> {
        Slave {
            framing,
            line: self.line,
            rules: self.rules,
            address: self.address,
            character_error: self.character_error,
            buffer: self.buffer,
            monitor: (),
        }
    }
}

impl Rtu {
    /// A slave at `address`, 1–247, with [`Timing::Standard`].
    pub const fn new(address: u8, line: LineSettings) -> Self {
        Self::with_framing(RtuFraming::new(line), address, line)
    }

    /// Forgives masters [`Glitches`], [`ShortSilences`] or both. It comes before
    /// [`with_diagnostics`](Self::with_diagnostics).
    ///
    /// ```
    /// use modbus_slave::{Glitches, LineSettings, Rtu, TolerantRtu};
    ///
    /// const LINE: LineSettings = LineSettings::new(9600);
    /// let both: TolerantRtu = Rtu::new(1, LINE).tolerating();
    /// let one = Rtu::new(1, LINE).tolerating::<Glitches>().with_diagnostics();
    /// ```
    pub const fn tolerating<T: Tolerance>(self) -> TolerantRtu<(), T> {
        let framing = TolerantFraming::new(self.framing);
        self.reframed(framing)
    }
}

impl Ascii {
    /// A slave at `address`, 1–247. Requests end in CR LF, and may pause for 1 s.
    pub const fn new(address: u8, line: LineSettings) -> Self {
        Self::with_framing(AsciiFraming::new(), address, line)
    }
}

impl RtuOrAscii {
    /// A slave at `address`, 1–247, with the defaults of [`Rtu`] and [`Ascii`].
    pub const fn new(mode: Mode, address: u8, line: LineSettings) -> Self {
        Self::with_framing(EitherFraming::new(mode, line), address, line)
    }

    /// As [`Rtu::tolerating`], for the times when it speaks RTU.
    pub const fn tolerating<T: Tolerance>(self) -> TolerantRtuOrAscii<(), T> {
        let framing = self.framing.tolerating();
        self.reframed(framing)
    }
}

impl<F: Framing> Slave<F> {
    /// Adds the counters, the event log and listen-only mode: functions 8, 11 and 12.
    pub const fn with_diagnostics(self) -> Slave<F, Diagnostics> {
        Slave {
            framing: self.framing,
            line: self.line,
            rules: self.rules,
            address: self.address,
            character_error: self.character_error,
            buffer: self.buffer,
            monitor: Diagnostics::new(),
        }
    }
}

impl<F> Slave<F, Diagnostics> {
    /// What the port has counted and logged.
    pub const fn diagnostics(&self) -> &Diagnostics {
        &self.monitor
    }
}

impl<F: Framing, M> Slave<F, M> {
    /// The slave's address.
    pub const fn address(&self) -> u8 {
        self.address
    }

    /// Changes the address, 1–247. At 0 the slave takes broadcasts only.
    pub const fn set_address(&mut self, address: u8) {
        self.address = address;
    }

    /// Changes the line settings. The driver takes them up once any reply has left.
    pub fn set_line(&mut self, line: LineSettings) {
        if line != self.line {
            self.line = line;
            self.framing.set_timing(self.rules, line);
        }
    }

    /// Whether the UART has reported a parity, framing, overrun or noise error since the last call.
    pub fn take_character_error(&mut self) -> bool {
        core::mem::take(&mut self.character_error)
    }
}

impl<F: HasRtu, M> Slave<F, M> {
    /// Changes how silence frames RTU requests. It lasts through changes of line and mode.
    pub fn set_timing(&mut self, timing: Timing) {
        self.set_rules(self.rules.with_timing(timing));
    }

    /// Allows a `pause`, of up to 250 ms, within an RTU frame. `None` goes back to t1.5.
    ///
    /// This is for a USB adapter or a pseudo-terminal, which delivers a frame in bursts:
    /// see [`Timing::HOST_PAUSE`]. A whole request for functions 1–6, 15, 16, 22 or 23 still ends
    /// after t3.5, as does any good frame of a neighbour's; anything else after t3.5 and the pause.
    /// It lasts through every other change.
    pub fn set_relaxed_timing(&mut self, pause: Option<Duration>) {
        self.set_rules(self.rules.with_pause(pause));
    }

    fn set_rules(&mut self, rules: Rules) {
        if rules != self.rules {
            self.rules = rules;
            self.framing.set_timing(rules, self.line);
        }
    }
}

impl<F: HasAscii, M> Slave<F, M> {
    /// Changes the longest pause within an ASCII request, up to 30 minutes. `None` is no limit.
    pub fn set_ascii_timeout(&mut self, timeout: Option<Duration>) {
        self.framing.ascii().set_timeout(timeout);
    }

    /// Changes the character that ends an ASCII request after CR, as function 8/3 does. Replies
    /// always end in CR LF.
    pub fn set_end_character(&mut self, character: u8) {
        self.framing.set_end_character(character);
    }
}

impl<R: RtuKind, M> Slave<EitherFraming<R>, M> {
    /// The framing that the next request must have.
    pub const fn mode(&self) -> Mode {
        self.framing.mode()
    }

    /// Changes the framing. A request that is half received in the other one is dropped.
    pub fn set_mode(&mut self, mode: Mode) {
        self.framing.set_mode(mode);
    }
}

impl<F: Framing, M: Monitor> Engine for Slave<F, M> {
    #[inline]
    fn handle_byte(&mut self, byte: u8, now: Instant) {
        self.framing.handle_byte(&mut self.buffer, byte, now);
    }

    fn handle_error(&mut self, error: LineError, now: Instant) {
        if let (LineError::Overrun, Some(diagnostics)) = (error, self.monitor.diagnostics()) {
            diagnostics.record_overrun();
        }
        self.character_error = true;
        // An overrun is no glitch: any number of characters may be lost.
        if F::DROPS_GLITCHES && error != LineError::Overrun {
            self.framing.handle_glitch(&mut self.buffer, now);
        } else {
            self.framing.handle_error(now);
        }
    }

    #[inline(always)]
    fn deadline(&self) -> Option<Instant> {
        self.framing.deadline()
    }

    #[inline(always)]
    fn next_reply_byte(&mut self) -> Option<u8> {
        self.framing.next_reply_byte(&self.buffer)
    }

    fn fail_request(&mut self) {
        if self.framing.is_replying() {
            let len = refuse(frame_in(&mut self.buffer), Exception::DeviceFailure);
            self.framing.start_reply(&mut self.buffer, len);
        }
        if let Some(diagnostics) = self.monitor.diagnostics() {
            diagnostics.record_failure();
        }
    }

    fn line(&self) -> LineSettings {
        self.line
    }

    fn handle_frame(&mut self, bytes: &[u8], end: Instant) -> bool {
        self.framing.handle_frame(&mut self.buffer, bytes, end)
    }

    fn take_reply(&mut self, room: usize) -> Option<&[u8]> {
        self.framing.take_reply(&self.buffer, room)
    }
}

impl<F: Framing, M: Monitor, U: Units + ?Sized> Serve<U> for Slave<F, M> {
    fn poll(&mut self, now: Instant, units: &mut U) -> Outcome {
        let address = &self.address;
        let is_cut_short = |buffer: &Buffer, len| is_cut_short(&buffer.0, len, *address, units);
        let len = match self.framing.take_frame(&mut self.buffer, now, is_cut_short) {
            None => return Outcome::Idle,
            Some(Ok(len)) => len,
            Some(Err(damage)) => {
                if let Some(diagnostics) = self.monitor.diagnostics() {
                    diagnostics.record_damaged_frame();
                }
                return match damage {
                    Damage::Checksum => Outcome::BadChecksum,
                    Damage::Other => Outcome::Damaged,
                };
            }
        };
        if let Some(diagnostics) = self.monitor.diagnostics() {
            for _ in 0..=self.framing.frames_passed() {
                diagnostics.record_good_frame();
            }
        }
        if len < 2 {
            return Outcome::Ignored;
        }
        let (outcome, reply_len) = Transaction::new(
            frame_in(&mut self.buffer),
            len,
            Link::Serial,
            self.address,
            &mut self.monitor,
        )
        .run(units);
        if outcome == Outcome::Reply {
            self.framing.start_reply(&mut self.buffer, reply_len);
        }
        if let Some(character) = self
            .monitor
            .diagnostics()
            .and_then(Diagnostics::take_end_character)
        {
            self.framing.set_end_character(character);
        }
        outcome
    }
}

/// All but the room for a CRC.
#[inline]
fn frame_in(Buffer([frame @ .., _, _]): &mut Buffer) -> &mut Frame {
    frame
}
