//! `Port`'s three drivers, with a hand-written engine, `Registers` and DCON module.

use std::cell::Cell;
use std::convert::Infallible;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use dcon::classic::{Digital, DigitalIo};
use dcon::{Refusal, Settings};
use modbus_slave::{Access, Ascii, Exception, Registers, Rtu, Sink, Span, Table, Values};
use rs485_port::{
    Duration, Engine, Hardware, Instant, LineError, LineSettings, Outcome, Port, Serve, Wiring,
};

use crate::board::Uart;
use crate::rtu;

const LINE: LineSettings = LineSettings::new(9600);

impl embedded_io::ErrorType for Uart {
    type Error = Infallible;
}

impl embedded_io::ReadReady for Uart {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(!self.received.is_empty())
    }
}

impl embedded_io::Read for Uart {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        buffer[0] = self.received.pop_front().unwrap();
        Ok(1)
    }
}

impl embedded_io::Write for Uart {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        self.sent.extend(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl embedded_io_async::Read for Uart {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        if self.received.is_empty() {
            std::future::pending::<()>().await;
        }
        embedded_io::Read::read(self, buffer)
    }
}

impl embedded_io_async::Write for Uart {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        embedded_io::Write::write(self, bytes)
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

/// Microseconds, of which 20 pass whenever it is read.
#[derive(Clone, Copy)]
struct Clock<'a>(&'a Cell<u32>);

impl Clock<'_> {
    fn read(self) -> u32 {
        self.0.replace(self.0.get() + 20)
    }
}

impl embedded_hal_async::delay::DelayNs for Clock<'_> {
    async fn delay_ns(&mut self, nanos: u32) {
        let end = self.read() + nanos / 1000;
        std::future::poll_fn(|_| match self.read() < end {
            true => Poll::Pending,
            false => Poll::Ready(()),
        })
        .await
    }
}

fn block_on<T>(future: impl Future<Output = T>) -> T {
    let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
    let output = (0..100_000).find_map(|_| match future.as_mut().poll(&mut context) {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    });
    output.expect("it never finished")
}

#[track_caller]
fn every_driver<E: Serve<A>, A>(mut engine: E, app: &mut A, request: &[u8], reply: &[u8]) {
    for driver in 0..6 {
        let micros = Cell::new(driver * 1_000_000);
        let delay = &mut Clock(&micros);
        let clock = || Instant::from_micros(Clock(&micros).read());
        let hardware = &mut Wiring::new(Uart::default(), clock)
            .with_driver_enable(rs485_port::NoPin)
            .with_set_line(|_, line| assert_eq!(line, LINE));
        hardware.uart().received.extend(request);
        let (mut port, engine) = (const { Port::new() }, &mut engine);
        port.set_reply_delay(Duration::from_millis(1));
        port.watch_line(hardware.now(), engine);
        for _ in 0..5000 {
            match driver {
                0 => _ = port.poll(hardware, engine, app),
                1 => {
                    let due = port.poll_characters(hardware.now(), hardware, engine);
                    if due.is_none() {
                        port.poll(hardware, engine, app);
                    }
                }
                2 => _ = port.serve(hardware, engine, app),
                3 => {
                    port.receive(hardware, engine, app);
                    port.reply(hardware, engine);
                }
                _ if !hardware.uart().sent.is_empty() => break,
                4 => _ = block_on(port.serve_async(hardware, delay, engine, app)),
                _ => {
                    let now = block_on(port.listen_async(hardware, delay, engine));
                    port.answer(now, engine, app);
                    block_on(port.reply_async(hardware, delay, engine));
                }
            }
        }
        assert_eq!(hardware.uart().sent, reply, "driver {driver}");
        assert!(!port.is_replying());
    }
}

/// A protocol of one's own: 5 ms after a frame, it answers with the sum of its bytes.
#[derive(Default)]
struct Adder {
    sum: u8,
    end: Option<Instant>,
    reply: Option<u8>,
}

impl Engine for Adder {
    fn handle_byte(&mut self, byte: u8, now: Instant) {
        (self.sum, self.end) = (self.sum + byte, Some(now + Duration::from_millis(5)));
    }

    fn handle_error(&mut self, _: LineError, _: Instant) {}

    fn deadline(&self) -> Option<Instant> {
        self.end
    }

    fn next_reply_byte(&mut self) -> Option<u8> {
        self.reply.take()
    }

    fn fail_request(&mut self) {
        self.reply = Some(0);
    }

    fn line(&self) -> LineSettings {
        LINE
    }
}

impl Serve<u32> for Adder {
    fn poll(&mut self, now: Instant, frames: &mut u32) -> Outcome {
        if self.end.take_if(|end| now.has_reached(*end)).is_none() {
            return Outcome::Idle;
        }
        *frames += 1;
        self.reply = Some(std::mem::take(&mut self.sum));
        Outcome::Reply
    }
}

#[test]
fn an_engine_of_ones_own_is_driven() {
    let mut frames = 0;
    every_driver(Adder::default(), &mut frames, &[1, 2, 4], &[7]);
    assert_eq!(frames, 6);
    let _: &dyn Serve<u32> = &Adder::default();
}

struct Words([u16; 4]);

impl Registers for Words {
    fn check(&self, span: Span, _: Access) -> Result<(), Exception> {
        let exists = span.table == Table::Holding && span.range().end <= self.0.len();
        exists.then_some(()).ok_or(Exception::IllegalAddress)
    }

    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        reply.push_words(&self.0[span.range()]);
        Ok(())
    }

    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception> {
        values.copy_to_words(&mut self.0[span.range()]);
        Ok(())
    }
}

#[test]
fn hand_written_registers_are_served() {
    let (words, write) = (&mut Words([1, 2, 3, 4]), rtu("01 06 0001 ABCD"));
    every_driver(Rtu::new(1, LINE).with_diagnostics(), words, &write, &write);
    let (read, reply) = (b":010300000002FA\r\n", b":0103040001ABCD7F\r\n");
    every_driver(Ascii::new(1, LINE), words, read, reply);
    m2000_sim::conformance::check(|| Words([0; 4])).assert_passed();
}

struct Relays(u8);

impl dcon::Module for Relays {
    const NAME: &str = "RLY8";

    fn settings(&self) -> Settings {
        Settings::new(0x01, 9600)
    }
}

impl DigitalIo for Relays {
    fn outputs(&self) -> u8 {
        self.0
    }

    fn set_outputs(&mut self, outputs: u8) -> Result<(), Refusal> {
        self.0 = outputs;
        Ok(())
    }
}

fn own_commands(
    relays: &mut Relays,
    command: &[u8],
    reply: &mut dcon::Reply,
) -> Result<(), Refusal> {
    match command {
        b"^R" => _ = reply.ack().hex(relays.0, 2),
        _ => return Err(Refusal::Unknown),
    }
    Ok(())
}

#[test]
fn a_hand_written_dcon_module_is_served() {
    let mut relays = Relays(0);
    for (command, reply) in [
        ("@01A5\r", ">\r"),
        ("^01R\r", "!01A5\r"),
        ("$01M\r", "!01RLY8\r"),
    ] {
        let slave = dcon::Slave::new(&relays, (own_commands, Digital::new()));
        every_driver(slave, &mut relays, command.as_bytes(), reply.as_bytes());
    }
}
