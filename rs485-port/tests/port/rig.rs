//! Runs a port on the bench through any of the drivers.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Wake, Waker};

use rs485_port::{LineSettings, Port};

use crate::bench::{Bench, Flush, MICROSECOND, MILLISECOND, Model, Nanos, Sent, Wire};
use crate::parrot::Parrot;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Driver {
    /// `poll`, ten times per character.
    Polled,
    /// `poll`, only at deadlines and when a character arrives.
    Interrupts,
    Blocking,
    Async,
}

pub(crate) const DRIVERS: [Driver; 4] = [
    Driver::Polled,
    Driver::Interrupts,
    Driver::Blocking,
    Driver::Async,
];

pub(crate) const PLAIN: Model = Model {
    capacity: 2,
    flush: Flush::AfterStopBit,
    bit_length: 1000,
    echo: None,
    wakes_reader_at: 1,
    wakes_writer: true,
    timer_lateness: 0,
};

/// Every driver with every kind of UART, on wiring that echoes and wiring that does not.
pub(crate) fn every_rig(baud: u32) -> impl Iterator<Item = Rig> {
    let mut rigs = Vec::new();
    for driver in DRIVERS {
        for capacity in [1, 2, 1024] {
            for flush in [
                Flush::AfterStopBit,
                Flush::WhenLastByteStarts,
                Flush::AtOnce,
            ] {
                for echo in [None, Some(0)] {
                    rigs.push((
                        driver,
                        Model {
                            capacity,
                            flush,
                            echo,
                            ..PLAIN
                        },
                    ));
                }
            }
        }
    }
    rigs.into_iter()
        .map(move |(driver, model)| Rig::new(driver, model, baud))
}

pub(crate) struct Rig {
    pub(crate) driver: Driver,
    pub(crate) bench: Bench,
    pub(crate) port: Port,
    pub(crate) parrot: Parrot,
}

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Rig {
    pub(crate) fn new(driver: Driver, model: Model, baud: u32) -> Self {
        // Shown only if the test fails; the last line names the rig.
        println!("{driver:?} at {baud} baud, {model:?}");
        let line = LineSettings::new(baud);
        Self {
            driver,
            bench: Bench::new(model, line),
            port: Port::new(),
            parrot: Parrot::new(line),
        }
    }

    pub(crate) fn wire(&self) -> std::cell::RefMut<'_, Wire> {
        self.bench.wire()
    }

    pub(crate) fn character(&self) -> Nanos {
        self.wire().character()
    }

    /// Sends a frame now, and gives the time at which it ends.
    pub(crate) fn send(&self, frame: &[u8]) -> Nanos {
        let now = self.wire().now;
        self.wire().send(now, frame)
    }

    /// Sends a frame, and runs until any reply to it is long over.
    pub(crate) fn exchange(&mut self, frame: &[u8]) {
        let end = self.send(frame);
        self.run_until(end + (2 * frame.len() as u64 + 20) * self.character() + 30 * MILLISECOND);
    }

    pub(crate) fn run_for(&mut self, time: Nanos) {
        let end = self.wire().now + time;
        self.run_until(end);
    }

    pub(crate) fn run_until(&mut self, end: Nanos) {
        let (mut board, mut app) = (self.bench.clone(), self.bench.clone());
        let step = self.character() / 10;
        if self.driver == Driver::Async {
            return self.run_async(end);
        }
        while self.wire().now < end {
            if self.driver == Driver::Blocking {
                self.wire().clock_cost = step / 4;
                self.port.serve(&mut board, &mut self.parrot, &mut app);
                continue;
            }
            self.port.poll(&mut board, &mut self.parrot, &mut app);
            let mut wire = self.wire();
            if self.driver == Driver::Polled {
                wire.now += step;
                continue;
            }
            let now = wire.instant();
            wire.alarm = self.port.deadline(&self.parrot).map(|deadline| {
                let wait = deadline.since(now.earlier(deadline)).as_micros();
                wire.now + u64::from(wait) * MICROSECOND
            });
            sleep(&mut wire, end);
        }
    }

    fn run_async(&mut self, end: Nanos) {
        let [mut board, mut timer, mut app, bench] = [(); 4].map(|()| self.bench.clone());
        let mut task = pin!(async {
            loop {
                self.port
                    .serve_async(&mut board, &mut timer, &mut self.parrot, &mut app)
                    .await;
            }
        });
        let woken = Arc::new(Woken::default());
        let waker = Waker::from(woken.clone());
        while bench.wire().now < end {
            let _ = task.as_mut().poll(&mut Context::from_waker(&waker));
            if woken.0.swap(false, Ordering::Relaxed) {
                bench.wire().now += MICROSECOND;
            } else {
                sleep(&mut bench.wire(), end);
            }
        }
    }

    pub(crate) fn sent_bytes(&self) -> Vec<u8> {
        self.wire().sent.iter().map(|sent| sent.byte).collect()
    }

    /// Checks that the replies are these, each whole and under its own pulse of driver-enable.
    #[track_caller]
    pub(crate) fn assert_replies(&self, replies: &[&[u8]]) {
        assert_eq!(self.sent_bytes(), replies.concat());
        let wire = self.wire();
        assert_eq!(wire.driven.len(), replies.len());
        let mut rest = wire.sent.as_slice();
        for (reply, &(on, off)) in replies.iter().zip(&wire.driven) {
            let sent: &[Sent] = rest.split_off(..reply.len()).unwrap();
            let (first, last) = (sent[0], sent[sent.len() - 1]);
            let character = 10_000_000_000 / u64::from(first.baud);
            let off = off.expect("the driver is still on");
            assert!(on <= first.start, "the driver came on late");
            assert!(off >= last.end, "the driver cut off {} ns", last.end - off);
            let held = (off - last.end) as f64 / character as f64;
            // The port rounds each character up to a whole µs.
            let rounding = (reply.len() as u64 * MICROSECOND) as f64 / character as f64;
            let most_ahead = match self.driver {
                Driver::Async => 2.0 + (400 * MICROSECOND) as f64 / character as f64,
                _ => 2.0,
            };
            let early = if wire.model.bit_length < 1000 {
                most_ahead
            } else {
                rounding.min(most_ahead)
            };
            let limit = 1.4 + early;
            assert!(held < limit, "the driver was held for {held} characters");
            for pair in sent.windows(2) {
                assert!(
                    pair[1].start - pair[0].end < character * 3 / 2,
                    "a gap in the reply"
                );
            }
        }
    }
}

/// Lets time pass until the alarm, the next character or `end`.
fn sleep(wire: &mut Wire, end: Nanos) {
    let next = [wire.alarm.take(), wire.next_wake()]
        .into_iter()
        .flatten()
        .fold(end, Nanos::min);
    wire.now = next.max(wire.now + MICROSECOND);
}
