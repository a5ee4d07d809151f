//! The bootloader's run loop while it waits for an image.

use embedded_hal_nb::serial::{Read, Write};
use embedded_storage::nor_flash::NorFlash;
use modbus_slave::Rtu;
use rs485_port::{Duration, Hardware, Instant, LineSettings, Port};

use super::bootloader::Bootloader;
use super::layout::Layout;
use super::memory::is_signed;
use super::protocol::{ADDRESS, Status};
use super::receiver::Receiver;
use super::slots::Slots;
use super::verify::{Salty, Verifier};

const PATIENCE: Duration = Duration::from_secs(5 * 60);

/// A Modbus RTU slave that takes one firmware image after another, until it is told to restart or
/// has carried out no request for five minutes.
#[derive(Clone, Debug)]
pub struct Transfer<F, V = Salty, L = Layout> {
    slave: Slave<F, L>,
    give_up_at: Instant,
    verifier: V,
}

/// All that answers the bus, so that it can while the verifier is busy.
#[derive(Clone, Debug)]
struct Slave<F, L> {
    receiver: Receiver<F, L>,
    port: Port,
    engine: Rtu,
}

impl<F: NorFlash, L: Slots> Slave<F, L> {
    #[inline(never)]
    fn serve(&mut self, hardware: &mut impl Hardware<Uart: Read + Write>) {
        (self.port).poll(hardware, &mut self.engine, &mut self.receiver);
    }
}

impl<F: NorFlash, V: Verifier<F>, L: Slots> Transfer<F, V, L> {
    /// Waits at address 127 with these `line` settings, unless the firmware has asked for others
    /// with `request_transfer_at`.
    #[inline(always)]
    pub fn new(bootloader: Bootloader<F, V, L>, line: LineSettings) -> Self {
        let mut receiver = Receiver::new(bootloader.memory.into_inner(), bootloader.layout);
        let (address, line) = receiver.survey.station.unpack().unwrap_or((ADDRESS, line));
        receiver.is_standing_in = address != ADDRESS;
        Self {
            slave: Slave {
                receiver,
                port: Port::new(),
                engine: Rtu::new(address, line),
            },
            give_up_at: Instant::default(),
            verifier: bootloader.verifier,
        }
    }

    /// The engine, for options that belong to the board, such as relaxed timing.
    pub const fn engine_mut(&mut self) -> &mut Rtu {
        &mut self.slave.engine
    }

    /// Does what is due, and gives the time at which it is next needed. `None` means that the
    /// transfer is over: reset the chip.
    ///
    /// Call it again by then, or as soon as a character arrives; or simply in a loop. The call that
    /// checks a signature takes up to half a minute on a small core, in which the module is silent
    /// and no watchdog is fed. [`poll_with`](Self::poll_with) avoids both.
    pub fn poll(&mut self, hardware: &mut impl Hardware<Uart: Read + Write>) -> Option<Instant> {
        self.poll_with(hardware, |check, _| check())
    }

    /// Like [`poll`](Self::poll), but when a signature is to be checked it calls
    /// `run(check, serve)`, which must call `check` once.
    ///
    /// While `check` runs, a timer's interrupt should call `serve` at least once in each
    /// character's time, and may feed a watchdog. `serve` answers the bus, so that a master sees
    /// that the module is checking. It is short, and never touches the flash.
    pub fn poll_with(
        &mut self,
        hardware: &mut impl Hardware<Uart: Read + Write>,
        run: impl FnOnce(&mut dyn FnMut(), &mut dyn FnMut()),
    ) -> Option<Instant> {
        let (slave, verifier) = (&mut self.slave, &mut self.verifier);
        slave.serve(hardware);
        let now = hardware.now();
        if core::mem::take(&mut slave.receiver.has_served) {
            self.give_up_at = now + PATIENCE;
        }
        if !slave.port.is_replying() {
            if slave.receiver.wants_restart || now.has_reached(self.give_up_at) {
                return None;
            }
            slave.receiver.work(verifier);
            if let Some(header) = slave.receiver.begin_verifying() {
                let mut verdict = false;
                let mut check = || verdict = is_signed(&header, verifier);
                run(&mut check, &mut || slave.serve(hardware));
                slave.receiver.end_verifying(verdict);
                return Some(now);
            }
        }
        let deadline = slave.port.deadline(&slave.engine);
        Some(deadline.map_or(self.give_up_at, |it| it.earlier(self.give_up_at)))
    }

    /// What a master would read.
    pub fn status(&self) -> Status {
        self.slave.receiver.status()
    }
}
