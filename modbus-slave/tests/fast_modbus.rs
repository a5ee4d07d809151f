//! Fast Modbus on each kind of driver. The simulator's tests have the protocol, on a timed bus.

use std::collections::VecDeque;
use std::convert::Infallible;

use modbus_slave::{Arrays, FastModbus, Instant, LineSettings, Rtu, Serve, crc16, register_map};
use rs485_port::{Hardware, Port};

const LINE: LineSettings = LineSettings::new(115_200);
const CHARACTER_US: u32 = 87;
const SCAN: [u8; 3] = [0xFD, 0x46, 0x01];
const POLL: [u8; 7] = [0xFD, 0x46, 0x10, 0, 0xFF, 0, 0];
const FOUND: [u8; 8] = [0xFD, 0x46, 0x03, 0x0D, 0, 0, 1, 2];
const SUBSCRIBE: [u8; 9] = [2, 0x46, 0x18, 5, 2, 0, 0, 1, 1];
const NO_SUCH_FUNCTION: [u8; 5] = [0x02, 0xC6, 0x01, 0x42, 0x60];
const READ: [u8; 12] = [0xFD, 0x46, 8, 0x0D, 0, 0, 1, 2, 0, 0, 0, 1];
const ITS_REPLY: [u8; 10] = [0xFD, 0x46, 9, 0x0D, 0, 0, 1, 2, 1, 0];

register_map! {
    struct Door {
        is_open: bool => discrete(0).events(),
    }
}

fn engine<E: modbus_slave::map::EventMap>() -> FastModbus<Rtu, E> {
    let mut engine = Rtu::new(2, LINE).with_fast_modbus();
    engine.set_serial_number(0x0D00_0001);
    engine
}

fn frame(message: &[u8]) -> Vec<u8> {
    [message, &crc16(message).to_le_bytes()].concat()
}

/// A blocking UART, and a clock that moves 1 µs whenever it is read.
#[derive(Default)]
struct Wire {
    now: u32,
    arriving: VecDeque<(u32, u8)>,
    sent: Vec<u8>,
    is_driving: bool,
}

impl embedded_io::ErrorType for Wire {
    type Error = Infallible;
}

impl embedded_io::ReadReady for Wire {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(self.arriving.front().is_some_and(|(at, _)| *at <= self.now))
    }
}

impl embedded_io::Read for Wire {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Infallible> {
        bytes[0] = self.arriving.pop_front().unwrap().1;
        Ok(1)
    }
}

impl embedded_io::Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        assert!(self.is_driving);
        self.sent.push(bytes[0]);
        Ok(1)
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl Hardware for Wire {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        self.now += 1;
        Instant::from_micros(self.now)
    }

    fn set_driver_enable(&mut self, on: bool) {
        self.is_driving = on;
    }
}

/// Gives all that is sent. The loop stalls from and until these µs after the request's end.
fn served<A>(engine: &mut impl Serve<A>, app: &mut A, message: &[u8], stall: [u32; 2]) -> Vec<u8> {
    let (mut wire, mut port) = (Wire::default(), Port::new());
    wire.arriving
        .extend((10..).map(|count| count * CHARACTER_US).zip(frame(message)));
    let end = wire.arriving.back().unwrap().0;
    while wire.now < end + 10_000 {
        if (end + stall[0]..end + stall[1]).contains(&wire.now) {
            wire.now = end + stall[1];
        }
        port.serve(&mut wire, engine, app);
    }
    assert!(!wire.is_driving);
    wire.sent
}

/// The same through a driver that knows nothing of windows.
fn answered<E: Serve<Door>>(
    mut engine: E,
    message: &[u8],
    poll: fn(&mut E, Instant, &mut Door) -> modbus_slave::Outcome,
) -> Vec<u8> {
    for byte in frame(message) {
        engine.handle_byte(byte, Instant::from_micros(0));
    }
    while let Some(deadline) = engine.deadline() {
        poll(&mut engine, deadline, &mut Door::new());
    }
    std::iter::from_fn(|| engine.next_reply_byte()).collect()
}

#[test]
fn the_blocking_driver_keeps_the_windows_unless_it_is_over_a_quarter_of_one_late() {
    let scan = |stall| served(&mut engine::<Door>(), &mut Door::new(), &SCAN, stall);
    let whole = [vec![0xFF; 26], frame(&FOUND)].concat();
    // The first window opens at 981 µs, and the fourth, which is the next with FFh, at 1503 µs.
    assert_eq!(scan([0, 0]), whole);
    assert_eq!(scan([900, 981 + 35]), whole);
    assert_eq!(scan([900, 981 + 50]), []);
    assert_eq!(scan([1400, 1503 + 50]), [0xFF]);
}

#[test]
fn registers_without_events_are_found_but_refuse_a_subscription_and_sit_polls_out() {
    let ask = |message: &[u8]| {
        served(
            &mut engine::<()>(),
            &mut Arrays::<0, 1, 0, 0>::new(),
            message,
            [0, 0],
        )
    };
    assert!(ask(&SCAN).ends_with(&frame(&FOUND)));
    assert_eq!(ask(&READ), frame(&ITS_REPLY));
    assert_eq!(ask(&SUBSCRIBE), NO_SUCH_FUNCTION);
    assert_eq!(ask(&POLL), []);
}

#[test]
fn a_driver_without_windows_refuses_a_subscription_and_stays_out_of_contests() {
    let ask = |message: &[u8]| answered(engine::<Door>(), message, Serve::poll);
    assert_eq!([ask(&SCAN), ask(&POLL)], [[]; 2]);
    assert_eq!(ask(&SUBSCRIBE), NO_SUCH_FUNCTION);
    assert_eq!(ask(&READ), frame(&ITS_REPLY));
}

#[test]
fn a_driver_for_whole_frames_has_a_plain_slave() {
    let ask = |message: &[u8]| answered(engine::<Door>(), message, Serve::poll_plainly);
    assert_eq!([ask(&SCAN), ask(&READ)], [[]; 2]);
    assert_eq!(ask(&SUBSCRIBE), NO_SUCH_FUNCTION);
    assert_eq!(ask(&[2, 2, 0, 0, 0, 1]), frame(&[2, 2, 1, 0]));
}

#[test]
fn in_listen_only_mode_it_takes_no_part() {
    let mut engine = Rtu::new(2, LINE)
        .with_diagnostics()
        .with_fast_modbus::<Door>();
    engine.set_serial_number(0x0D00_0001);
    let mut ask = |message: &[u8]| served(&mut engine, &mut Door::new(), message, [0, 0]);
    assert_eq!(ask(&SUBSCRIBE), frame(&[2, 0x46, 0x18, 1, 1]));
    for message in [&[2, 8, 0, 4, 0, 0][..], &SCAN, &POLL, &READ, &SUBSCRIBE] {
        assert_eq!(ask(message), []);
    }
}
