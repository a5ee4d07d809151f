//! One serial port's part in the run loop.

use modbus_slave::map::Map;
use rs485_port::{Duration, Instant, Outcome, Serve};
use settings_store::State;

use super::chip::Platform;
use super::driver::Driver;
use super::kernel::{Kernel, LATER};
use crate::device::{Device, Event};

/// Where a port finds its UART, given the platform `X`.
pub(super) trait Uart<X> {
    type Hardware;

    fn hardware<'a>(&'a mut self, platform: &'a mut X) -> &'a mut Self::Hardware;
}

/// The UART is the board's.
pub(super) struct OnBoard;

impl<X> Uart<X> for OnBoard {
    type Hardware = X;

    #[inline(always)]
    fn hardware<'a>(&'a mut self, platform: &'a mut X) -> &'a mut X {
        platform
    }
}

/// The port has a UART of its own.
pub(super) struct Own<H>(pub(super) H);

impl<H, X> Uart<X> for Own<H> {
    type Hardware = H;

    #[inline(always)]
    fn hardware<'a>(&'a mut self, _: &'a mut X) -> &'a mut H {
        &mut self.0
    }
}

/// What a port with the engine `E` does between its requests.
pub(super) trait Role<D: Map, P, E> {
    /// Gives the reply delay, if the device sets it.
    fn settle<S: State>(kernel: &mut Kernel<D, S>, engine: &mut E) -> Option<Duration>;
}

/// The device's own port, which follows its bus settings.
pub(super) struct Main;

impl<D: Device<P>, P> Role<D, P, D::Engine> for Main {
    #[inline(always)]
    fn settle<S: State>(kernel: &mut Kernel<D, S>, engine: &mut D::Engine) -> Option<Duration> {
        kernel.between_requests(engine);
        Some(kernel.device.reply_delay())
    }
}

/// Any other port, whose settings are the firmware's business.
pub(super) struct Extra;

impl<D: Map, P, E> Role<D, P, E> for Extra {
    fn settle<S: State>(_: &mut Kernel<D, S>, _: &mut E) -> Option<Duration> {
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    Listening,
    /// Its request is being stored, and any reply is held back.
    Storing,
    /// Until the device has been told that the reply has left.
    Replying,
}

#[repr(C)]
pub(super) struct Line<T, U> {
    driver: T,
    pub(super) turn: Turn,
    pub(super) uart: U,
}

impl<T, U> Line<T, U> {
    pub(super) const fn new(driver: T, uart: U) -> Self {
        Self {
            driver,
            turn: Turn::Listening,
            uart,
        }
    }

    /// Starts the kernel, with this as the device's own port.
    #[inline(never)]
    pub(super) fn start<D, X>(
        &mut self,
        kernel: &mut Kernel<D, X::State>,
        platform: &mut X,
        engine: &mut D::Engine,
    ) where
        D: Device<X::Pins>,
        X: Platform,
        U: Uart<X>,
        T: Driver<U::Hardware>,
    {
        kernel.start(platform);
        if kernel.is_started() {
            self.driver.watch_line(platform.now(), engine);
            self.settle::<Main, D, X, _>(kernel, engine);
        }
    }

    /// Samples, ticks and serves the device's own port. Gives the time at which it is next needed.
    // Most calls are for one sample or one character, so all else is kept out of line.
    #[inline(always)]
    pub(super) fn step<D, X>(
        &mut self,
        kernel: &mut Kernel<D, X::State>,
        platform: &mut X,
        engine: &mut D::Engine,
    ) -> Instant
    where
        D: Device<X::Pins>,
        X: Platform,
        U: Uart<X>,
        T: Driver<U::Hardware>,
    {
        let mut now = platform.now();
        if now.has_reached(kernel.schedule.due::<D, _>()) {
            kernel.schedule.sample(&mut kernel.device, platform, now);
            let request_end = || (self.turn == Turn::Listening).then(|| self.driver.due());
            if kernel.schedule.is_tick_due::<D, _>(now, request_end) {
                now = self.tick(kernel, platform, engine, now);
            }
        }
        let port_due = self.poll::<Main, D, X, _>(kernel, platform, engine, now);
        port_due.earlier(kernel.schedule.due::<D, _>())
    }

