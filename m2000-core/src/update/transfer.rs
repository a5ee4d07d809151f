//! The bootloader's run loop while it waits for an image.

use embedded_hal_nb::serial::{Read, Write};
use embedded_storage::nor_flash::NorFlash;
use modbus_slave::Rtu;
use rs485_port::{Duration, Hardware, Instant, LineSettings, Outcome, Port};

use super::Bootloader;
use super::protocol::{ADDRESS, Status};
use super::receiver::Receiver;

const PATIENCE: Duration = Duration::from_secs(5 * 60);

/// A Modbus RTU slave at address 127 that takes one firmware image after another, until it is told
/// to restart or has had no request for five minutes.
#[derive(Clone, Debug)]
pub struct Transfer<F> {
    port: Port,
    engine: Rtu,
    give_up_at: Option<Instant>,
    receiver: Receiver<F>,
}

impl<F: NorFlash> Transfer<F> {
    /// Waits on a bus with these `line` settings.
    pub fn new(bootloader: Bootloader<F>, line: LineSettings) -> Self {
        Self {
            port: Port::new(),
            engine: Rtu::new(ADDRESS, line),
            give_up_at: None,
            receiver: Receiver::new(bootloader),
        }
    }

    /// The engine, for options that belong to the board, such as relaxed timing.
    pub const fn engine_mut(&mut self) -> &mut Rtu {
        &mut self.engine
    }

    /// Does what is due, and gives the time at which it is next needed. `None` means that the
    /// transfer is over: reset the chip.
    ///
    /// Call it again by then, or as soon as a character arrives; or simply in a loop. The call that
    /// checks a signature takes seconds on a small core, so no watchdog should be running.
    pub fn poll(&mut self, hardware: &mut impl Hardware<Uart: Read + Write>) -> Option<Instant> {
        let outcome = self
            .port
            .poll(hardware, &mut self.engine, &mut self.receiver);
        let now = hardware.now();
        if outcome == Outcome::Reply {
            self.give_up_at = None;
        }
        let give_up_at = *self.give_up_at.get_or_insert(now + PATIENCE);
        if !self.port.is_replying() {
            if self.receiver.wants_restart || now.has_reached(give_up_at) {
                return None;
            }
            self.receiver.run_check();
        }
        let deadline = self.port.deadline(&self.engine);
        Some(deadline.map_or(give_up_at, |deadline| deadline.earlier(give_up_at)))
    }

    /// What a master would read.
    pub fn status(&self) -> Status {
        self.receiver.status()
    }
}
