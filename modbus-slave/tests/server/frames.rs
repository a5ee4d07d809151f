//! The engines behind a UART with DMA, with no runtime.

use std::collections::VecDeque;

use modbus_slave::{
    Arrays, Duration, Engine, Instant, LineSettings, Mode, Outcome, Rtu, RtuOrAscii, Serve, crc16,
};
use proptest::collection::vec;
use proptest::prelude::*;
use rs485_port::{Frame, FramePort, FrameUart, Hardware, LineError};

use crate::config;

const LINE: LineSettings = LineSettings::new(9600);
const CHARACTER: u32 = 1042;
const T3_5: u32 = 3647;
/// 35 bits, in which the UART times all of t3.5.
const TIMEOUT: u32 = 3645;

#[derive(Default)]
struct Dma {
    now: u32,
    /// With the times at which they begin and end. The interrupt comes after [`TIMEOUT`].
    frames: VecDeque<(Vec<u8>, u32, u32)>,
    buffer: Vec<u8>,
    /// How far the transmit buffer falls short of 256 bytes.
    shortfall: usize,
    /// With the times at which they began.
    replies: Vec<(Vec<u8>, u32)>,
    is_stuck: bool,
    is_driving: bool,
}

impl Hardware for Dma {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        // The clock wraps during each test.
        Instant::from_micros(self.now.wrapping_sub(15_000))
    }

    fn set_driver_enable(&mut self, on: bool) {
        self.is_driving = on;
    }
}

impl FrameUart for Dma {
    fn frame(&mut self) -> Option<Frame<'_>> {
        let (bytes, _, end) = self.frames.front()?;
        let interrupt = Instant::from_micros((end + TIMEOUT).wrapping_sub(15_000));
        (self.now >= end + TIMEOUT).then(|| Frame::new(bytes, interrupt).with_timeout_bits(35))
    }

    fn release(&mut self) {
        self.frames.pop_front();
    }

    fn is_receiving(&mut self) -> bool {
        (self.frames.front()).is_some_and(|(_, start, _)| self.now >= start + CHARACTER)
    }

    fn transmit_buffer(&mut self) -> &mut [u8] {
        self.buffer.resize(256 - self.shortfall, 0);
        &mut self.buffer
    }

    fn send(&mut self, len: usize) {
        assert!(self.is_driving);
        self.replies.push((self.buffer[..len].to_vec(), self.now));
    }

    fn is_sending(&mut self) -> bool {
        self.is_stuck
    }
}

struct Bench {
    dma: Dma,
    port: FramePort,
    rtu: Rtu,
    arrays: Arrays<0, 0, 125, 0>,
    outcomes: Vec<Outcome>,
}

impl Bench {
    fn new() -> Self {
        Self {
            dma: Dma::default(),
            port: FramePort::new(),
            rtu: Rtu::new(1, LINE),
            arrays: Arrays::new(),
            outcomes: Vec::new(),
        }
    }

    /// Gives the time at which the frame ends.
    fn arrives(&mut self, message: &[u8], start: u32, character: u32) -> u32 {
        let frame = with_crc(message);
        let end = start + frame.len() as u32 * character;
        self.dma.frames.push_back((frame, start, end));
        end
    }

    fn run_until(&mut self, end: u32) {
        while self.dma.now < end {
            let outcome = self
                .port
                .poll(&mut self.dma, &mut self.rtu, &mut self.arrays);
            self.outcomes
                .extend(Some(outcome).filter(|&it| it != Outcome::Idle));
            self.dma.now += 1;
        }
    }
}

/// Its reply is the same bytes, so an echo is a valid request.
const WRITE: [u8; 6] = [1, 6, 0, 7, 0x12, 0x34];

#[test]
fn t3_5_is_waited_once_and_the_reply_is_one_slice() {
    for delay in [0, 5000] {
        let mut bench = Bench::new();
        bench.port.set_reply_delay(Duration::from_micros(delay));
        let end = bench.arrives(&[1, 3, 0, 0, 0, 125], 0, CHARACTER);
        bench.run_until(300_000);
        let [(reply, start)] = &bench.dma.replies[..] else {
            panic!("{:?}", bench.dma.replies);
        };
        assert_eq!((reply.len(), crc16(reply)), (255, 0));
        assert!((T3_5..T3_5 + 3).contains(&(start - end - delay)), "{start}");
        assert!(!bench.dma.is_driving);
    }
}

#[test]
fn an_echo_is_dropped_even_if_its_interrupt_is_late_and_a_repeat_is_served() {
    // From the start of the reply: its echo, the same 5 ms late, and the master's repeat.
    for (after, replies) in [(0, 1), (5000, 1), (8 * CHARACTER + T3_5, 2)] {
        let mut bench = Bench::new();
        let reply_start = bench.arrives(&WRITE, 0, CHARACTER) + T3_5;
        bench.arrives(&WRITE, reply_start + after + 2, CHARACTER);
        bench.run_until(100_000);
        assert_eq!(bench.outcomes, [Outcome::Reply].repeat(replies), "{after}");
        assert!(!bench.rtu.take_character_error());
    }
}

#[test]
fn a_frame_that_collides_with_the_reply_is_noise() {
    let mut bench = Bench::new();
    let reply_start = bench.arrives(&WRITE, 0, CHARACTER) + T3_5;
    bench.arrives(&[1, 6, 0, 8, 0, 1], reply_start + 2000, CHARACTER);
    bench.run_until(100_000);
    assert_eq!(bench.outcomes, [Outcome::Reply, Outcome::Damaged]);
    assert!(bench.rtu.take_character_error());
}

