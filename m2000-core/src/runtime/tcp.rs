//! A Modbus TCP connection as one of a module's ports.

use modbus_slave::{Registers, TcpConnection};
use rs485_port::{Instant, Outcome};

use super::chip::Platform;
use super::kernel::{Extra, Kernel, LATER, Serving};
use crate::device::Device;

/// One client's Modbus TCP connection, among a module's [`ExtraPorts`](super::ExtraPorts).
///
/// Give the [`connection`](Self::connection) the socket's bytes before each poll, and send what it
/// has to reply afterwards. A change of bus settings, or a restart, follows within a tick.
#[derive(Clone, Debug)]
pub struct Tcp {
    is_storing: bool,
    connection: TcpConnection,
}

impl Tcp {
    /// A port for `connection`. Replace it when its client has gone, at any time.
    pub const fn new(connection: TcpConnection) -> Self {
        Self {
            is_storing: false,
            connection,
        }
    }

    /// The connection, or `None` while its request is being stored.
    pub fn connection(&mut self) -> Option<&mut TcpConnection> {
        (!self.is_storing).then_some(&mut self.connection)
    }
}

impl<D: Device<X::Pins> + Registers, X: Platform> Serving<D, X, Extra> for Tcp {
    fn step(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) -> Instant {
        if !kernel.is_busy() {
            let outcome = self.connection.poll(&mut kernel.device);
            if outcome != Outcome::Idle {
                self.is_storing = true;
                kernel.open_request(outcome);
                self.resume(kernel, platform);
                // Another request may be waiting in the socket.
                return platform.now();
            }
        }
        platform.now() + LATER
    }

    fn resume(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) {
        let fail = || self.connection.fail_request();
        self.is_storing = self.is_storing && !kernel.close_request(platform.pins(), fail);
    }

    fn is_sending(&self) -> bool {
        false
    }
}
