//! A UART, a transceiver and a master on a simulated wire, with the faults of real HALs.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;

use embedded_hal_nb::serial::{self, ErrorKind};
use rs485_port::{Hardware, Instant, LineSettings};

/// Nanoseconds since the bench was made.
pub(crate) type Nanos = u64;
pub(crate) const MICROSECOND: Nanos = 1000;
pub(crate) const MILLISECOND: Nanos = 1_000_000;

/// When `flush` says that it is done.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flush {
    AfterStopBit,
    WhenLastByteStarts,
    AtOnce,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Model {
    /// Bytes that it holds, the one on the wire included. With 0 it is dead.
    pub(crate) capacity: usize,
    pub(crate) flush: Flush,
    /// The length of its bits, in thousandths of what they should be.
    pub(crate) bit_length: u64,
    /// How long after its stop bit a byte comes back, if it does.
    pub(crate) echo: Option<Nanos>,
    /// Wakes a reading task only once this many characters wait, or the line falls idle.
    pub(crate) wakes_reader_at: usize,
    /// Whether a task that waits for room to write is woken when there is some.
    pub(crate) wakes_writer: bool,
    /// How much later than asked an async delay ends.
    pub(crate) timer_lateness: Nanos,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sent {
    pub(crate) byte: u8,
    pub(crate) start: Nanos,
    pub(crate) end: Nanos,
    pub(crate) baud: u32,
}

pub(crate) struct Wire {
    pub(crate) model: Model,
    pub(crate) now: Nanos,
    /// What the microsecond clock read at the start.
    pub(crate) clock_start: u32,
    /// Time that passes whenever the clock is read.
    pub(crate) clock_cost: Nanos,
    pub(crate) line: LineSettings,
    pub(crate) incoming: VecDeque<(Nanos, Result<u8, ErrorKind>)>,
    /// Makes every read give this at once.
    pub(crate) flood: Option<Result<u8, ErrorKind>>,
    pub(crate) sent: Vec<Sent>,
    /// When the driver went on, and off again.
    pub(crate) driven: Vec<(Nanos, Option<Nanos>)>,
    pub(crate) line_changes: Vec<(Nanos, LineSettings)>,
    /// The earliest time that a pending future waits for.
    pub(crate) alarm: Option<Nanos>,
}

impl Wire {
    pub(crate) fn character(&self) -> Nanos {
        u64::from(self.line.character_bits()) * 1_000_000_000 / u64::from(self.line.baud())
    }

    pub(crate) fn instant(&self) -> Instant {
        Instant::from_micros(
            self.clock_start
                .wrapping_add((self.now / MICROSECOND) as u32),
        )
    }

    pub(crate) fn arrive(&mut self, at: Nanos, character: Result<u8, ErrorKind>) {
        let place = self.incoming.partition_point(|&(time, _)| time <= at);
        self.incoming.insert(place, (at, character));
    }

    /// The master sends a frame from `start` on. Gives the time at which it ends.
    pub(crate) fn send(&mut self, start: Nanos, frame: &[u8]) -> Nanos {
        frame.iter().fold(start, |time, &byte| {
            self.arrive(time + self.character(), Ok(byte));
            time + self.character()
        })
    }

    /// When the receiver next wakes its task.
    pub(crate) fn next_wake(&self) -> Option<Nanos> {
        let arrival = |index: usize| self.incoming.get(index).map(|&(at, _)| at);
        if self.model.wakes_reader_at == 1 {
            return arrival(0);
        }
        let idle = (0..self.incoming.len()).filter_map(|index| {
            let idle = arrival(index)? + self.character();
            let next_start = arrival(index + 1).map(|at| at - self.character());
            next_start.is_none_or(|start| start >= idle).then_some(idle)
        });
        let filled = arrival(self.model.wakes_reader_at - 1);
        idle.chain(filled).filter(|&at| at > self.now).min()
    }

    fn can_read(&self) -> bool {
        self.flood.is_some() || self.incoming.front().is_some_and(|&(at, _)| at <= self.now)
    }

    fn read(&mut self) -> Option<Result<u8, ErrorKind>> {
        let ready = self.can_read();
        self.flood
            .or_else(|| Some(self.incoming.pop_front_if(|_| ready)?.1))
    }

    fn writable_at(&self) -> Nanos {
        let oldest = self.sent.len().checked_sub(self.model.capacity);
        oldest
            .and_then(|index| self.sent.get(index))
            .map_or(0, |sent| sent.end)
    }

    fn flushed_at(&self) -> Nanos {
        match (self.model.flush, self.sent.last()) {
            (Flush::AfterStopBit, Some(last)) => last.end,
            (Flush::WhenLastByteStarts, Some(last)) => last.start,
            _ => 0,
        }
    }

    /// Says whether the UART works.
    fn write(&mut self, byte: u8) -> bool {
        if self.model.capacity == 0 {
            return false;
        }
        let bit = self.character() / u64::from(self.line.character_bits());
        let start = match self.sent.last() {
            Some(last) if last.end >= self.now => last.end,
            // An idle UART waits for the next tick of its bit clock.
            _ => self.now.next_multiple_of(bit),
        };
        let end = start + self.character() * self.model.bit_length / 1000;
        let baud = self.line.baud();
        self.sent.push(Sent {
            byte,
            start,
            end,
            baud,
        });
        if let Some(latency) = self.model.echo {
            self.arrive(end - bit / 2 + latency, Ok(byte));
        }
        true
    }
}

/// A handle on the wire. It is the board, its UART and its timer.
#[derive(Clone)]
pub(crate) struct Bench(pub(crate) Rc<RefCell<Wire>>);

impl Bench {
    pub(crate) fn new(model: Model, line: LineSettings) -> Self {
        Self(Rc::new(RefCell::new(Wire {
            model,
            now: 0,
            clock_start: 0,
            clock_cost: 0,
            line,
            incoming: VecDeque::new(),
            flood: None,
            sent: Vec::new(),
            driven: Vec::new(),
            line_changes: Vec::new(),
            alarm: None,
        })))
    }

    pub(crate) fn wire(&self) -> std::cell::RefMut<'_, Wire> {
        self.0.borrow_mut()
    }

    fn block_until(&self, time: impl Fn(&Wire) -> Nanos) {
        let mut wire = self.wire();
        wire.now = wire.now.max(time(&wire));
    }

    async fn sleep_until(&self, time: impl Fn(&Wire) -> Nanos) {
        let time = time(&self.wire());
        poll_fn(|_| {
            let mut wire = self.wire();
            if wire.now >= time {
                return Poll::Ready(());
            }
            wire.alarm = Some(wire.alarm.map_or(time, |alarm| alarm.min(time)));
            Poll::Pending
        })
        .await;
    }

    fn read_one(&self, buffer: &mut [u8]) -> Result<usize, embedded_io::ErrorKind> {
        let character = self
            .wire()
            .read()
            .expect("a read that would block for ever");
        buffer[0] = character.map_err(|_| embedded_io::ErrorKind::Other)?;
        Ok(1)
    }

    fn write_one(&self, bytes: &[u8]) -> Result<usize, embedded_io::ErrorKind> {
        let taken = self.wire().write(bytes[0]);
        taken.then_some(1).ok_or(embedded_io::ErrorKind::Other)
    }
}

