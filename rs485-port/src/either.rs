//! A choice of two protocols on one port.

use crate::{Arbitration, Engine, Instant, LineError, LineSettings, Outcome, Serve};

/// One of two engines, which share their RAM. Assign the other to change protocol.
///
/// Do that only while no reply is waiting or on its way out. A request that is half received is
/// dropped. Nest it for three protocols or more.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Either<A, B> {
    /// The port speaks `A`.
    First(A),
    /// The port speaks `B`.
    Second(B),
}

macro_rules! either {
    ($either:expr, $engine:ident => $call:expr) => {
        match $either {
            Either::First($engine) => $call,
            Either::Second($engine) => $call,
        }
    };
}

impl<A: Engine, B: Engine> Engine for Either<A, B> {
    fn handle_byte(&mut self, byte: u8, now: Instant) {
        either!(self, engine => engine.handle_byte(byte, now));
    }

    fn handle_error(&mut self, error: LineError, now: Instant) {
        either!(self, engine => engine.handle_error(error, now));
    }

    fn deadline(&self) -> Option<Instant> {
        either!(self, engine => engine.deadline())
    }

    fn next_reply_byte(&mut self) -> Option<u8> {
        either!(self, engine => engine.next_reply_byte())
    }

    fn fail_request(&mut self) {
        either!(self, engine => engine.fail_request());
    }

    fn line(&self) -> LineSettings {
        either!(self, engine => engine.line())
    }

    fn handle_frame(&mut self, bytes: &[u8], end: Instant) -> bool {
        either!(self, engine => engine.handle_frame(bytes, end))
    }

    fn handle_plainly(&mut self, character: Result<u8, LineError>, now: Instant) {
        either!(self, engine => engine.handle_plainly(character, now));
    }

    fn take_reply(&mut self, room: usize) -> Option<&[u8]> {
        either!(self, engine => engine.take_reply(room))
    }

    #[inline(always)]
    fn arbitration(&mut self) -> Option<&mut Arbitration> {
        either!(self, engine => engine.arbitration())
    }

    #[inline(always)]
    fn critical_moment(&self) -> Option<Instant> {
        either!(self, engine => engine.critical_moment())
    }
}

impl<App: ?Sized, A: Serve<App>, B: Serve<App>> Serve<App> for Either<A, B> {
    fn poll(&mut self, now: Instant, app: &mut App) -> Outcome {
        either!(self, engine => engine.poll(now, app))
    }

    fn poll_plainly(&mut self, now: Instant, app: &mut App) -> Outcome {
        either!(self, engine => engine.poll_plainly(now, app))
    }

    #[inline(always)]
    fn watch(&mut self, app: &App) {
        either!(self, engine => engine.watch(app));
    }
}
