//! What all of a module's ports share: the device, its schedule and its settings.

use modbus_slave::map::Map;
use rs485_port::{Duration, Instant, Outcome};
use settings_store::State;

use super::chip::Platform;
use super::saving::Saving;
use super::schedule::Schedule;
use crate::device::{Device, Event, Stop};

/// When to look again at something that says by itself when it is ready.
pub(super) const LATER: Duration = Duration::from_secs(1);

/// When to look again at a storage that is at work, or at an erase that waits for a reply to leave.
const STORAGE_POLL: Duration = Duration::from_micros(500);

/// The role of the device's own port, which follows its bus settings.
pub struct Main;

/// The role of any other port, whose settings are the firmware's business.
pub struct Extra;

/// Some of a kernel's ports, the first of which has the role `R`.
pub trait Serving<D: Map, X: Platform, R> {
    /// Serves every port. Gives the time at which one is next needed.
    fn step(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) -> Instant;

    /// Lets the reply go whose request has been stored.
    fn resume(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X);

    /// Gives the device its moment [between requests](Device::between_requests), if its own port has
    /// none in hand. Returns whether that has changed the line settings.
    fn settle(&mut self, _kernel: &mut Kernel<D, X::State>) -> bool {
        false
    }

    /// Whether a reply on a serial line is waiting for its delay, or on its way out.
    fn is_sending(&self) -> bool;

    /// The earliest [`critical_moment`](rs485_port::Engine::critical_moment) of the ports' engines.
    #[inline(always)]
    fn critical_moment(&self) -> Option<Instant> {
        None
    }
}

/// What goes first when both are due. They take turns.
#[derive(PartialEq, Eq)]
// A word, so that the kernel has no padding and is cleared in one go.
#[repr(u32)]
enum Next {
    Sample,
    Save,
}

/// One request is carried out at a time, in these steps:
///
/// 1. While the kernel is not [busy](Self::is_busy), a port lets its engine serve the device.
/// 2. It calls [`open_request`](Self::open_request), and holds the reply back.
/// 3. [`work`](Self::work) stores the changes, a piece with each poll. Samples and ticks go on.
/// 4. The port sends the reply once [`close_request`](Self::close_request) says so.
// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub struct Kernel<D: Map, S> {
    is_busy: bool,
    is_started: bool,
    /// A request that the device has yet to be told of, or `Idle`.
    request: Outcome,
    stop: Option<Stop>,
    next: Next,
    schedule: Schedule,
    pub(super) saving: Saving<D, S>,
    pub(super) device: D,
}

impl<D: Map, S: State> Kernel<D, S> {
    pub(super) const fn new<P>(device: D) -> Self
    where
        D: Device<P>,
    {
        Self {
            is_busy: false,
            is_started: false,
            request: Outcome::Idle,
            stop: None,
            next: Next::Sample,
            schedule: Schedule::new::<D, P>(),
            device,
            saving: Saving::new(),
        }
    }

    pub(super) fn is_started(&self) -> bool {
        self.is_started
    }

    /// Whether a save or a stop is under way, so that new requests wait.
    pub(super) fn is_busy(&self) -> bool {
        self.is_busy
    }

    /// One turn of the loop. Gives the time at which the next is due.
    pub(super) fn poll<X: Platform<State = S>>(
        &mut self,
        platform: &mut X,
        ports: &mut impl Serving<D, X, Main>,
    ) -> Result<Instant, Stop>
    where
        D: Device<X::Pins>,
    {
        if !self.is_started {
            core::hint::cold_path();
            self.start(platform, ports);
            if !self.is_started {
                return Ok(platform.now() + STORAGE_POLL);
            }
        }
        self.poll_started(platform, ports)
    }

    /// Turns the loop until the module stops.
    pub(super) fn run<X: Platform<State = S>>(
        &mut self,
        platform: &mut X,
        ports: &mut impl Serving<D, X, Main>,
        mut sleep: impl FnMut(&mut X, Instant),
    ) -> Stop
    where
        D: Device<X::Pins>,
    {
        while !self.is_started {
            self.start(platform, ports);
        }
        loop {
            match self.poll_started(platform, ports) {
                Ok(wake) => sleep(platform, wake),
                Err(stop) => return stop,
            }
        }
    }

    fn poll_started<X: Platform<State = S>>(
        &mut self,
        platform: &mut X,
        ports: &mut impl Serving<D, X, Main>,
    ) -> Result<Instant, Stop>
    where
        D: Device<X::Pins>,
    {
        self.schedule.sample(&mut self.device, platform);
        // Before the ports as well as after the tick: a request's own save might need an erase.
        self.watch_power(platform.pins());
        let mut wake = ports.step(self, platform);
        // Most polls are for one character, and the next is due before the tick is.
        let is_tick_near = self.schedule.is_tick_by(wake)
            && !(ports.critical_moment())
                .is_some_and(|at| self.schedule.gives_way_to(at, platform.now()));
        if is_tick_near
            && let now = platform.now()
            && self.schedule.is_tick_due::<D, _>(now, wake)
        {
            self.tick(platform, now);
            if !self.schedule.is_tick_by(wake) && !ports.is_sending() {
                // A request is about to be served. An edge should not wait for both that and the tick.
                self.take_edges(platform);
            }
            if ports.settle(self) {
                wake = now;
            }
        } else {
            // With a tick and these in one poll, a character would wait for both.
            self.take_edges(platform);
        }
        if is_tick_near {
            wake = self.schedule.allow_for_tick::<D, _>(platform, wake);
        }
        wake = self.schedule.allow_for_sample::<D, _>(platform, wake);
        self.watch_power(platform.pins());
        if !self.is_busy {
            return Ok(wake);
        }
        core::hint::cold_path();
        let mut pause = STORAGE_POLL;
        if self.work(platform, ports.is_sending())? {
            ports.resume(self, platform);
            pause = Duration::ZERO;
        }
        Ok(wake.earlier(platform.now() + pause))
    }

