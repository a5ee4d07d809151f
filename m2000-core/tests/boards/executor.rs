//! One async task on the simulator, with a UART and a timer like Embassy's.
//!
//! The task is polled only when something has woken it, so a lost wake-up shows.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

use embedded_hal_async::delay::DelayNs;
use embedded_hal_nb::serial::Write;
use embedded_storage::nor_flash::{ErrorType, NorFlash, ReadNorFlash};
use embedded_storage_async::nor_flash;
use m2000_sim::{BoardFlash, Firmware, Next, SimBoard};
use rs485_port::{AsyncFrameUart, Duration, Hardware, Instant, LineError, LineSettings};

use crate::dma::Controller;

thread_local! {
    /// The time of the chip that is running, for a clock that is a plain function.
    static CLOCK: RefCell<Option<SimBoard>> = const { RefCell::new(None) };
    static ALARM: Cell<Option<Instant>> = const { Cell::new(None) };
}

pub(crate) fn now() -> Instant {
    CLOCK.with_borrow_mut(|chip| chip.as_mut().expect("a running task").now())
}

pub(crate) struct Delay;

impl DelayNs for Delay {
    async fn delay_ns(&mut self, nanos: u32) {
        let end = now() + Duration::from_micros(nanos.div_ceil(1000));
        poll_fn(|_| {
            if now().has_reached(end) {
                return Poll::Ready(());
            }
            ALARM.set(Some(ALARM.get().map_or(end, |alarm| alarm.earlier(end))));
            Poll::Pending
        })
        .await;
    }
}

/// It hears only while `receive` runs.
pub(crate) struct AsyncUart(pub(crate) Rc<RefCell<Controller>>);

impl AsyncFrameUart for AsyncUart {
    async fn receive(&mut self, buffer: &mut [u8]) -> Result<usize, LineError> {
        self.0.borrow_mut().arm(true);
        poll_fn(|_| {
            let controller = self.0.borrow();
            if controller.interrupt.is_none() {
                return Poll::Pending;
            }
            let len = controller.received.len().min(buffer.len());
            buffer[..len].copy_from_slice(&controller.received[..len]);
            Poll::Ready(controller.error.map_or(Ok(len), Err))
        })
        .await
    }

    async fn send(&mut self, reply: &[u8]) {
        let character = {
            let mut controller = self.0.borrow_mut();
            controller.arm(false);
            controller.chip.set_driver_enable(true);
            controller.to_send = reply.to_vec();
            controller.run();
            controller.line.character_time().as_micros()
        };
        Delay.delay_us(character * reply.len() as u32).await;
        while self.0.borrow_mut().chip.uart().flush().is_err() {
            Delay.delay_us(character / 8).await;
        }
        self.0.borrow_mut().chip.set_driver_enable(false);
    }

    fn set_line(&mut self, line: LineSettings) {
        self.0.borrow_mut().set_line(line);
    }
}

/// Flash whose every operation has to be waited for.
pub(crate) struct AsyncDriver(pub(crate) BoardFlash);

impl ErrorType for AsyncDriver {
    type Error = <BoardFlash as ErrorType>::Error;
}

impl nor_flash::ReadNorFlash for AsyncDriver {
    const READ_SIZE: usize = BoardFlash::READ_SIZE;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        Delay.delay_us(2).await;
        self.0.read(offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.0.capacity()
    }
}

impl nor_flash::NorFlash for AsyncDriver {
    const WRITE_SIZE: usize = BoardFlash::WRITE_SIZE;
    const ERASE_SIZE: usize = BoardFlash::ERASE_SIZE;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        Delay.delay_us(100).await;
        self.0.erase(from, to)
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        Delay.delay_us(20).await;
        self.0.write(offset, bytes)
    }
}

struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

pub(crate) struct Executor {
    task: Pin<Box<dyn Future<Output = ()>>>,
    controller: Rc<RefCell<Controller>>,
    is_woken: Arc<Flag>,
    alarm: Option<Instant>,
}

impl Executor {
    pub(crate) fn new(
        controller: Rc<RefCell<Controller>>,
        task: impl Future<Output = ()> + 'static,
    ) -> Self {
        Self {
            task: Box::pin(task),
            controller,
            is_woken: Arc::new(Flag(true.into())),
            alarm: None,
        }
    }
}

impl Firmware for Executor {
    fn poll(&mut self) -> Next {
        CLOCK.set(Some(self.controller.borrow().chip.clone()));
        let has_frame = self.controller.borrow_mut().run();
        let has_rung = self.alarm.is_some_and(|alarm| now().has_reached(alarm));
        if self.is_woken.0.swap(false, Relaxed) || has_frame || has_rung {
            ALARM.set(None);
            let waker = Waker::from(self.is_woken.clone());
            if (self.task.as_mut().poll(&mut Context::from_waker(&waker))).is_ready() {
                return Next::Restart;
            }
            self.alarm = ALARM.get();
        }
        let woken = self.is_woken.0.load(Relaxed).then(now);
        let times = [woken, self.alarm, self.controller.borrow().due()];
        times.into_iter().flatten().reduce(Instant::earlier).into()
    }
}
