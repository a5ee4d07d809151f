//! The run loop.

use core::marker::PhantomData;

use modbus_slave::{Registers, TcpConnection};
use rs485_port::{Duration, Engine, Instant, Outcome, Port};

use crate::settings::Settings;
use crate::{Board, Device, Event, Stop};

/// How long after a frame the bus counts as busy. A save that no request asked for then waits
/// for the next reply, since a stall at any other time can cost the master a request.
const BUSY_BUS: Duration = Duration::from_millis(500);

/// Such a save waits this long even on a quiet bus. Timers that a request started run out a round
/// time after it, which is just when a master that sleeps between requests sends the next.
const SAVE_DELAY: Duration = Duration::from_millis(25);

/// A [`Device`] at work on a [`Board`]: its bus, its timing and its settings in flash.
///
/// Call [`poll`](Self::poll) for ever, always with the same board.
// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub struct Module<D: Device<B>, B> {
    port: Port,
    started: bool,
    /// The device has changed kept values by itself.
    save_waiting: bool,
    /// From the end of a request until the device has been told that its reply has left.
    replying: bool,
    next_sample: Instant,
    next_tick: Instant,
    bus_busy_micros: u32,
    device: D,
    engine: D::Engine,
    settings: Settings<D>,
    board: PhantomData<fn(&mut B)>,
}

impl<D: Device<B>, B: Board> Module<D, B> {
    /// A module at power-up. Its first [`poll`](Self::poll) reads the settings.
    pub const fn new(device: D) -> Self {
        Self::with_port(device, Port::new())
    }

    /// Like [`new`](Self::new), for a bus that needs a [`Port`] with options.
    pub const fn with_port(device: D, port: Port) -> Self {
        const {
            assert!(is_period(D::TICK), "TICK must be 1 µs to 60 s");
            if let Some(period) = D::SAMPLE {
                assert!(
                    is_period(period) && period.as_micros() < D::TICK.as_micros(),
                    "SAMPLE must be 1 µs or more, and shorter than TICK"
                );
            }
        }
        Self {
            started: false,
            save_waiting: false,
            replying: false,
            next_sample: Instant::from_micros(0),
            next_tick: Instant::from_micros(0),
            bus_busy_micros: 0,
            port,
            engine: D::ENGINE,
            device,
            settings: Settings::new(),
            board: PhantomData,
        }
    }

    /// Does what is due, and gives the time at which it is next needed, which may have passed.
    ///
    /// Call it again by then, or as soon as a character arrives; or simply in a loop. It waits
    /// for nothing but flash.
    pub fn poll(&mut self, board: &mut B) -> Result<Instant, Stop> {
        self.start(board)?;
        self.step(board)
    }

    /// Polls until the module stops. `sleep` gets the time at which the module is next needed, and
    /// returns by then or as soon as a character arrives.
    #[inline(always)]
    pub fn run(&mut self, board: &mut B, mut sleep: impl FnMut(&mut B, Instant)) -> Stop {
        if let Err(stop) = self.start(board) {
            return stop;
        }
        loop {
            match self.step(board) {
                Ok(wake) => sleep(board, wake),
                Err(stop) => return stop,
            }
        }
    }

    // Most calls are for one sample or one character, so all else is kept out of line.
    #[inline(always)]
    fn step(&mut self, board: &mut B) -> Result<Instant, Stop> {
        let mut now = board.now();
        if now.has_reached(self.next_timer()) {
            if let Some(period) = D::SAMPLE {
                self.sample(board, now, period);
            }
            if now.has_reached(self.next_tick) && !self.tick_gives_way(now) {
                now = self.tick(board, now)?;
            }
        }
        let port_due = match self.port.poll_characters(now, board, &mut self.engine) {
            Some(due) => due,
            None => self.poll_port(board, now)?,
        };
        Ok(port_due.earlier(self.next_timer()))
    }

    /// Carries out the request that `connection` has received, like one from the bus. A change
    /// of bus settings, or a restart, follows within a tick.
    ///
    /// The request waits, and the result is [`Outcome::Idle`], before the first
    /// [`poll`](Self::poll) and while the serial port is replying: a save would put a gap there.
    pub fn serve_tcp(&mut self, board: &mut B, connection: &mut TcpConnection) -> Outcome
    where
        D: Registers,
    {
        if !self.started || self.replying {
            return Outcome::Idle;
        }
        let outcome = connection.poll(&mut self.device);
        if outcome != Outcome::Idle && !self.store_request(board, outcome) {
            connection.fail_request();
        }
        outcome
    }

    /// Whether a reply on the serial port is waiting or on its way out.
    pub fn is_replying(&self) -> bool {
        self.replying
    }

    /// The device.
    pub const fn device(&self) -> &D {
        &self.device
    }

    /// The engine, with the bus settings that are in effect.
    pub const fn engine(&self) -> &D::Engine {
        &self.engine
    }

    /// The engine, for options that belong to the board, such as relaxed timing.
    ///
    /// New line settings reach the UART with the next tick.
    pub const fn engine_mut(&mut self) -> &mut D::Engine {
        &mut self.engine
    }

