//! One serial port's part in the run loop.

use rs485_port::{Instant, Outcome, Serve};

use super::chip::Platform;
use super::driver::Driver;
use super::kernel::{Extra, Kernel, LATER, Main, Serving};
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

    fn hardware<'a>(&'a mut self, platform: &'a mut X) -> &'a mut X {
        platform
    }
}

/// The port has a UART of its own.
pub(super) struct Own<H>(pub(super) H);

impl<H, X> Uart<X> for Own<H> {
    type Hardware = H;

    fn hardware<'a>(&'a mut self, _: &'a mut X) -> &'a mut H {
        &mut self.0
    }
}

/// What the device has to say to a port with the engine `E`.
pub trait Role<D, P, E> {
    /// The engine, if it is the device's own and follows its bus settings.
    fn own(engine: &mut E) -> Option<&mut D::Engine>
    where
        D: Device<P>;
}

impl<D: Device<P>, P> Role<D, P, D::Engine> for Main {
    fn own(engine: &mut D::Engine) -> Option<&mut D::Engine> {
        Some(engine)
    }
}

impl<D, P, E> Role<D, P, E> for Extra {
    fn own(_: &mut E) -> Option<&mut D::Engine>
    where
        D: Device<P>,
    {
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub(super) enum Turn {
    Listening,
    /// Its request is being stored, and any reply is held back.
    Storing,
    /// Until the device has been told that the reply has left.
    Replying,
}

// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub(super) struct Line<T, U, E> {
    pub(super) turn: Turn,
    driver: T,
    pub(super) uart: U,
    pub(super) engine: E,
}

impl<R, D, X, T, U, E> Serving<D, X, R> for Line<T, U, E>
where
    R: Role<D, X::Pins, E>,
    D: Device<X::Pins>,
    X: Platform,
    T: Driver<U::Hardware>,
    U: Uart<X>,
    E: Serve<D>,
{
    fn step(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) -> Instant {
        // After a frame comes its reply, and after a reply the listening.
        loop {
            let device = match (kernel.is_busy(), self.turn) {
                (false, _) | (true, Turn::Replying) => Some(&mut kernel.device),
                (true, Turn::Listening) => None,
                (true, Turn::Storing) => break,
            };
            let hardware = self.uart.hardware(platform);
            let outcome = self.driver.poll(hardware, &mut self.engine, device);
            if outcome != Outcome::Idle || !self.driver.is_replying() && self.turn == Turn::Replying
            {
                if self.turn_round::<R, D, X>(kernel, platform, outcome) {
                    continue;
                }
            } else if kernel.is_busy() && self.turn == Turn::Listening {
                // A frame that has ended stays due until the kernel is free.
                break;
            }
            return self.driver.due();
        }
        platform.now() + LATER
    }

    fn resume(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) {
        if self.turn == Turn::Storing {
            self.turn_round::<R, D, X>(kernel, platform, Outcome::Idle);
        }
    }

    #[inline(never)]
    fn settle(&mut self, kernel: &mut Kernel<D, X::State>) -> bool {
        let Some(engine) = R::own(&mut self.engine) else {
            return false;
        };
        if self.turn != Turn::Listening || kernel.is_busy() {
            return false;
        }
        let line = rs485_port::Engine::line(engine);
        kernel.between_requests(engine);
        self.driver.set_reply_delay(kernel.device.reply_delay());
        if T::KEEPS_WINDOWS {
            self.engine.watch(&kernel.device);
        }
        line != self.engine.line()
    }

    fn is_sending(&self) -> bool {
        self.turn == Turn::Replying
    }

    #[inline(always)]
    fn critical_moment(&self) -> Option<Instant> {
        T::KEEPS_WINDOWS.then(|| self.engine.critical_moment())?
    }
}

impl<T, U, E> Line<T, U, E> {
    pub(super) const fn new(driver: T, uart: U, engine: E) -> Self {
        Self {
            turn: Turn::Listening,
            uart,
            driver,
            engine,
        }
    }

    /// Follows a frame with this `outcome`, or else the end of a save or of a reply. Returns `false`
    /// after a frame that is over and done with, so that a stream of them cannot hold up the loop.
    #[inline(never)]
    fn turn_round<R, D, X>(
        &mut self,
        kernel: &mut Kernel<D, X::State>,
        platform: &mut X,
        outcome: Outcome,
    ) -> bool
    where
        R: Role<D, X::Pins, E>,
        D: Device<X::Pins>,
        X: Platform,
        T: Driver<U::Hardware>,
        U: Uart<X>,
        E: Serve<D>,
    {
        let has_replied = self.turn == Turn::Replying;
        if has_replied {
            kernel.device.handle(platform.pins(), Event::ReplySent);
        } else {
            self.turn = Turn::Storing;
            if outcome != Outcome::Idle {
                kernel.open_request(outcome);
                // These have piled up during the request, and would put a gap in its reply.
                kernel.take_edges(platform);
            }
            if !kernel.close_request(platform.pins(), || self.engine.fail_request()) {
                return true;
            }
            if self.driver.is_replying() {
                self.turn = Turn::Replying;
                return true;
            }
        }
        self.turn = Turn::Listening;
        Serving::<D, X, R>::settle(self, kernel);
        has_replied
    }
}
