//! The probe on each kind of board.

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;

use m2000_core::runtime::{Chip, Runtime, SampleQueue, Samples, Serial, Tcp};
use m2000_core::{Board, Stop};
use m2000_sim::{BoardFlash, Firmware, Model, Next, SimBoard};
use modbus_slave::{Rtu, TcpConnection};
use rs485_port::{AsyncFrames, Duration, Hardware, Instant};
use settings_store::{AsyncFlash, Storage};

use crate::dma::{Controller, Dma};
use crate::executor::{self, AsyncDriver, AsyncUart, Delay, Executor};
use crate::neighbour::{Log, Neighbour};
use crate::probe::{ENGINE, Io, LINE, Probe, Wired};

pub(crate) struct ProbeChip<S> {
    board: SimBoard,
    storage: S,
    samples: Option<Rc<SampleQueue<16>>>,
}

impl<S: Storage> Chip for ProbeChip<S> {
    type Storage = S;

    fn now(&mut self) -> Instant {
        Hardware::now(&mut self.board)
    }

    fn storage(&mut self) -> &mut S {
        &mut self.storage
    }

    fn feed_watchdog(&mut self) {}

    fn samples(&self) -> Option<&Samples> {
        self.samples.as_deref().map(|queue| queue as &Samples)
    }
}

fn chip<S>(wired: &Wired, storage: S) -> ProbeChip<S> {
    ProbeChip {
        board: wired.chip.clone(),
        storage,
        samples: None,
    }
}

fn flash(wired: &Wired) -> BoardFlash {
    wired.chip.clone().flash().clone()
}

fn runtime(wired: &Wired) -> Runtime<Probe, SimBoard, Wired> {
    Runtime::new(Probe::new(), wired.chip.clone(), wired.clone())
}

/// Firmware that is one interrupt handler, for the UART and for a timer.
struct Handler(Box<dyn FnMut() -> Result<Instant, Stop>>);

impl Firmware for Handler {
    fn poll(&mut self) -> Next {
        self.0().map_or(Next::Restart, Next::At)
    }
}

fn model<F>(name: &str, boot: impl Fn(Wired) -> F + 'static) -> Model
where
    F: FnMut() -> Result<Instant, Stop> + 'static,
{
    Model::with_firmware(name, Wired::new, move |wired| {
        Handler(Box::new(boot(wired)))
    })
    .with_factory_line(LINE)
}

pub(crate) fn all() -> Vec<Model> {
    vec![
        interrupts(),
        frames("idle-line", None, 513),
        frames("receiver-timeout", Some(17), 513),
        asynchronous(),
        sampled(),
        beside_an_extra_port(Rc::default()),
        on_an_extra_port(Rc::default()),
        beside_tcp(Rc::default()),
    ]
}

/// Bytes from interrupts, and a key that sets both stored registers to 77.
pub(crate) fn interrupts() -> Model {
    model("interrupts", |wired| {
        let (mut runtime, mut port) = (runtime(&wired), Serial::new(wired.chip, ENGINE));
        move || {
            if wired.key.read() {
                runtime.update(|probe| probe.pair = [77; 2]);
            }
            runtime.poll(&mut port)
        }
    })
}

/// The runtime is called only for a frame's interrupt, and at the time that it asked for.
pub(crate) fn frames(name: &str, timeout_bits: Option<u8>, longest_reply: usize) -> Model {
    model(name, move |mut wired| {
        let controller = Controller::new(wired.chip.clone(), timeout_bits);
        let mut port = Serial::frames(Dma::new(&controller, longest_reply), ENGINE);
        let (mut runtime, mut wake) = (runtime(&wired), Instant::from_micros(0));
        move || {
            let has_frame = controller.borrow_mut().run();
            if has_frame || Hardware::now(&mut wired.chip).has_reached(wake) {
                wake = runtime.poll(&mut port)?;
            }
            Ok((controller.borrow().due()).map_or(wake, |due| due.earlier(wake)))
        }
    })
}

pub(crate) fn asynchronous() -> Model {
    let boot = |wired: Wired| {
        let controller = Controller::new(wired.chip.clone(), None);
        let uart = AsyncUart(controller.clone());
        Executor::new(controller, async move {
            let frames = AsyncFrames::<513>::new(executor::now);
            let flash = AsyncDriver(flash(&wired));
            let settings = AsyncFlash::new(&flash);
            let mut runtime = Runtime::new(Probe::new(), chip(&wired, &settings), wired.clone());
            let mut port = Serial::frames(frames.hardware(), ENGINE);
            let (mut uart, mut flash) = (pin!(frames.pump(uart)), pin!(settings.pump(flash)));
            let mut io = pin!(poll_fn(|context| {
                let _ = uart.as_mut().poll(context);
                flash.as_mut().poll(context)
            }));
            while (runtime.poll_async(&mut port, &mut Delay, io.as_mut()).await).is_ok() {}
        })
    };
    Model::with_firmware("async", Wired::new, boot).with_factory_line(LINE)
}

pub(crate) fn with_storage<S: Storage + 'static>(storage: impl Fn() -> S + 'static) -> Model {
    model("with-storage", move |wired| {
        let mut runtime = Runtime::new(Probe::new(), chip(&wired, storage()), wired.clone());
        let mut port = Serial::new(wired.chip, ENGINE);
        move || runtime.poll(&mut port)
    })
}

