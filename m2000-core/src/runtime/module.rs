//! The runtime's usual assembly: one serial port, on a board that is one struct.

use core::marker::PhantomData;

use modbus_slave::{Registers, TcpConnection};
use rs485_port::{Instant, Outcome, Port};
use settings_store::FlashLog;

use super::kernel::Kernel;
use super::line::{Line, OnBoard, Turn};
use crate::board::Board;
use crate::device::{Device, Stop, StorageStatus};

/// A [`Device`] at work on a [`Board`]: its bus, its timing and its settings in flash.
///
/// Call [`poll`](Self::poll) for ever, always with the same board. Any other kind of board takes a
/// [`Runtime`](super::Runtime), which is made of the same parts.
// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub struct Module<D: Device<B>, B> {
    kernel: Kernel<D, FlashLog>,
    line: Line<Port, OnBoard, D::Engine>,
    board: PhantomData<fn(&mut B)>,
}

impl<D: Device<B>, B: Board> Module<D, B> {
    /// A module at power-up. Its first [`poll`](Self::poll) reads the settings.
    pub const fn new(device: D) -> Self {
        Self::with_port(device, Port::new())
    }

    /// Like [`new`](Self::new), for a bus that needs a [`Port`] with options.
    pub const fn with_port(device: D, port: Port) -> Self {
        Self {
            line: Line::new(port, OnBoard, D::ENGINE),
            kernel: Kernel::new(device),
            board: PhantomData,
        }
    }

    /// Does what is due, and gives the time at which it is next needed, which may have passed.
    ///
    /// Call it again by then, or as soon as a character arrives; or simply in a loop. It waits
    /// for nothing but flash.
    pub fn poll(&mut self, board: &mut B) -> Result<Instant, Stop> {
        self.kernel.poll(board, &mut self.line)
    }

    /// Polls until the module stops. `sleep` gets the time at which the module is next needed, and
    /// returns by then or as soon as a character arrives.
    pub fn run(&mut self, board: &mut B, sleep: impl FnMut(&mut B, Instant)) -> Stop {
        self.kernel.run(board, &mut self.line, sleep)
    }

    /// Carries out the request that `connection` has received, like one from the bus, and returns
    /// once it is stored. A change of bus settings, or a restart, follows within a tick.
    ///
    /// The request waits, and the result is [`Outcome::Idle`], before the first
    /// [`poll`](Self::poll), during a save and while the serial port is replying. A
    /// [`Tcp`](super::Tcp) port is served during a reply too, and holds up no tick.
    pub fn serve_tcp(&mut self, board: &mut B, connection: &mut TcpConnection) -> Outcome
    where
        D: Registers,
    {
        if !self.kernel.is_started() || self.kernel.is_busy() || self.is_replying() {
            return Outcome::Idle;
        }
        let outcome = connection.poll(&mut self.kernel.device);
        if outcome != Outcome::Idle {
            self.kernel.open_request(outcome);
            while !(self.kernel).close_request(board, || connection.fail_request()) {
                // No stop can be waiting, since the kernel was not busy.
                let _ = self.kernel.work(board, false);
            }
        }
        outcome
    }

    /// Whether a reply on the serial port is waiting or on its way out.
    pub fn is_replying(&self) -> bool {
        self.line.turn != Turn::Listening
    }

    /// How the storage is, and why the last save failed.
    pub fn storage_status(&self) -> StorageStatus {
        self.kernel.saving.status()
    }

    /// The device.
    pub const fn device(&self) -> &D {
        &self.kernel.device
    }

    /// As [`Runtime::update`](super::Runtime::update).
    pub fn update<T>(&mut self, change: impl FnOnce(&mut D) -> T) -> Option<T> {
        self.kernel.update(change)
    }

    /// The engine, with the bus settings that are in effect.
    pub const fn engine(&self) -> &D::Engine {
        &self.line.engine
    }

    /// The engine, for options that belong to the board, such as relaxed timing.
    ///
    /// New line settings reach the UART with the next tick.
    pub const fn engine_mut(&mut self) -> &mut D::Engine {
        &mut self.line.engine
    }
}
