//! The run loop.

use core::marker::PhantomData;

use modbus_slave::{Registers, TcpConnection};
use rs485_port::{Duration, Engine, Instant, Outcome, Port};

use crate::settings::Settings;
use crate::{Board, Device, Event, Stop};

/// How long after a frame the bus counts as busy. A save that no request asked for then waits
/// for the next reply, since a stall at any other time can cost the master a request.
const BUSY_BUS: Duration = Duration::from_millis(500);

/// A [`Device`] at work on a [`Board`]: its bus, its timing and its settings in flash.
///
/// Call [`poll`](Self::poll) for ever, always with the same board.
// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub struct Module<D: Device<B>, B> {
    started: bool,
    /// The device has changed kept values by itself.
    save_waiting: bool,
    next_sample: Instant,
    next_tick: Instant,
    bus_busy_micros: u32,
    port: Port,
    engine: D::Engine,
    device: D,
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
                assert!(is_period(period), "SAMPLE must be 1 µs to 60 s");
            }
        }
        Self {
            started: false,
            save_waiting: false,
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
    #[inline]
    pub fn poll(&mut self, board: &mut B) -> Result<Instant, Stop> {
        if !self.started {
            self.start(board)?;
        }
        let now = board.now();
        if let Some(period) = D::SAMPLE {
            let mut periods = 0;
            while now.has_reached(self.next_sample) {
                self.next_sample += period;
                periods += 1;
            }
            if periods > 0 {
                self.device.sample(board, periods);
            }
        }

        let was_replying = self.port.is_replying();
        let outcome = self.port.poll(board, &mut self.engine, &mut self.device);
        if outcome != Outcome::Idle {
            self.end_frame(board, outcome)?;
        } else if was_replying && !self.port.is_replying() {
            self.device.handle(board, Event::ReplySent);
            self.settle(board)?;
        } else if now.has_reached(self.next_tick) {
            self.tick(board)?;
        }

        let mut wake = self.next_tick;
        if D::SAMPLE.is_some() {
            wake = wake.earlier(self.next_sample);
        }
        Ok(self
            .port
            .deadline(&self.engine)
            .map_or(wake, |deadline| wake.earlier(deadline)))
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
        if !self.started || self.port.is_replying() {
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
        self.port.is_replying()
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
    pub const fn engine_mut(&mut self) -> &mut D::Engine {
        &mut self.engine
    }

    #[cold]
    fn start(&mut self, board: &mut B) -> Result<(), Stop> {
        self.started = true;
        let condition = self.settings.load(board.flash(), &mut self.device);
        self.device.start(board, condition);
        self.next_sample = board.now();
        self.next_tick = self.next_sample + D::TICK;
        self.settle(board)
    }

    #[inline(never)]
    fn tick(&mut self, board: &mut B) -> Result<(), Stop> {
        self.next_tick += D::TICK;
        self.bus_busy_micros = self.bus_busy_micros.saturating_sub(D::TICK.as_micros());
        self.device.tick(board);
        board.feed_watchdog();
        self.settle(board)
    }

    #[inline(never)]
    fn end_frame(&mut self, board: &mut B, outcome: Outcome) -> Result<(), Stop> {
        if !self.store_request(board, outcome) {
            self.engine.fail_request();
        }
        if !self.save_waiting {
            self.bus_busy_micros = BUSY_BUS.as_micros();
        } else if outcome == Outcome::Reply {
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
    fn settle(&mut self, board: &mut B) -> Result<(), Stop> {
        let is_replying = self.port.is_replying();
        let stop = if is_replying {
            None
        } else {
            self.device.between_requests(&mut self.engine)
        };
        self.save_waiting |= self.device.take_unsaved();
        if self.save_waiting && !is_replying {
            let is_quiet = self.bus_busy_micros == 0 && self.engine.deadline().is_none();
            if is_quiet || stop.is_some() {
                self.save(board);
            }
        }
        self.port.set_reply_delay(self.device.reply_delay());
        stop.map_or(Ok(()), Err)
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