impl Hardware for Bench {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        let mut wire = self.wire();
        wire.now += wire.clock_cost;
        wire.instant()
    }

    fn set_driver_enable(&mut self, on: bool) {
        let mut wire = self.wire();
        let now = wire.now;
        if on {
            wire.driven.push((now, None));
        } else if let Some((_, off)) = wire.driven.last_mut() {
            off.get_or_insert(now);
        }
    }

    fn set_line(&mut self, line: LineSettings) {
        let mut wire = self.wire();
        let now = wire.now;
        wire.line = line;
        wire.line_changes.push((now, line));
    }
}

impl serial::ErrorType for Bench {
    type Error = ErrorKind;
}

impl serial::Read for Bench {
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        Ok(self.wire().read().ok_or(nb::Error::WouldBlock)??)
    }
}

impl serial::Write for Bench {
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        let mut wire = self.wire();
        let taken = wire.now >= wire.writable_at() && wire.write(byte);
        taken.then_some(()).ok_or(nb::Error::WouldBlock)
    }

    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        let wire = self.wire();
        (wire.now >= wire.flushed_at())
            .then_some(())
            .ok_or(nb::Error::WouldBlock)
    }
}

impl embedded_io::ErrorType for Bench {
    type Error = embedded_io::ErrorKind;
}

impl embedded_io::ReadReady for Bench {
    fn read_ready(&mut self) -> Result<bool, Self::Error> {
        Ok(self.wire().can_read())
    }
}

impl embedded_io::Read for Bench {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        self.read_one(buffer)
    }
}

impl embedded_io::Write for Bench {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        self.block_until(Wire::writable_at);
        self.write_one(bytes)
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        self.block_until(Wire::flushed_at);
        Ok(())
    }
}

impl embedded_io_async::Read for Bench {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        poll_fn(|_| match self.wire().can_read() {
            true => Poll::Ready(()),
            false => Poll::Pending,
        })
        .await;
        self.read_one(buffer)
    }
}

impl embedded_io_async::Write for Bench {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        if self.wire().model.wakes_writer {
            self.sleep_until(Wire::writable_at).await;
        }
        poll_fn(|_| match self.wire() {
            wire if wire.now >= wire.writable_at() => Poll::Ready(()),
            _ => Poll::Pending,
        })
        .await;
        self.write_one(bytes)
    }

    async fn flush(&mut self) -> Result<(), Self::Error> {
        self.sleep_until(Wire::flushed_at).await;
        Ok(())
    }
}

impl embedded_hal_async::delay::DelayNs for Bench {
    async fn delay_ns(&mut self, nanos: u32) {
        self.sleep_until(|wire| wire.now + u64::from(nanos) + wire.model.timer_lateness)
            .await;
    }
}
