//! The three shells around [`Port`], and the steps that they share.

mod asynch;
mod blocking;
mod polled;

use crate::port::Action;
use crate::{Engine, Hardware, Instant, LineError, LineSettings, Outcome, Port, Serve};

/// Characters read in one go, so that an endless stream cannot keep a call from returning.
const READS_PER_CALL: usize = 32;

/// One family of UART traits, seen a character at a time.
trait Family<Uart> {
    /// The next character, if one has arrived.
    fn read(uart: &mut Uart) -> Option<Result<u8, LineError>>;
    /// Whether the UART took the byte.
    fn write(uart: &mut Uart, byte: u8) -> bool;
    /// Whether the UART claims to have sent everything.
    fn flush(uart: &mut Uart) -> bool;
}

impl Port {
    fn update_line(&mut self, hardware: &mut impl Hardware, engine: &(impl Engine + ?Sized)) {
        if self.listen(engine) {
            self.change_line(hardware, engine.line());
        }
    }

    #[cold]
    #[inline(never)]
    fn change_line(&mut self, hardware: &mut impl Hardware, line: LineSettings) {
        self.adopt_line(line);
        // This also covers a pin that came out of reset high.
        hardware.set_driver_enable(false);
        hardware.set_line(line);
    }

    /// Feeds the engine what has arrived, and stops at the end of a frame.
    #[inline(never)]
    fn step_listening<F: Family<H::Uart>, H: Hardware, A: ?Sized>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome {
        self.update_line(hardware, engine);
        let now = hardware.now();
        self.note_deadline(now, engine);
        for _ in 0..READS_PER_CALL {
            if now.has_reached(self.due()) {
                let outcome = self.end_frame(now, engine, app);
                if outcome != Outcome::Idle {
                    return outcome;
                }
            }
            if !self.read_character::<F, H>(hardware, now, engine) {
                return Outcome::Idle;
            }
        }
        self.resume_at(now);
        Outcome::Idle
    }

    /// Takes the echo, and does the steps of the reply that are due.
    #[inline(never)]
    fn step_replying<F: Family<H::Uart>, H: Hardware>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Engine + ?Sized),
    ) {
        // Read before the UART is, so that no echo from before `now` can be left in it.
        let now = hardware.now();
        if self.read_character::<F, H>(hardware, now, engine) {
            self.read_echo::<F, H>(hardware, now, engine);
        }
        match self.next_action(now, engine) {
            None => {}
            Some(Action::Drive(false)) => {
                hardware.set_driver_enable(false);
                self.end_reply_if_due(now, engine);
            }
            Some(Action::Drive(true)) => {
                hardware.set_driver_enable(true);
                self.write_ahead::<F, H>(hardware, engine);
            }
            Some(Action::Write(_)) => self.write_ahead::<F, H>(hardware, engine),
            Some(Action::Flush) => {
                let done = F::flush(hardware.uart());
                self.handle_flush(done, hardware.now(), engine);
            }
        }
    }

    #[inline(never)]
    fn read_echo<F: Family<H::Uart>, H: Hardware>(
        &mut self,
        hardware: &mut H,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) {
        for _ in 1..READS_PER_CALL {
            if !self.is_replying() || !self.read_character::<F, H>(hardware, now, engine) {
                return;
            }
        }
    }

    /// Writes a byte, and another if that is what it takes to be one character ahead.
    #[inline(always)]
    fn write_ahead<F: Family<H::Uart>, H: Hardware>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Engine + ?Sized),
    ) {
        self.write_byte::<F, H>(hardware, engine);
        if self.is_writing() && hardware.now().has_reached(self.due()) {
            self.write_byte::<F, H>(hardware, engine);
        }
    }

    /// Returns whether there was one.
    #[inline(never)]
    fn read_character<F: Family<H::Uart>, H: Hardware>(
        &mut self,
        hardware: &mut H,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) -> bool {
        let Some(character) = F::read(hardware.uart()) else {
            return false;
        };
        self.handle_character(character, now, engine);
        true
    }

    #[inline(never)]
    fn write_byte<F: Family<H::Uart>, H: Hardware>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Engine + ?Sized),
    ) {
        if F::write(hardware.uart(), self.next_byte()) {
            self.byte_written(hardware.now(), engine);
        } else {
            self.uart_busy(hardware.now(), engine);
        }
    }
}

/// What an `embedded-io` read of one byte came to. Those traits name no UART errors.
fn io_character(
    result: Result<usize, impl embedded_io::Error>,
    byte: u8,
) -> Option<Result<u8, LineError>> {
    use embedded_io::ErrorKind::{Interrupted, TimedOut};
    match result {
        Ok(0) => None,
        Ok(_) => Some(Ok(byte)),
        Err(error) if matches!(error.kind(), Interrupted | TimedOut) => None,
        Err(_) => Some(Err(LineError::Noise)),
    }
}
