//! Wiren Board's "Fast Modbus", around an RTU slave: the scan, requests by serial number, and events.

mod addressed;
mod call;
mod events;

use core::fmt;
use core::ops::{Deref, DerefMut};

use rs485_port::{
    Arbitration, Duration, Engine, Instant, LineError, LineSettings, Outcome, Serve, Windows,
};

use self::addressed::{Meant, WRAPPING_LEN, Wrapping};
use self::call::{Call, Listener, OLD_FUNCTION};
use self::events::{Events, NO_ACKNOWLEDGEMENT};
use super::framing::RtuKind;
use super::{Slave, frame_in};
use crate::map::{EventMap, EventsOf};
use crate::server::{Link, Transaction};
use crate::{Monitor, Units};

/// Function 60h has these at every speed.
const OLD_WINDOWS: Windows = Windows::new(44, 20);

/// The top four bits of a word in arbitration. The lowest word wins.
const NOT_SCANNED: u32 = 0b0110;
const HIGH_PRIORITY: u32 = 0b1000;
const LOW_PRIORITY: u32 = 0b1001;
const NOTHING_TO_SAY: u32 = 0b1111;
/// Four bits for each result of [`Events::update`].
const RANKS_BY_PRIORITIES: u32 =
    NOTHING_TO_SAY | LOW_PRIORITY << 4 | HIGH_PRIORITY << 8 | HIGH_PRIORITY << 12;

/// The sub-commands with which a winner ends a scan's step.
const FOUND: u8 = 0x03;
const NONE_LEFT: u8 = 0x04;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// Two bytes, so that the engine has no padding and is cleared in one go.
#[repr(u16)]
enum Stage {
    Listening,
    /// Others contend. Their FFh bytes are no part of any frame.
    Waiting,
    /// A call has arrived, unless more of a longer frame follows.
    Called,
    Contending,
}

/// An [`Rtu`](crate::Rtu) or a [`TolerantRtu`](crate::TolerantRtu) that also speaks Fast Modbus. A
/// master can find it by its serial number, address it by that, and learn of changes to the values
/// that the map `E` marks with [`events`](crate::map::Statement::events).
///
/// ```
/// use modbus_slave::{FastModbus, LineSettings, Rtu};
///
/// modbus_slave::register_map! {
///     struct Door {
///         is_open: bool => discrete(0).events(),
///     }
/// }
///
/// let mut engine: FastModbus<Rtu, Door> = Rtu::new(1, LineSettings::new(115_200)).with_fast_modbus();
/// engine.set_serial_number(0x0D00_0001);
/// engine.set_address(2);
/// ```
///
/// It dereferences to the slave, whose settings work as before. Without `E` it has no events, and
/// serves any [`Registers`](crate::Registers). The scan and events need a driver that keeps the
/// windows of an [`Arbitration`].
// The small fields come first, where Thumb's short offsets reach them.
#[repr(C)]
pub struct FastModbus<S, E: EventMap = ()> {
    stage: Stage,
    is_scanned: bool,
    wrapping: Wrapping,
    listener: Listener,
    arbitration: Arbitration,
    /// 0 until the firmware gives one.
    serial_number: u32,
    windows: Option<Windows>,
    events: Events<E>,
    slave: S,
}

impl<F: RtuKind, M> Slave<F, M> {
    /// Adds Fast Modbus. It comes after every other option.
    pub const fn with_fast_modbus<E: EventMap>(self) -> FastModbus<Self, E> {
        FastModbus {
            stage: Stage::Listening,
            is_scanned: false,
            wrapping: Wrapping::Plain,
            listener: Listener::NEW,
            arbitration: Arbitration::new(),
            serial_number: 0,
            windows: None,
            events: Events::NEW,
            slave: self,
        }
    }
}

impl<S, E: EventMap> FastModbus<S, E> {
    /// Gives it the number by which masters find it. On one bus, numbers must differ in their low
    /// 28 bits. While it is 0, as at the start, the slave stays out of scans.
    pub const fn set_serial_number(&mut self, serial_number: u32) {
        self.serial_number = serial_number;
    }

    /// The number by which masters find it.
    pub const fn serial_number(&self) -> u32 {
        self.serial_number
    }

    /// Changes the timing of function 46h, at every speed. `None` goes back to [`Windows::usual`].
    pub const fn set_windows(&mut self, windows: Option<Windows>) {
        self.windows = windows;
    }
}

