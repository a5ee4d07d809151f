//! The engines behind a UART with DMA, with no runtime.

use std::collections::VecDeque;

use modbus_slave::{Arrays, Duration, Instant, LineSettings, Outcome, Rtu, crc16};
use rs485_port::{Frame, FramePort, FrameUart, Hardware};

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
        self.buffer.resize(256, 0);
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
        let frame = [message, &crc16(message).to_le_bytes()].concat();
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
