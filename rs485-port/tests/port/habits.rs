//! The habits of real HALs, as their sources show them. `docs/porting.md` says which has which.

use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write};
use rs485_port::Outcome::{Ignored, Reply};
use rs485_port::{Duration, Hardware, Port, Wiring};

use crate::bench::{Bench, Flush, MICROSECOND, MILLISECOND, Model, Nanos};
use crate::parrot::REPEAT;
use crate::rig::{DRIVERS, Driver, PLAIN, Rig};

/// embassy-stm32's `BufferedUart` without `eager_reads`, with 64 bytes for each direction.
const EMBASSY: Model = Model {
    capacity: 66,
    wakes_reader_at: 32,
    wakes_writer: false,
    timer_lateness: 30 * MICROSECOND,
    ..PLAIN
};

fn request(len: usize) -> Vec<u8> {
    (0..len).map(|at| REPEAT.wrapping_add(at as u8)).collect()
}

/// The longest time for which the transmitter stood idle within the one reply so far.
fn longest_gap(rig: &Rig) -> Nanos {
    let wire = rig.wire();
    let gaps = wire.sent.windows(2).map(|pair| pair[1].start - pair[0].end);
    gaps.max().unwrap()
}

#[test]
fn a_receiver_that_wakes_only_when_idle_or_half_full_loses_no_request() {
    for baud in [9600, 19_200, 115_200] {
        for echo in [None, Some(0)] {
            for len in [1, 8, 31, 32, 33, 36, 64, 100, 256] {
                let mut rig = Rig::new(Driver::Async, Model { echo, ..EMBASSY }, baud);
                rig.exchange(&request(len));
                assert_eq!(rig.sent_bytes(), request(len));
                assert_eq!(rig.parrot.outcomes, [Reply]);
                // Modbus RTU allows a character and t1.5.
                let step = u64::from(rig.parrot.longest_step) * MICROSECOND;
                assert!(step < rig.character() * 5 / 2, "stamps {step} ns apart");
            }
        }
    }
}

#[test]
fn nor_does_it_when_something_else_wakes_the_task_within_a_frame() {
    for tenths in 0..250 {
        let mut rig = Rig::new(Driver::Async, EMBASSY, 9600);
        let end = rig.send(b"neighbour");
        // The idle line stamps the neighbour's end a character late, which uses up all the slack.
        let next = end + rig.character() * 7 / 2 + 10 * MICROSECOND;
        rig.wire().send(next, &request(12));
        // Running on is a wake, and a new call of `serve_async`.
        rig.run_for(tenths * rig.character() / 10);
        rig.run_for(60 * MILLISECOND);
        assert_eq!(rig.parrot.outcomes, [Ignored, Reply], "woken at {tenths}");
        assert_eq!(rig.sent_bytes(), request(12));
    }
}

#[test]
fn a_full_transmitter_that_wakes_nobody_leaves_no_gap() {
    for baud in [9600, 115_200] {
        for capacity in [3, 10, 66] {
            for port in [Port::new(), Port::new().with_burst_writes()] {
                let mut rig = Rig::new(
                    Driver::Async,
                    Model {
                        capacity,
                        ..EMBASSY
                    },
                    baud,
                );
                rig.port = port;
                rig.exchange(&request(256));
                assert_eq!(longest_gap(&rig), 0);
                assert_eq!(rig.sent_bytes(), request(256));
            }
        }
    }
}

/// A UART that drives driver-enable itself lets go of the bus in any gap.
#[test]
fn a_task_that_wakes_late_leaves_no_gap() {
    for baud in [9600, 115_200, 230_400] {
        for micros in [30, 180, 300] {
            let timer_lateness = micros * MICROSECOND;
            let mut rig = Rig::new(
                Driver::Async,
                Model {
                    timer_lateness,
                    wakes_reader_at: 1,
                    ..EMBASSY
                },
                baud,
            );
            rig.exchange(&request(100));
            assert_eq!(longest_gap(&rig), 0);
            assert_eq!(rig.sent_bytes(), request(100));
            let wire = rig.wire();
            let held = wire.driven[0].1.unwrap() - wire.sent[99].end;
            assert!(held < (wire.character() * 7 / 2).max(1750 * MICROSECOND));
        }
    }
}

