//! The driver for `embedded-hal-nb`: polled, or called from interrupts.

use embedded_hal_nb::serial::{Error, ErrorKind, Read, Write};

use super::Family;
use crate::{Engine, Hardware, Instant, LineError, Outcome, Port, Serve};

struct Nb;

impl<U: Read + Write> Family<U> for Nb {
    #[inline(always)]
    fn read(uart: &mut U) -> Option<Result<u8, LineError>> {
        match uart.read() {
            Ok(byte) => Some(Ok(byte)),
            Err(nb::Error::WouldBlock) => None,
            Err(nb::Error::Other(error)) => Some(Err(match error.kind() {
                ErrorKind::Overrun => LineError::Overrun,
                ErrorKind::FrameFormat => LineError::Framing,
                ErrorKind::Parity => LineError::Parity,
                _ => LineError::Noise,
            })),
        }
    }

    fn write(uart: &mut U, byte: u8) -> bool {
        uart.write(byte).is_ok()
    }

    fn flush(uart: &mut U) -> bool {
        uart.flush().is_ok()
    }
}

impl Port {
    /// Does what is due, and never waits.
    ///
    /// Call it once at the start, then whenever a character has arrived and at each
    /// [`deadline`](Self::deadline); or simply in a loop. Characters are stamped when they are
    /// read, so a call that is late by t1.5 can spoil a frame. A call with nothing to do is short.
    ///
    /// It returns as soon as a frame has ended. After [`Outcome::Reply`] nothing has been sent
    /// yet: there is time to store settings, and to call
    /// [`fail_request`](crate::Engine::fail_request), before the next call.
    pub fn poll<H, A>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome
    where
        H: Hardware<Uart: Read + Write>,
        A: ?Sized,
    {
        self.poll_with(hardware, engine, Some(app))
    }

    /// As [`poll`](Self::poll), for firmware that cannot always serve a request, such as while
    /// it stores settings.
    ///
    /// Without an `app`, characters still come in and a reply still goes out. A frame that has
    /// ended stays due, and nothing is read past it, until a call with an `app`.
    pub fn poll_with<H, A>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Serve<A> + ?Sized),
        app: Option<&mut A>,
    ) -> Outcome
    where
        H: Hardware<Uart: Read + Write>,
        A: ?Sized,
    {
        if self.is_replying() {
            self.step_replying::<Nb, H>(hardware, engine);
            Outcome::Idle
        } else {
            self.step_listening::<Nb, H, A>(hardware, engine, app)
        }
    }

    /// Receives or sends a character, and gives the time at which the next call is due. `None`
    /// means that there is other work: call [`poll`](Self::poll) now.
    #[deprecated(note = "`poll` is as quick; call it, and then `deadline` or `due`")]
    pub fn poll_characters(
        &mut self,
        now: Instant,
        hardware: &mut impl Hardware<Uart: Read + Write>,
        engine: &mut (impl Engine + ?Sized),
    ) -> Option<Instant> {
        if now.has_reached(self.due()) && !self.is_sending() {
            return None;
        }
        if self.is_replying() {
            self.step_replying::<Nb, _>(hardware, engine);
        } else if let Some(character) = Nb::read(hardware.uart()) {
            self.handle_character(character, now, engine);
            // Another may wait behind it.
            return Some(now);
        }
        Some(self.due())
    }
}
