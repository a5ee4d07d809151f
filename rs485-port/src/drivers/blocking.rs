//! The driver for `embedded-io`.

use embedded_io::{Read, ReadReady, Write};

use super::{Family, io_character};
use crate::{Engine, Hardware, LineError, Outcome, Port, Serve};

struct Blocking;

impl<U: Read + ReadReady + Write> Family<U> for Blocking {
    fn read(uart: &mut U) -> Option<Result<u8, LineError>> {
        let mut byte = 0;
        let result = match uart.read_ready() {
            Ok(true) => uart.read(core::slice::from_mut(&mut byte)),
            Ok(false) => Ok(0),
            Err(error) => Err(error),
        };
        io_character(result, byte)
    }

    fn write(uart: &mut U, byte: u8) -> bool {
        matches!(uart.write(&[byte]), Ok(1..))
    }

    fn flush(uart: &mut U) -> bool {
        uart.flush().is_ok()
    }
}

impl Port {
    /// Takes the characters that have arrived and, if they end a request, blocks until its reply
    /// has left. Call it in a loop.
    ///
    /// It does not wait for characters, since only the clock can tell when a frame has ended.
    /// It is [`receive`](Self::receive) and then [`reply`](Self::reply).
    pub fn serve<H, A>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome
    where
        H: Hardware<Uart: Read + ReadReady + Write>,
        A: ?Sized,
    {
        let outcome = self.receive(hardware, engine, app);
        self.reply(hardware, engine);
        outcome
    }

    /// The first half of [`serve`](Self::serve), for firmware with work to do before a reply
    /// leaves. It carries a request out, but sends only a reply left over from an earlier call.
    pub fn receive<H, A>(
        &mut self,
        hardware: &mut H,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome
    where
        H: Hardware<Uart: Read + ReadReady + Write>,
        A: ?Sized,
    {
        self.reply(hardware, engine);
        self.step_listening::<Blocking, H, A>(hardware, engine, Some(app))
    }

    /// The second half of [`serve`](Self::serve): blocks until the reply, if there is one, has
    /// left and the UART has the engine's line settings.
    pub fn reply<H>(&mut self, hardware: &mut H, engine: &mut (impl Engine + ?Sized))
    where
        H: Hardware<Uart: Read + ReadReady + Write>,
    {
        while self.is_replying() {
            self.step_replying::<Blocking, H>(hardware, engine);
        }
        self.end_turn(hardware, engine);
    }
}