    fn watch_power<P>(&mut self, pins: &mut P)
    where
        D: Device<P>,
    {
        if Saving::<D, S>::HAS_RETAINED {
            (self.saving).watch_power(self.device.is_power_failing(pins));
            self.note_work();
        }
    }

    /// Loads the settings and starts the device, unless the storage has to be waited for.
    #[inline(never)]
    fn start<X: Platform<State = S>>(
        &mut self,
        platform: &mut X,
        ports: &mut impl Serving<D, X, Main>,
    ) where
        D: Device<X::Pins>,
    {
        if let Some(condition) = self.saving.load(&mut self.device, platform) {
            self.device.start(platform.pins(), condition);
            self.saving.after_start(&mut self.device, platform.pins());
            self.is_busy = Saving::<D, S>::HAS_RETAINED && self.saving.is_under_way();
            self.schedule.start::<D, _>(platform.now());
            self.is_started = true;
            ports.settle(self);
        }
    }

    fn tick<X: Platform<State = S>>(&mut self, platform: &mut X, now: Instant)
    where
        D: Device<X::Pins>,
    {
        self.schedule.begin_tick(&mut self.device, platform, now);
        self.saving.pass_time(D::TICK, D::RETAIN_EVERY);
        self.device.tick(platform.pins());
        platform.feed_watchdog();
    }

    /// Gives the device the edges that the chip has captured.
    #[inline(always)]
    pub(super) fn take_edges<X: Platform<State = S>>(&mut self, platform: &mut X)
    where
        D: Device<X::Pins>,
    {
        self.schedule.take_edges(&mut self.device, platform);
    }

    /// Lets the device set its engine up or stop, and stores its own changes when their time comes.
    pub(super) fn between_requests<P>(&mut self, engine: &mut D::Engine)
    where
        D: Device<P>,
    {
        let stop = self.device.between_requests(engine);
        if self.saving.has_waiting_work(&mut self.device) || stop.is_some() {
            self.attend(stop, engine);
        }
    }

    #[cold]
    #[inline(never)]
    fn attend(&mut self, stop: Option<Stop>, engine: &impl rs485_port::Engine) {
        self.stop = stop;
        (self.saving).between_requests(stop.is_some(), engine.deadline().is_none());
        self.note_work();
    }

    /// Changes the device, and has any persistent values that changed stored.
    pub(super) fn update<T>(&mut self, change: impl FnOnce(&mut D) -> T) -> Option<T> {
        let result = self.is_started.then(|| change(&mut self.device))?;
        self.device.mark_unsaved();
        Some(result)
    }

    pub(super) fn open_request(&mut self, outcome: Outcome) {
        self.request = outcome;
        self.saving.after_request(&mut self.device);
    }

    /// Returns whether the reply may leave. It calls `fail` if the changes could not be stored.
    pub(super) fn close_request<P>(&mut self, pins: &mut P, fail: impl FnOnce()) -> bool
    where
        D: Device<P>,
    {
        if !self.saving.is_under_way() && self.request != Outcome::Idle {
            let outcome = core::mem::replace(&mut self.request, Outcome::Idle);
            if self.saving.has_failed() {
                fail();
            }
            self.device.handle(pins, Event::Frame(outcome));
            (self.saving).before_reply(&mut self.device, outcome == Outcome::Reply);
        }
        self.is_busy = self.saving.is_under_way();
        !self.is_busy
    }

    /// Does the next piece of a save, and returns whether it got anywhere.
    #[inline(never)]
    pub(super) fn work<X: Platform<State = S>>(
        &mut self,
        platform: &mut X,
        is_sending: bool,
    ) -> Result<bool, Stop>
    where
        D: Device<X::Pins>,
    {
        if !self.saving.is_under_way() {
            if is_sending {
                return Ok(false);
            }
            self.is_busy = false;
            return self.stop.take().map_or(Ok(true), Err);
        }
        // A step straight after a request or a tick would add to the time that a sample has waited.
        self.take_edges(platform);
        let began = platform.now();
        if Schedule::is_polled::<D, X>(platform) {
            if self.next == Next::Sample && self.schedule.is_sample_due(began) {
                self.next = Next::Save;
                return Ok(true);
            }
            self.next = Next::Sample;
        }
        let has_moved = (self.saving).step(&mut self.device, platform, began, is_sending);
        (self.schedule).allow_for_stall(&mut self.device, began, platform.now());
        // So would a tick straight after the step.
        self.take_edges(platform);
        self.note_work();
        Ok(has_moved)
    }

    fn note_work(&mut self) {
        self.is_busy = self.saving.is_under_way() || self.stop.is_some();
    }
}