impl<F: RtuKind, M: Monitor, E: EventMap> FastModbus<Slave<F, M>, E> {
    /// Returns whether the slave is to have the character too.
    fn hear(&mut self, byte: u8, now: Instant) -> bool {
        let is_glitch = F::DROPS_GLITCHES && matches!(byte, 0x00 | 0xFF);
        match self.stage {
            Stage::Contending => self.arbitration.hear(now),
            Stage::Waiting if byte == 0xFF => {}
            Stage::Called if is_glitch => {}
            _ => {
                let character_time = self.arbitration.character_time();
                let is_call = self.listener.push(byte, is_glitch, now, character_time);
                self.stage = if is_call {
                    Stage::Called
                } else {
                    Stage::Listening
                };
                return true;
            }
        }
        false
    }

    /// Obeys the call that has arrived. Gives our word for its contest and how many bits that has,
    /// unless we sit out.
    fn word_for_call<U: ?Sized>(&mut self, app: &U) -> Option<(u32, u8)>
    where
        E: EventsOf<U>,
    {
        let address = self.slave.address;
        match self.listener.call() {
            _ if self.is_listening_only() => None,
            Call::Scan { restarts } => {
                if restarts {
                    self.is_scanned = false;
                }
                let rank = if self.is_scanned {
                    NOTHING_TO_SAY
                } else {
                    NOT_SCANNED
                };
                (self.serial_number != 0).then_some((rank << 28 | self.serial_number << 4 >> 4, 32))
            }
            Call::Poll { .. } if E::SOURCES.is_empty() || address == 0 => None,
            Call::Poll {
                lowest,
                acknowledged,
                flag,
                ..
            } => {
                let flag = if acknowledged == address {
                    flag
                } else {
                    NO_ACKNOWLEDGEMENT
                };
                let rank = RANKS_BY_PRIORITIES >> (4 * self.events.update(app, flag) % 16);
                (address >= lowest).then_some((rank << 28 | u32::from(address) << 20, 12))
            }
        }
    }

    /// Enters the contest that a call has opened, or ends our part in it.
    #[inline(never)]
    fn contend<U: ?Sized>(&mut self, now: Instant, app: &U) -> Outcome
    where
        E: EventsOf<U>,
    {
        if self.arbitration.is_running() || !now.has_reached(self.contest_deadline()) {
            return Outcome::Idle;
        }
        if self.arbitration.is_won() {
            (self.stage, self.wrapping) = (Stage::Listening, Wrapping::Winner);
            return Outcome::Reply;
        }
        if core::mem::replace(&mut self.stage, Stage::Waiting) == Stage::Contending {
            return Outcome::Broadcast;
        }
        self.slave.framing.reset();
        let Some((word, bits)) = self.word_for_call(app) else {
            return Outcome::Broadcast;
        };
        let line = self.slave.line;
        let windows = match self.windows {
            _ if self.listener.function() == OLD_FUNCTION => OLD_WINDOWS,
            Some(windows) => windows,
            None => Windows::usual(line.baud()),
        };
        (self.arbitration).start(word, bits, self.listener.last_arrival(), windows, line);
        self.stage = Stage::Contending;
        Outcome::Idle
    }

    fn contest_deadline(&self) -> Instant {
        if self.stage == Stage::Contending {
            return self.arbitration.deadline();
        }
        // The first window can open before t3.5, so a call waits only for a character to follow it.
        let character = self.arbitration.character_time().as_micros();
        self.listener.last_arrival() + Duration::from_micros(character.wrapping_add(character / 2))
    }

    /// Puts the winner's frame in the buffer, and returns its length.
    #[inline(never)]
    fn say(&mut self) -> usize {
        let (frame, address) = (&mut self.slave.buffer.0, self.slave.address);
        addressed::put_head(frame, self.listener.function(), FOUND, self.serial_number);
        match self.listener.call() {
            Call::Poll { room, .. } => self.events.report(frame, address, room),
            Call::Scan { .. } if core::mem::replace(&mut self.is_scanned, true) => {
                frame[2] = NONE_LEFT;
                3
            }
            Call::Scan { .. } => {
                frame[7] = address;
                8
            }
        }
    }

