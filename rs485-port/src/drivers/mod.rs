//! The three shells around [`Port`], and the steps that they share.

mod asynch;
mod blocking;
mod polled;

use core::hint::cold_path;

use crate::port::Phase;
use crate::{Engine, Hardware, Instant, LineError, Outcome, Port, Serve};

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

// What runs for every character is called from one place, so that it is inlined into the driver's
// call. All else is kept out of line, where it does not crowd a small processor's registers.
impl Port {
    /// Gives the UART the engine's line settings, if they are new. No reply is under way.
    fn update_line(&mut self, hardware: &mut impl Hardware, engine: &(impl Engine + ?Sized)) {
        let line = engine.line();
        if line != self.line() {
            cold_path();
            self.adopt_line(line);
            // This also covers a pin that came out of reset high.
            hardware.set_driver_enable(false);
            hardware.set_line(line);
        }
    }

    /// Goes back to listening, in a driver that has waited for its reply to leave.
    fn end_turn(&mut self, hardware: &mut impl Hardware, engine: &(impl Engine + ?Sized)) {
        self.update_line(hardware, engine);
        self.ask_engine_from_now_on();
    }

    /// Feeds the engine what has arrived, and stops at the end of a frame. That is carried out if
    /// there is an `app`.
    fn step_listening<F: Family<H::Uart>, H: Hardware, A: ?Sized>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Serve<A> + ?Sized),
        mut app: Option<&mut A>,
    ) -> Outcome {
        self.update_line(hardware, engine);
        let now = hardware.now();
        self.listen(now, engine);
        let mut reads_left = READS_PER_CALL;
        loop {
            if now.has_reached(self.due()) {
                cold_path();
                let Some(app) = &mut app else {
                    if let Some(arbitration) = engine.arbitration() {
                        arbitration.withdraw(hardware);
                    }
                    return Outcome::Idle;
                };
                let outcome = self.end_frame(now, engine, *app);
                if outcome != Outcome::Idle {
                    return outcome;
                }
            }
            let Some(character) = F::read(hardware.uart()) else {
                if let Some(arbitration) = engine.arbitration()
                    && arbitration.advance(hardware, self.character_time(), F::write)
                {
                    self.note_deadline(Phase::Listening, now, engine);
                }
                return Outcome::Idle;
            };
            self.handle_character(character, now, engine);
            reads_left -= 1;
            if reads_left == 0 {
                cold_path();
                self.resume_at(now);
                return Outcome::Idle;
            }
        }
    }

    /// Takes the echo, and does the steps of the reply that are due.
    fn step_replying<F: Family<H::Uart>, H: Hardware>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Engine + ?Sized),
    ) {
        loop {
            // Read before the UART is, so that no echo from before `now` can be left in it.
            let now = hardware.now();
            if let Some(character) = F::read(hardware.uart()) {
                self.read_echo::<F, H>(character, now, hardware);
            }
            if !now.has_reached(self.due()) {
                return;
            }
            let byte = if self.phase() == Phase::Sending {
                let Some(byte) = engine.next_reply_byte() else {
                    return self.begin_flush();
                };
                byte
            } else {
                let Some(byte) = self.advance::<F, H>(hardware, now, engine) else {
                    return;
                };
                byte
            };
            if !F::write(hardware.uart(), byte) {
                self.keep_for_retry(byte);
                return self.uart_busy(hardware.now(), engine);
            }
            if !self.byte_written(byte, hardware.now()) {
                return;
            }
        }
    }

    /// Takes `character`, and any that wait behind it.
    #[inline(never)]
    fn read_echo<F: Family<H::Uart>, H: Hardware>(
        &mut self,
        mut character: Result<u8, LineError>,
        now: Instant,
        hardware: &mut H,
    ) {
        let mut reads_left = READS_PER_CALL - 1;
        while self.handle_echo(character, now)
            && reads_left != 0
            && let Some(next) = F::read(hardware.uart())
        {
            (character, reads_left) = (next, reads_left - 1);
        }
    }

    /// Does a step other than the usual write. Gives a byte to write, if that comes of it.
    #[cold]
    #[inline(never)]
    fn advance<F: Family<H::Uart>, H: Hardware>(
        &mut self,
        hardware: &mut H,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) -> Option<u8> {
        if self.phase() != Phase::Flushing {
            return self.turn(hardware, now, engine);
        }
        let is_done = F::flush(hardware.uart());
        self.handle_flush(is_done, hardware.now(), engine);
        None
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
