//! The three shells around [`Port`], and the steps that they share.

mod asynch;
mod blocking;
mod polled;

use crate::port::Action;
use crate::{Engine, Hardware, LineError, Outcome, Port, Serve};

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
        if let Some(line) = self.listen(engine) {
            // This also covers a pin that came out of reset high.
            hardware.set_driver_enable(false);
            hardware.set_line(line);
        }
    }

    /// Feeds the engine what has arrived, and stops at the end of a frame.
    fn step_listening<F: Family<H::Uart>, H: Hardware, A: ?Sized>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome {
        self.update_line(hardware, engine);
        let now = hardware.now();
        for _ in 0..READS_PER_CALL {
            let outcome = self.answer(now, engine, app);
            if outcome != Outcome::Idle {
                return outcome;
            }
            match F::read(hardware.uart()) {
                Some(character) => self.handle_character(character, now, engine),
                None => return Outcome::Idle,
            }
        }
        self.resume_at(now);
        Outcome::Idle
    }

    /// Takes the echo, and does the steps of the reply that are due.
    fn step_replying<F: Family<H::Uart>, H: Hardware>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Engine + ?Sized),
    ) {
        // Read before the UART is, so that no echo from before `now` can be left in it.
        let mut now = hardware.now();
        for _ in 0..READS_PER_CALL {
            let Some(character) = F::read(hardware.uart()) else {
                break;
            };
            self.handle_character(character, now, engine);
            if !self.is_replying() {
                return;
            }
        }
        // Enough to switch the driver on and get one character ahead.
        for _ in 0..3 {
            let done = match self.next_action(now, engine) {
                None => return,
                Some(Action::Drive(on)) => {
                    hardware.set_driver_enable(on);
                    continue;
                }
                Some(Action::Write(byte)) => F::write(hardware.uart(), byte),
                Some(Action::Flush) => F::flush(hardware.uart()),
            };
            now = hardware.now();
            self.handle_uart(done, now, engine);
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