struct UnsampledPins(Wired);

impl Io for UnsampledPins {
    const SAMPLE: Option<Duration> = None;

    fn is_closed(&mut self) -> bool {
        false
    }

    fn set_relay(&mut self, on: bool) {
        self.0.set_relay(on);
    }
}

/// Ticks here keep their own time, and not that of the next sample.
pub(crate) fn unsampled() -> Model {
    model("unsampled", |wired| {
        let chip = wired.chip.clone();
        let mut port = Serial::new(wired.chip.clone(), ENGINE);
        let mut runtime = Runtime::new(Probe::new(), chip, UnsampledPins(wired));
        move || runtime.poll(&mut port)
    })
}

struct SampledPins(Rc<SampleQueue<16>>, Wired);

impl Io for SampledPins {
    fn is_closed(&mut self) -> bool {
        self.0.levels() != 0
    }

    fn set_relay(&mut self, on: bool) {
        self.1.set_relay(on);
    }
}

pub(crate) fn sampled() -> Model {
    model("sampled", |mut wired| {
        let queue = Rc::new(SampleQueue::new());
        let chip = ProbeChip {
            samples: Some(queue.clone()),
            ..chip(&wired, flash(&wired))
        };
        let mut runtime = Runtime::new(
            Probe::new(),
            chip,
            SampledPins(queue.clone(), wired.clone()),
        );
        let mut port = Serial::new(wired.chip.clone(), ENGINE);
        // The timer is out of step with the runtime's schedule.
        let mut timer = Instant::from_micros(1234);
        move || {
            while Hardware::now(&mut wired.chip).has_reached(timer) {
                queue.push(wired.input.read().into());
                timer += SampledPins::SAMPLE.unwrap();
            }
            Ok(runtime.poll(&mut port)?.earlier(timer))
        }
    })
}

pub(crate) fn beside_an_extra_port(log: Rc<RefCell<Log>>) -> Model {
    model("beside-an-extra-port", move |wired| {
        let extra = Serial::frames(
            Neighbour::new(wired.chip.clone(), log.clone()),
            Rtu::new(1, LINE),
        );
        let (mut runtime, mut ports) = (runtime(&wired), (Serial::new(wired.chip, ENGINE), extra));
        move || runtime.poll(&mut ports)
    })
}

/// The simulated bus is the extra port, and the neighbour has the device's own.
pub(crate) fn on_an_extra_port(log: Rc<RefCell<Log>>) -> Model {
    model("on-an-extra-port", move |wired| {
        let own = Serial::frames(Neighbour::new(wired.chip.clone(), log.clone()), ENGINE);
        let (mut runtime, mut ports) = (runtime(&wired), (own, Serial::new(wired.chip, ENGINE)));
        move || {
            let wake = runtime.poll(&mut ports)?;
            if !ports.1.is_replying() {
                runtime.device().configure(ports.1.engine_mut());
            }
            Ok(wake)
        }
    })
}

/// A TCP client's end of its connection.
#[derive(Default)]
pub(crate) struct Socket {
    pub(crate) request: Vec<u8>,
    pub(crate) reply: Vec<u8>,
}

pub(crate) fn beside_tcp(socket: Rc<RefCell<Socket>>) -> Model {
    model("beside-tcp", move |wired| {
        let tcp = [(); 2].map(|()| Tcp::new(TcpConnection::new(1)));
        let (mut runtime, mut ports) = (runtime(&wired), (Serial::new(wired.chip, ENGINE), tcp));
        let socket = socket.clone();
        move || {
            let socket = &mut *socket.borrow_mut();
            if let Some(connection) = ports.1[1].connection() {
                socket.request = connection.handle_bytes(&socket.request).unwrap().to_vec();
            }
            let wake = runtime.poll(&mut ports)?;
            if let Some(connection) = ports.1[1].connection() {
                socket.reply.extend(connection.take_reply());
            }
            Ok(wake)
        }
    })
}