    /// Gives the time afterwards, by which a frame may have ended and the next one begun.
    #[inline(never)]
    fn tick<D, X>(
        &mut self,
        kernel: &mut Kernel<D, X::State>,
        platform: &mut X,
        engine: &mut D::Engine,
        now: Instant,
    ) -> Instant
    where
        D: Device<X::Pins>,
        X: Platform,
        U: Uart<X>,
        T: Driver<U::Hardware>,
    {
        kernel.tick(platform);
        self.settle::<Main, D, X, _>(kernel, engine);
        self.driver.watch_line(now, engine);
        platform.now()
    }

    /// Serves one of the other ports. Gives the time at which it is next needed.
    pub(super) fn step_extra<D, X, E>(
        &mut self,
        kernel: &mut Kernel<D, X::State>,
        platform: &mut X,
        engine: &mut E,
    ) -> Instant
    where
        D: Device<X::Pins>,
        X: Platform,
        E: Serve<D>,
        U: Uart<X>,
        T: Driver<U::Hardware>,
    {
        let now = platform.now();
        self.driver.watch_line(now, engine);
        self.poll::<Extra, D, X, E>(kernel, platform, engine, now)
    }

    #[inline(always)]
    fn poll<R, D, X, E>(
        &mut self,
        kernel: &mut Kernel<D, X::State>,
        platform: &mut X,
        engine: &mut E,
        now: Instant,
    ) -> Instant
    where
        R: Role<D, X::Pins, E>,
        D: Device<X::Pins>,
        X: Platform,
        E: Serve<D>,
        U: Uart<X>,
        T: Driver<U::Hardware>,
    {
        if let Some(due) = (self.driver).poll_quickly(now, self.uart.hardware(platform), engine) {
            return due;
        }
        // After a frame comes its reply, and after a reply the listening.
        loop {
            if self.turn == Turn::Replying && !self.driver.is_replying() {
                self.turn = Turn::Listening;
                kernel.device.handle(platform.pins(), Event::ReplySent);
                self.settle::<R, D, X, E>(kernel, engine);
            }
            let mut outcome = Outcome::Idle;
            if self.turn != Turn::Replying {
                if kernel.is_busy() {
                    return now + LATER;
                }
                outcome = self.driver.answer(now, engine, &mut kernel.device);
            }
            if outcome == Outcome::Idle {
                let hardware = self.uart.hardware(platform);
                outcome = self.driver.poll(hardware, engine, &mut kernel.device);
            }
            if outcome != Outcome::Idle {
                self.turn = Turn::Storing;
                kernel.open_request(outcome);
                self.resume::<R, D, X, E>(kernel, platform, engine);
            }
            let has_turned = (outcome == Outcome::Idle) != self.driver.is_replying();
            if self.turn != Turn::Replying || !has_turned {
                return self.driver.due();
            }
        }
    }

    /// Lets the reply go, if this port's request has been stored.
    #[inline(never)]
    pub(super) fn resume<R, D, X, E>(
        &mut self,
        kernel: &mut Kernel<D, X::State>,
        platform: &mut X,
        engine: &mut E,
    ) where
        R: Role<D, X::Pins, E>,
        D: Device<X::Pins>,
        X: Platform,
        E: Serve<D>,
        U: Uart<X>,
        T: Driver<U::Hardware>,
    {
        if self.turn != Turn::Storing
            || !kernel.close_request(platform.pins(), || engine.fail_request())
        {
            return;
        }
        if self.driver.is_replying() {
            self.turn = Turn::Replying;
        } else {
            self.turn = Turn::Listening;
            self.settle::<R, D, X, E>(kernel, engine);
        }
    }

    /// Does what must disturb neither a reply nor a save.
    fn settle<R, D, X, E>(&mut self, kernel: &mut Kernel<D, X::State>, engine: &mut E)
    where
        R: Role<D, X::Pins, E>,
        D: Map,
        X: Platform,
        U: Uart<X>,
        T: Driver<U::Hardware>,
    {
        if self.turn == Turn::Listening
            && !kernel.is_busy()
            && let Some(delay) = R::settle(kernel, engine)
        {
            self.driver.set_reply_delay(delay);
        }
    }
}
