//! A device on a chip, with any ports.

use core::future::poll_fn;
use core::pin::{Pin, pin};
use core::task::Poll;

use embedded_hal_async::delay::DelayNs;
use rs485_port::Instant;
use settings_store::Storage;

use super::chip::{Chip, ChipAndPins};
use super::kernel::Kernel;
use super::ports::Ports;
use crate::device::{Device, Stop, StorageStatus};

/// A [`Device`] at work on a [`Chip`] and its pins: it samples, ticks, serves the [`Ports`], and
/// stores what a request changed before its reply.
///
/// Call [`poll`](Self::poll) for ever, always with the same ports.
// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub struct Runtime<D: Device<P>, C: Chip, P> {
    platform: ChipAndPins<C, P>,
    kernel: Kernel<D, <C::Storage as Storage>::State>,
}

impl<D: Device<P>, C: Chip, P> Runtime<D, C, P> {
    /// A module at power-up, whose outputs must be off. The first poll reads the settings.
    pub const fn new(device: D, chip: C, pins: P) -> Self {
        Self {
            platform: ChipAndPins { chip, pins },
            kernel: Kernel::new(device),
        }
    }

    /// Does what is due, and gives the time at which it is next needed, which may have passed.
    ///
    /// Call it again by then, or as soon as a port has received something; or simply in a loop.
    /// It waits for nothing but the storage.
    pub fn poll(&mut self, ports: &mut impl Ports<D, ChipAndPins<C, P>>) -> Result<Instant, Stop> {
        self.kernel.poll(&mut self.platform, ports)
    }

    /// Polls until the module stops. `sleep` gets the time at which the module is next needed, and
    /// returns by then or as soon as a port has received something.
    pub fn run(
        &mut self,
        ports: &mut impl Ports<D, ChipAndPins<C, P>>,
        mut sleep: impl FnMut(&mut C, Instant),
    ) -> Stop {
        (self.kernel).run(&mut self.platform, ports, |platform, wake| {
            sleep(&mut platform.chip, wake)
        })
    }

    /// Polls, and then waits until the next poll is due or anything else wakes the task.
    ///
    /// `io` does the async hardware's waiting: it is the [`pump`](rs485_port::AsyncFrames::pump) of
    /// each UART and of the flash, joined. If it ever ends, the result is [`Stop::Restart`].
    ///
    /// Nothing is lost if this is cancelled, as `io` lives on.
    pub async fn poll_async(
        &mut self,
        ports: &mut impl Ports<D, ChipAndPins<C, P>>,
        delay: &mut impl DelayNs,
        mut io: Pin<&mut impl Future>,
    ) -> Result<(), Stop> {
        let wake = self.poll(ports)?;
        let now = self.platform.chip.now();
        let micros = wake.since(now.earlier(wake)).as_micros();
        let mut timer = pin!(delay.delay_us(micros));
        let mut has_waited = false;
        poll_fn(|context| {
            if io.as_mut().poll(context).is_ready() {
                return Poll::Ready(Err(Stop::Restart));
            }
            if core::mem::replace(&mut has_waited, true) {
                return Poll::Ready(Ok(()));
            }
            // Even when there is more to do, other tasks get their turn first.
            if micros == 0 || timer.as_mut().poll(context).is_ready() {
                context.waker().wake_by_ref();
            }
            Poll::Pending
        })
        .await
    }

    /// The device's [`ENGINE`](Device::ENGINE), for its own port. It saves naming the pins' type.
    pub const fn new_engine(&self) -> D::Engine {
        D::ENGINE
    }

    /// How the storage is, and why the last save failed.
    pub fn storage_status(&self) -> StorageStatus {
        self.kernel.saving.status()
    }

    /// The device.
    pub const fn device(&self) -> &D {
        &self.kernel.device
    }

    /// Lets the firmware change the device, for a keypad or the like. Persistent values that it
    /// changes are stored, and bus settings take effect, as the device's own changes do.
    ///
    /// It does nothing, and gives `None`, until the settings have been read.
    pub fn update<T>(&mut self, change: impl FnOnce(&mut D) -> T) -> Option<T> {
        self.kernel.update(change)
    }

    /// The chip.
    pub const fn chip_mut(&mut self) -> &mut C {
        &mut self.platform.chip
    }

    /// The pins.
    pub const fn pins_mut(&mut self) -> &mut P {
        &mut self.platform.pins
    }
}
