//! The ports for bytes and for frames, seen alike.

use embedded_hal_nb::serial::{Read, Write};
use rs485_port::{Duration, FramePort, FrameUart, Hardware, Instant, Outcome, Port, Serve};

pub trait Driver<H> {
    /// Whether it can keep the windows of Fast Modbus. If not, no event is ever asked for.
    const KEEPS_WINDOWS: bool;

    /// Does what is due. Without an `app`, a frame that has ended is left for a later call.
    fn poll<A>(
        &mut self,
        hardware: &mut H,
        engine: &mut impl Serve<A>,
        app: Option<&mut A>,
    ) -> Outcome;

    fn due(&self) -> Instant;
    fn is_replying(&self) -> bool;
    fn set_reply_delay(&mut self, delay: Duration);
}

impl<H: Hardware<Uart: Read + Write>> Driver<H> for Port {
    const KEEPS_WINDOWS: bool = true;

    fn poll<A>(
        &mut self,
        hardware: &mut H,
        engine: &mut impl Serve<A>,
        app: Option<&mut A>,
    ) -> Outcome {
        self.poll_with(hardware, engine, app)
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

impl<H: Hardware<Uart: FrameUart>> Driver<H> for FramePort {
    const KEEPS_WINDOWS: bool = false;

    fn poll<A>(
        &mut self,
        hardware: &mut H,
        engine: &mut impl Serve<A>,
        app: Option<&mut A>,
    ) -> Outcome {
        // The UART keeps a frame until it is taken.
        app.map_or(Outcome::Idle, |app| self.poll(hardware, engine, app))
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
