//! A chip that time-stamps the edges of its fast input.

use std::cell::Cell;
use std::convert::Infallible;
use std::rc::Rc;

use embedded_hal_nb::serial;
use m2000_core::Device;
use m2000_core::runtime::{Chip, EdgeCapture, Runtime, Serial};
use m2000_core::store::NoStorage;
use modbus_slave::{Rtu, register_map};
use rs485_port::{Duration, Instant, LineSettings, Wiring};

/// The clock wraps during each test.
const START: u32 = u32::MAX - 7_000;
const PERIOD: u32 = 125;

fn at(micros: u32) -> Instant {
    Instant::from_micros(START.wrapping_add(micros))
}

register_map! {
    struct Recorder {
        value: u16 => holding(0),
    }
}

/// The input as the chip shows it, and what the device has seen.
#[derive(Default)]
struct Pins {
    level: Rc<Cell<bool>>,
    now: Rc<Cell<u32>>,
    samples: Vec<bool>,
    ticks: Vec<u32>,
}

impl Device<Pins> for Recorder {
    type Engine = Rtu;

    const ENGINE: Rtu = Rtu::new(1, LineSettings::new(115_200));
    const TICK: Duration = Duration::from_micros(10 * PERIOD);
    const SAMPLE: Option<Duration> = Some(Duration::from_micros(PERIOD));

    fn sample(&mut self, pins: &mut Pins, periods: u32) {
        assert_eq!(periods, 1);
        pins.samples.push(pins.level.get());
    }

    fn tick(&mut self, pins: &mut Pins) {
        pins.ticks.push(pins.now.get());
    }
}

struct Capturing {
    now: Rc<Cell<u32>>,
    level: Rc<Cell<bool>>,
    /// The times of the edges that have not been passed, the last one first.
    edges: Vec<u32>,
    storage: NoStorage,
}

impl Chip for Capturing {
    type Storage = NoStorage;

    fn now(&mut self) -> Instant {
        at(self.now.get())
    }

    fn storage(&mut self) -> &mut NoStorage {
        &mut self.storage
    }

    fn feed_watchdog(&mut self) {}

    fn edges(&mut self) -> Option<&mut impl EdgeCapture> {
        Some(self)
    }
}

impl EdgeCapture for Capturing {
    fn has_edge(&mut self) -> bool {
        self.edges
            .last()
            .is_some_and(|&edge| edge <= self.now.get())
    }

    fn next_edge(&mut self, now: Instant) -> Option<Instant> {
        (self.edges.last().map(|&edge| at(edge))).filter(|&edge| now.has_reached(edge))
    }

    fn pass_edge(&mut self) {
        self.edges.pop();
        self.level.set(!self.level.get());
    }
}

/// Has a request waiting from its time on, and notes when each byte of the reply is written.
struct Uart {
    now: Rc<Cell<u32>>,
    request: Vec<u8>,
    request_at: u32,
    written_at: Rc<std::cell::RefCell<Vec<u32>>>,
}

impl serial::ErrorType for Uart {
    type Error = Infallible;
}

impl serial::Read for Uart {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        if self.now.get() < self.request_at || self.request.is_empty() {
            return Err(nb::Error::WouldBlock);
        }
        Ok(self.request.remove(0))
    }
}

impl serial::Write for Uart {
    fn write(&mut self, _: u8) -> nb::Result<(), Infallible> {
        self.written_at.borrow_mut().push(self.now.get());
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        Ok(())
    }
}

#[derive(Default)]
struct Run {
    pins: Pins,
    polls: u32,
    written_at: Vec<u32>,
}

/// Runs for 20 ms. Each sleep lasts `lateness` too long, and a request may come.
fn run(edges: &[u32], lateness: u32, request_at: Option<u32>) -> Run {
    let pins = Pins::default();
    let (now, written_at) = (pins.now.clone(), Rc::default());
    let chip = Capturing {
        now: now.clone(),
        level: pins.level.clone(),
        edges: edges.iter().rev().copied().collect(),
        storage: NoStorage,
    };
    let uart = Uart {
        now: now.clone(),
        request: vec![1, 3, 0, 0, 0, 1, 0x84, 0x0A],
        request_at: request_at.unwrap_or(u32::MAX),
        written_at: Rc::clone(&written_at),
    };
    let mut runtime = Runtime::new(Recorder::new(), chip, pins);
    let mut port = Serial::new(Wiring::new(uart, || at(now.get())), runtime.new_engine());
    let mut polls = 0;
    while now.get() <= 20_000 {
        let wake = runtime.poll(&mut port).unwrap().since(at(0)).as_micros();
        let edge = runtime.chip_mut().edges.last().copied();
        let character = request_at.filter(|&time| time > now.get());
        let woken = edge.into_iter().chain(character).fold(wake, u32::min);
        now.set(woken.max(now.get()) + lateness);
        polls += 1;
    }
    Run {
        pins: std::mem::take(runtime.pins_mut()),
        polls,
        written_at: written_at.take(),
    }
}

#[test]
fn every_sample_is_as_it_was_at_its_time_however_late_the_polls_are() {
    // They meet a sample's time exactly, and fall just before and after one.
    let edges = [
        1, 500, 624, 625, 626, 1250, 1251, 4999, 5123, 7000, 7001, 7002, 13_333,
    ];
    for lateness in [0, 1, 124, 125, 450, 3000] {
        let samples = run(&edges, lateness, None).pins.samples;
        assert!(samples.len() >= 120, "{lateness}: {}", samples.len());
        for (time, level) in (0..).step_by(PERIOD as usize).zip(samples) {
            let passed = edges.iter().filter(|&&edge| edge <= time).count();
            assert_eq!(level, passed % 2 == 1, "at {time}, {lateness} late");
        }
    }
}

#[test]
fn with_quiet_inputs_it_wakes_only_for_ticks() {
    let run = run(&[], 0, None);
    assert_eq!(
        run.pins.ticks,
        (1..=16).map(|n| n * 1250).collect::<Vec<_>>()
    );
    assert_eq!((run.polls, run.pins.samples.len()), (17, 160));
}

#[test]
fn a_tick_during_a_reply_comes_straight_after_a_character_and_keeps_its_rate() {
    let mut ticks_in_replies = 0;
    for request_at in (2000..3250).step_by(50) {
        let Run {
            pins, written_at, ..
        } = run(&[], 0, Some(request_at));
        assert_eq!((written_at.len(), pins.ticks.len()), (7, 16));
        for (tick, due) in pins.ticks.into_iter().zip((1250..).step_by(1250)) {
            assert!((due..=due + 375).contains(&tick), "{tick} for {due}");
            if (written_at[0]..=written_at[6]).contains(&tick) {
                assert!(written_at.contains(&tick), "{tick} in {written_at:?}");
                ticks_in_replies += 1;
            }
        }
    }
    assert!(ticks_in_replies > 5);
}