#[test]
fn a_late_poll_tells_frames_apart_even_from_a_master_that_is_9_percent_fast() {
    let mut bench = Bench::new();
    let end = bench.arrives(&[2, 3, 2, 0, 0], 0, CHARACTER);
    let request = [&[1, 16, 0, 0, 0, 123, 246], &[0x55; 246][..]].concat();
    bench.dma.now = bench.arrives(&request, end + T3_5, CHARACTER * 10 / 11) + 20_000;
    bench.run_until(400_000);
    assert_eq!(bench.outcomes, [Outcome::Ignored, Outcome::Reply]);
    assert_eq!(bench.arrays.holding[122], 0x5555);
}

#[test]
fn a_uart_that_never_finishes_does_not_jam_the_bus() {
    let mut bench = Bench::new();
    bench.dma.is_stuck = true;
    bench.arrives(&WRITE, 0, CHARACTER);
    bench.run_until(500_000);
    assert!(bench.dma.is_driving);
    bench.run_until(1_100_000);
    assert!(!bench.dma.is_driving && !bench.port.is_replying());
}

/// Keeps a port from handing over and taking whole frames.
struct ByteByByte<E>(E);

impl<E: Engine> Engine for ByteByByte<E> {
    fn handle_byte(&mut self, byte: u8, now: Instant) {
        self.0.handle_byte(byte, now);
    }

    fn handle_error(&mut self, error: LineError, now: Instant) {
        self.0.handle_error(error, now);
    }

    fn deadline(&self) -> Option<Instant> {
        self.0.deadline()
    }

    fn next_reply_byte(&mut self) -> Option<u8> {
        self.0.next_reply_byte()
    }

    fn fail_request(&mut self) {
        self.0.fail_request();
    }

    fn line(&self) -> LineSettings {
        self.0.line()
    }
}

impl<A, E: Serve<A>> Serve<A> for ByteByByte<E> {
    fn poll(&mut self, now: Instant, app: &mut A) -> Outcome {
        self.0.poll(now, app)
    }
}

type Traffic = (Vec<Outcome>, Vec<(Vec<u8>, u32)>);

/// Sends each frame after its pause, and calls the port only when a frame or its time has come.
fn traffic(
    mut engine: impl Serve<Arrays<0, 0, 125, 0>>,
    frames: &[(Vec<u8>, u32)],
    shortfall: usize,
) -> Traffic {
    let (mut port, mut arrays, mut outcomes) = (FramePort::new(), Arrays::new(), Vec::new());
    let (mut dma, mut end) = (
        Dma {
            shortfall,
            ..Dma::default()
        },
        0,
    );
    for (frame, pause) in frames {
        let start = end + pause;
        end = start + frame.len() as u32 * CHARACTER;
        dma.frames.push_back((frame.clone(), start, end));
    }
    while dma.now < end + 2_000_000 {
        let outcome = port.poll(&mut dma, &mut engine, &mut arrays);
        outcomes.extend(Some(outcome).filter(|&it| it != Outcome::Idle));
        let now = Hardware::now(&mut dma);
        let due = dma.now + port.due().since(now.earlier(port.due())).as_micros();
        let interrupts = dma.frames.iter().map(|(_, _, end)| end + TIMEOUT);
        dma.now = interrupts.filter(|&at| at > dma.now).fold(due, u32::min);
    }
    assert!(dma.frames.is_empty() && !dma.is_driving);
    (outcomes, dma.replies)
}

fn with_crc(message: &[u8]) -> Vec<u8> {
    [message, &crc16(message).to_le_bytes()].concat()
}

/// A request of `len` bytes whose reply is itself.
fn loopback(len: usize) -> Vec<u8> {
    let data = (0..len - 6).map(|at| at as u8);
    with_crc(&[1, 8, 0, 0].into_iter().chain(data).collect::<Vec<_>>())
}

#[test]
fn a_whole_frame_of_any_length_comes_back_and_its_echo_is_known() {
    for len in 6..=258 {
        let frame = loopback(len);
        let with_echo = [(frame.clone(), 0), (frame.clone(), T3_5 + 2)];
        let (outcomes, replies) = traffic(Rtu::new(1, LINE).with_diagnostics(), &with_echo, 0);
        if len <= 256 {
            assert_eq!((outcomes, &replies[0].0), (vec![Outcome::Reply], &frame));
        } else {
            assert!(replies.is_empty() && outcomes.iter().all(|&it| it == Outcome::Damaged));
        }
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn whole_frames_come_to_the_same_as_their_bytes(
        frames in vec(
            (
                prop_oneof![
                    (6..260_usize).prop_map(loopback),
                    (0..127_u8).prop_map(|count| with_crc(&[1, 3, 0, 0, 0, count])),
                    (0..3_u8, any::<u8>()).prop_map(|(unit, value)| with_crc(&[unit, 6, 0, 1, 0, value])),
                    vec(any::<u8>(), 0..12),
                ],
                prop_oneof![TIMEOUT..6000, 6000..400_000_u32],
            ),
            1..8,
        ),
        shortfall in prop_oneof![Just(0), 0..=256_usize],
        pause in prop::option::of(Just(Duration::from_millis(5))),
    ) {
        let mut engine = RtuOrAscii::new(Mode::Rtu, 1, LINE).with_diagnostics();
        engine.set_relaxed_timing(pause);
        let slowly = traffic(ByteByByte(engine.clone()), &frames, shortfall);
        prop_assert_eq!(traffic(engine, &frames, shortfall), slowly);
    }
}