#[test]
fn with_burst_writes_even_a_fast_uart_never_stands_idle() {
    for driver in DRIVERS {
        for capacity in [2, 9, 33] {
            let model = Model {
                capacity,
                bit_length: 970,
                ..PLAIN
            };
            let mut rig = Rig::new(driver, model, 115_200);
            rig.port = Port::new().with_burst_writes();
            rig.exchange(&request(256));
            assert_eq!(longest_gap(&rig), 0);
            assert_eq!(rig.sent_bytes(), request(256));
        }
    }
}

/// embassy-rp's `BufferedUart`: the end of an echo stays in the FIFO for 32 bits, and `flush` does
/// not wait for the transmit FIFO.
#[test]
fn an_echo_that_waits_in_a_fifo_is_dropped_with_late_echo() {
    let model = Model {
        capacity: 33,
        flush: Flush::AtOnce,
        echo: Some(32 * 1_000_000_000 / 9600),
        ..PLAIN
    };
    let mut rig = Rig::new(Driver::Async, model, 9600);
    rig.port = Port::new().with_late_echo(Duration::from_millis(5));
    rig.exchange(&request(8));
    rig.exchange(&request(3));
    rig.assert_replies(&[&request(8), &request(3)]);
    assert_eq!(rig.parrot.outcomes, [Reply, Reply]);
}

/// nrf-hal's split UARTE. It reports no errors. `write` fills its whole buffer or panics, and
/// waits until the transfer before has stopped.
struct Uarte {
    bench: Bench,
    buffer: Vec<u8>,
}

impl ErrorType for Uarte {
    type Error = ErrorKind;
}

impl ReadReady for Uarte {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        self.bench.read_ready()
    }
}

impl Read for Uarte {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        buffer[0] = b'?';
        self.bench.read(buffer).or(Ok(1))
    }
}

impl Write for Uarte {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.flush()?;
        let len = bytes.len().min(self.buffer.len());
        self.buffer.copy_from_slice(&bytes[..len]);
        self.bench.write_all(&self.buffer).map(|()| len)
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        self.bench.flush()
    }
}

/// Serves for 100 ms what has been put on the wire.
fn serve_on_uarte(rig: &mut Rig, buffer_len: usize) {
    let (mut clock, mut app) = (rig.bench.clone(), rig.bench.clone());
    let uarte = Uarte {
        bench: rig.bench.clone(),
        buffer: vec![0; buffer_len],
    };
    let mut wiring = Wiring::new(uarte, || clock.now());
    rig.wire().clock_cost = 2 * MICROSECOND;
    rig.port = Port::new().with_unbuffered_writes();
    while rig.wire().now < 100 * MILLISECOND {
        rig.port.serve(&mut wiring, &mut rig.parrot, &mut app);
    }
}

#[test]
fn a_uarte_with_a_one_byte_buffer_sends_a_whole_reply() {
    let mut rig = Rig::new(Driver::Blocking, PLAIN, 115_200);
    rig.send(&request(256));
    serve_on_uarte(&mut rig, 1);
    assert_eq!(rig.sent_bytes(), request(256));
    assert!(longest_gap(&rig) < rig.character());
}

/// No driver can help it: the last write of a reply is almost always shorter than the buffer.
#[test]
#[should_panic(expected = "copy_from_slice")]
fn a_uarte_with_a_longer_buffer_panics() {
    let mut rig = Rig::new(Driver::Blocking, PLAIN, 115_200);
    rig.send(&request(8));
    serve_on_uarte(&mut rig, 2);
}

#[test]
fn an_error_that_the_hal_hides_is_left_to_the_checksum() {
    let mut rig = Rig::new(Driver::Blocking, PLAIN, 9600);
    let end = rig.send(b"re") + rig.character();
    let error = embedded_hal_nb::serial::ErrorKind::Parity;
    rig.wire().arrive(end, Err(error));
    serve_on_uarte(&mut rig, 1);
    assert_eq!(
        (rig.sent_bytes(), rig.parrot.errors),
        (b"re?".into(), vec![])
    );
}
