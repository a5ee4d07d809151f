//! The contract between a protocol and the drivers.

use crate::{Arbitration, Instant, LineError, LineSettings};

/// What a call to [`Serve::poll`] came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Outcome {
    /// No frame has ended.
    Idle,
    /// A frame with a wrong checksum was dropped.
    BadChecksum,
    /// A frame with a character error, a gap or an impossible length was dropped.
    Damaged,
    /// A good frame was not for this device, or is not one that it takes.
    Ignored,
    /// A broadcast arrived. It is never answered.
    Broadcast,
    /// A request for this device arrived, and the protocol leaves it unanswered.
    Unanswered,
    /// A request for this device arrived, and its reply is ready.
    Reply,
}

/// The wire side of a protocol: it takes bytes and the time, and does no I/O.
///
/// A driver calls, in this order:
///
/// 1. [`handle_byte`](Self::handle_byte) or [`handle_error`](Self::handle_error) for each
///    character, stamped with the time at which it ended. Our own echo is left out.
/// 2. [`Serve::poll`] once the [`deadline`](Self::deadline) is reached, and before handing over
///    any character stamped at or after it. Polling more often does no harm.
/// 3. After [`Outcome::Reply`], [`next_reply_byte`](Self::next_reply_byte) until it gives `None`.
///    Characters handed over meanwhile count as a damaged frame, and never spoil the reply.
/// 4. [`line`](Self::line) when the last stop bit has left, to pick up new settings.
pub trait Engine {
    /// Takes a received character that ended at `now`.
    fn handle_byte(&mut self, byte: u8, now: Instant);

    /// Takes a character that the UART could not deliver, which ended at `now`.
    fn handle_error(&mut self, error: LineError, now: Instant);

    /// When [`Serve::poll`] is next due. `None` means not before another character.
    fn deadline(&self) -> Option<Instant>;

    /// The next byte of the reply, or `None` when all have been taken.
    fn next_reply_byte(&mut self) -> Option<u8>;

    /// Turns the answer to the request just served into the protocol's "device failure".
    ///
    /// For work that must succeed before the reply leaves, such as storing settings. It may be
    /// called only between [`Serve::poll`] and the first reply byte.
    fn fail_request(&mut self);

    /// The line settings that the UART should have.
    fn line(&self) -> LineSettings;

    /// Takes at once `bytes` that came without a pause or an error, of which the last ended at
    /// `end`. It is the quick way in for a [`FramePort`](crate::FramePort).
    ///
    /// Returns whether it took them. If not, as when a frame is open, they come one at a time.
    fn handle_frame(&mut self, _bytes: &[u8], _end: Instant) -> bool {
        false
    }

    /// Takes a character, or its error, from a driver that [polls plainly](Serve::poll_plainly).
    #[inline]
    fn handle_plainly(&mut self, character: Result<u8, LineError>, now: Instant) {
        match character {
            Ok(byte) => self.handle_byte(byte, now),
            Err(error) => self.handle_error(error, now),
        }
    }

    /// Takes the whole reply at once, if it is at most `room` bytes and none has been taken.
    ///
    /// After `None`, the reply is taken with [`next_reply_byte`](Self::next_reply_byte).
    fn take_reply(&mut self, _room: usize) -> Option<&[u8]> {
        None
    }

    /// The engine's part in contests for the right to reply, if its protocol has them.
    #[inline(always)]
    fn arbitration(&mut self) -> Option<&mut Arbitration> {
        None
    }

    /// The next moment at which the driver must not be late by more than a few bits, because a
    /// contest is near or under way. A run loop puts off other work that would reach past it.
    #[inline(always)]
    fn critical_moment(&self) -> Option<Instant> {
        None
    }
}

/// An [`Engine`] that carries requests out on an `App`, such as a register map.
pub trait Serve<App: ?Sized>: Engine {
    /// Ends the frame if its time has come, and carries it out if it is a request for us.
    fn poll(&mut self, now: Instant, app: &mut App) -> Outcome;

    /// As [`poll`](Self::poll), for a driver that cannot keep the windows of an [`Arbitration`].
    /// The engine leaves out the part of its protocol that has them, which is then not linked.
    #[inline(always)]
    fn poll_plainly(&mut self, now: Instant, app: &mut App) -> Outcome {
        self.poll(now, app)
    }

    /// Lets an engine that reports changes look at `app`. It does so whenever a master asks, so
    /// this is needed only to notice a change that is undone before then.
    #[inline(always)]
    fn watch(&mut self, _app: &App) {}
}
