//! The ports for bytes and for frames, seen alike.

use embedded_hal_nb::serial::{Read, Write};
use rs485_port::{Duration, Engine, FramePort, FrameUart, Hardware, Instant, Outcome, Port, Serve};

pub trait Driver<H> {
    /// Does what needs no device, and gives the time at which it is next due. `None` if it is time
    /// for [`poll`](Self::poll).
    fn poll_quickly(
        &mut self,
        now: Instant,
        hardware: &mut H,
        engine: &mut impl Engine,
    ) -> Option<Instant>;

    /// Carries out a frame that has ended, if that can be done ahead of [`poll`](Self::poll).
    fn answer<A>(&mut self, _now: Instant, _engine: &mut impl Serve<A>, _app: &mut A) -> Outcome {
        Outcome::Idle
    }

    fn poll<A>(&mut self, hardware: &mut H, engine: &mut impl Serve<A>, app: &mut A) -> Outcome;

    /// Takes note of line settings that may have changed.
    fn watch_line(&mut self, _now: Instant, _engine: &impl Engine) {}

    fn due(&self) -> Instant;
    fn is_replying(&self) -> bool;
    fn set_reply_delay(&mut self, delay: Duration);
}

impl<H: Hardware<Uart: Read + Write>> Driver<H> for Port {
    #[inline(always)]
    fn poll_quickly(
        &mut self,
        now: Instant,
        hardware: &mut H,
        engine: &mut impl Engine,
    ) -> Option<Instant> {
        self.poll_characters(now, hardware, engine)
    }

    #[inline(always)]
    fn answer<A>(&mut self, now: Instant, engine: &mut impl Serve<A>, app: &mut A) -> Outcome {
        self.answer(now, engine, app)
    }

    #[inline(always)]
    fn poll<A>(&mut self, hardware: &mut H, engine: &mut impl Serve<A>, app: &mut A) -> Outcome {
        self.poll(hardware, engine, app)
    }

    #[inline(always)]
    fn watch_line(&mut self, now: Instant, engine: &impl Engine) {
        self.watch_line(now, engine);
    }

    #[inline(always)]
    fn due(&self) -> Instant {
        self.due()
    }

    #[inline(always)]
    fn is_replying(&self) -> bool {
        self.is_replying()
    }

    #[inline(always)]
    fn set_reply_delay(&mut self, delay: Duration) {
        self.set_reply_delay(delay);
    }
}

impl<H: Hardware<Uart: FrameUart>> Driver<H> for FramePort {
    fn poll_quickly(&mut self, _: Instant, _: &mut H, _: &mut impl Engine) -> Option<Instant> {
        None
    }

    fn poll<A>(&mut self, hardware: &mut H, engine: &mut impl Serve<A>, app: &mut A) -> Outcome {
        self.poll(hardware, engine, app)
    }

    fn due(&self) -> Instant {
        self.due()
    }

    fn is_replying(&self) -> bool {
        self.is_replying()
    }

    fn set_reply_delay(&mut self, delay: Duration) {
        self.set_reply_delay(delay);
    }
}