    /// Does nothing the second time.
    #[inline(never)]
    fn start(&mut self, board: &mut B) -> Result<(), Stop> {
        if self.started {
            return Ok(());
        }
        let condition = self.settings.load(board.flash(), &mut self.device);
        self.device.start(board, condition);
        self.next_sample = board.now();
        self.next_tick = self.next_sample + D::TICK;
        self.started = true;
        self.port.watch_line(self.next_sample, &self.engine);
        self.settle(board)
    }

    /// A tick comes with a sample, if there are samples.
    #[inline(always)]
    fn next_timer(&self) -> Instant {
        match D::SAMPLE {
            Some(_) => self.next_sample,
            None => self.next_tick,
        }
    }

    #[inline(always)]
    fn sample(&mut self, board: &mut B, now: Instant, period: Duration) {
        self.next_sample += period;
        if now.has_reached(self.next_sample) {
            self.sample_late(board, now, period);
        } else {
            self.device.sample(board, 1);
        }
    }

    /// Skips the other samples that have fallen due while the loop was held up.
    #[cold]
    #[inline(never)]
    fn sample_late(&mut self, board: &mut B, now: Instant, period: Duration) {
        let mut periods = 1;
        while now.has_reached(self.next_sample) {
            self.next_sample += period;
            periods += 1;
        }
        self.device.sample(board, periods);
    }

    /// A tick waits for the next sample rather than hold up a request that ends before then. It may
    /// have to wait twice, since the request can end together with that sample.
    #[inline(always)]
    fn tick_gives_way(&self, now: Instant) -> bool {
        D::SAMPLE.is_some_and(|period| {
            !self.replying
                && self.next_sample.has_reached(self.port.due())
                && now.since(self.next_tick).as_micros() < 2 * period.as_micros()
        })
    }

    /// Gives the time afterwards, by which a frame may have ended and the next one begun.
    #[inline(never)]
    fn tick(&mut self, board: &mut B, now: Instant) -> Result<Instant, Stop> {
        self.next_tick += D::TICK;
        self.bus_busy_micros = self.bus_busy_micros.saturating_sub(D::TICK.as_micros());
        self.device.tick(board);
        board.feed_watchdog();
        self.settle(board)?;
        self.port.watch_line(now, &self.engine);
        Ok(board.now())
    }

    /// Gives the time at which the port is next due.
    #[inline(always)]
    fn poll_port(&mut self, board: &mut B, now: Instant) -> Result<Instant, Stop> {
        let mut outcome = self.port.answer(now, &mut self.engine, &mut self.device);
        if outcome == Outcome::Idle {
            outcome = self.port.poll(board, &mut self.engine, &mut self.device);
        }
        loop {
            // After a frame comes its reply, and after a reply the listening.
            if outcome != Outcome::Idle {
                self.end_frame(board, outcome)?;
                if !self.replying {
                    break;
                }
            } else if self.replying && !self.port.is_replying() {
                self.end_reply(board)?;
            } else {
                break;
            }
            outcome = self.port.poll(board, &mut self.engine, &mut self.device);
        }
        Ok(self.port.due())
    }

    fn end_reply(&mut self, board: &mut B) -> Result<(), Stop> {
        self.replying = false;
        self.device.handle(board, Event::ReplySent);
        self.settle(board)
    }

    #[inline(never)]
    fn end_frame(&mut self, board: &mut B, outcome: Outcome) -> Result<(), Stop> {
        self.replying = outcome == Outcome::Reply;
        if !self.store_request(board, outcome) {
            self.engine.fail_request();
        }
        if !self.save_waiting {
            self.bus_busy_micros = BUSY_BUS.as_micros();
        } else if self.replying {
            // The request is no worse off if this fails.
            self.save(board);
        }
        self.settle(board)
    }

    /// Returns `false` if what the request changed could not be stored.
    fn store_request(&mut self, board: &mut B, outcome: Outcome) -> bool {
        let stored = !self.device.take_unsaved() || self.save(board);
        self.device.handle(board, Event::Frame(outcome));
        self.save_waiting |= self.device.take_unsaved();
        stored
    }

    /// Does what must not disturb a reply.
    #[inline(always)]
    fn settle(&mut self, board: &mut B) -> Result<(), Stop> {
        if self.replying {
            return Ok(());
        }
        self.between_requests(board).map_or(Ok(()), Err)
    }

    fn between_requests(&mut self, board: &mut B) -> Option<Stop> {
        let stop = self.device.between_requests(&mut self.engine);
        if self.device.take_unsaved() && !self.save_waiting {
            self.save_waiting = true;
            self.bus_busy_micros = self.bus_busy_micros.max(SAVE_DELAY.as_micros());
        }
        if self.save_waiting {
            let is_quiet = self.bus_busy_micros == 0 && self.engine.deadline().is_none();
            if is_quiet || stop.is_some() {
                self.save(board);
            }
        }
        self.port.set_reply_delay(self.device.reply_delay());
        stop
    }

    #[inline(never)]
    fn save(&mut self, board: &mut B) -> bool {
        self.save_waiting = false;
        if !self.settings.has_changes(&self.device) {
            return true;
        }
        self.device.handle(board, Event::Saving);
        let saved = self.settings.save(board.flash(), &mut self.device);
        self.device.handle(
            board,
            if saved {
                Event::Saved
            } else {
                Event::SaveFailed
            },
        );
        saved
    }
}

const fn is_period(period: Duration) -> bool {
    matches!(period.as_micros(), 1..=60_000_000)
}