    /// Carries out the frame that has ended, if there is one. Gives the length of the reply that
    /// is then in the buffer, less its CRC, or else what came of it.
    fn serve_frame<U: Units + ?Sized>(
        &mut self,
        now: Instant,
        units: &mut U,
    ) -> Result<usize, Outcome>
    where
        E: EventsOf<U>,
    {
        let mut len = addressed::take_frame(&mut self.slave, now, units)?;
        let (address, function) = (self.slave.address, self.slave.buffer.0[1]);
        self.wrapping = Wrapping::Plain;
        match addressed::sort(&mut self.slave.buffer, len, address, self.serial_number) {
            Meant::Ignored => return Err(Outcome::Ignored),
            // Without windows no event could be told, and a master must go on reading the values.
            Meant::Subscription
                if !E::SOURCES.is_empty()
                    && self.arbitration.character_time() != Duration::ZERO
                    && !self.is_listening_only() =>
            {
                return Ok(self.events.subscribe(&mut self.slave.buffer, len, units));
            }
            Meant::BySerialNumber => {
                self.wrapping = Wrapping::BySerialNumber;
                len = len.wrapping_sub(WRAPPING_LEN);
            }
            Meant::Subscription | Meant::Plain => {}
        }
        let (frame, monitor) = (frame_in(&mut self.slave.buffer), &mut self.slave.monitor);
        match Transaction::new(frame, len, Link::Serial, address, monitor).run(units) {
            (Outcome::Reply, len) if self.wrapping == Wrapping::Plain => Ok(len),
            (Outcome::Reply, len) => Ok(addressed::wrap(
                &mut self.slave.buffer,
                len,
                function,
                self.serial_number,
            )),
            (outcome, _) => Err(outcome),
        }
    }

    fn is_listening_only(&mut self) -> bool {
        (self.slave.monitor.diagnostics()).is_some_and(|it| it.is_listening_only())
    }
}

impl<F: RtuKind, M: Monitor, E: EventMap> Engine for FastModbus<Slave<F, M>, E> {
    fn handle_byte(&mut self, byte: u8, now: Instant) {
        if self.hear(byte, now) {
            self.slave.handle_byte(byte, now);
        }
    }

    fn handle_error(&mut self, error: LineError, now: Instant) {
        // In a contest it is a garbled FFh. In a call, the CRC refuses it.
        if self.hear(0xFF, now) {
            self.slave.handle_error(error, now);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        match self.stage {
            Stage::Called | Stage::Contending => Some(self.contest_deadline()),
            Stage::Listening | Stage::Waiting => self.slave.deadline(),
        }
    }

    fn next_reply_byte(&mut self) -> Option<u8> {
        self.slave.next_reply_byte()
    }

    fn fail_request(&mut self) {
        addressed::fail(&mut self.slave, self.wrapping);
    }

    fn line(&self) -> LineSettings {
        self.slave.line
    }

    // A driver for whole frames keeps no windows, so no call need be looked for.
    fn handle_frame(&mut self, bytes: &[u8], end: Instant) -> bool {
        self.slave.handle_frame(bytes, end)
    }

    fn handle_plainly(&mut self, character: Result<u8, LineError>, now: Instant) {
        self.slave.handle_plainly(character, now);
    }

    fn take_reply(&mut self, room: usize) -> Option<&[u8]> {
        self.slave.take_reply(room)
    }

    #[inline(always)]
    fn arbitration(&mut self) -> Option<&mut Arbitration> {
        Some(&mut self.arbitration)
    }

    fn critical_moment(&self) -> Option<Instant> {
        let deadline = self.deadline()?;
        match self.stage {
            Stage::Called | Stage::Contending => Some(deadline),
            // The windows count from the moment at which the call's last character is read.
            _ => (self.listener.may_be_call())
                .then(|| self.listener.last_arrival() + self.arbitration.character_time()),
        }
    }
}

impl<F: RtuKind, M: Monitor, U: Units + ?Sized, E: EventsOf<U>> Serve<U>
    for FastModbus<Slave<F, M>, E>
{
    fn poll(&mut self, now: Instant, app: &mut U) -> Outcome {
        let reply_len = match self.stage {
            Stage::Listening | Stage::Waiting => self.serve_frame(now, app),
            Stage::Called | Stage::Contending => match self.contend(now, app) {
                Outcome::Reply => Ok(self.say()),
                outcome => Err(outcome),
            },
        };
        match reply_len {
            Ok(len) => {
                self.slave.framing.start_reply(&mut self.slave.buffer, len);
                Outcome::Reply
            }
            Err(outcome) => outcome,
        }
    }

    #[inline(always)]
    fn poll_plainly(&mut self, now: Instant, app: &mut U) -> Outcome {
        self.slave.poll(now, app)
    }

    fn watch(&mut self, app: &U) {
        // A character that arrives meanwhile would be stamped late.
        if self.events.is_wanted && self.deadline().is_none() {
            self.events.update(app, NO_ACKNOWLEDGEMENT);
        }
    }
}

impl<S, E: EventMap> Deref for FastModbus<S, E> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.slave
    }
}

impl<S, E: EventMap> DerefMut for FastModbus<S, E> {
    fn deref_mut(&mut self) -> &mut S {
        &mut self.slave
    }
}

impl<S: fmt::Debug, E: EventMap> fmt::Debug for FastModbus<S, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FastModbus")
            .field("serial_number", &self.serial_number)
            .field("slave", &self.slave)
            .finish_non_exhaustive()
    }
}
