//! An `m2000_core::Module` as firmware for the simulator.

use m2000_core::{Board, Device, Module, Stop};
use modbus_slave::map::{Description, EventMap, Number};
use modbus_slave::{Ascii, FastModbus, Mode, Registers, Rtu, RtuOrAscii, TcpConnection};
use modbus_slave::{Tolerance, TolerantRtu, TolerantRtuOrAscii};

use super::firmware::{Firmware, Next, Protocol, Station};
use super::model::Model;
use crate::hardware::Pins;

/// An engine that can tell where a master finds its device `D`.
pub trait Addressed<D> {
    /// The protocol and address in effect.
    fn station(&self, device: &D) -> Station;
}

impl<D, M: modbus_slave::Monitor> Addressed<D> for Rtu<M> {
    fn station(&self, _: &D) -> Station {
        Station::new(Protocol::Rtu, self.address())
    }
}

impl<D, M: modbus_slave::Monitor, T: Tolerance> Addressed<D> for TolerantRtu<M, T> {
    fn station(&self, _: &D) -> Station {
        Station::new(Protocol::Rtu, self.address())
    }
}

impl<D, S: Addressed<D>, E: EventMap> Addressed<D> for FastModbus<S, E> {
    fn station(&self, device: &D) -> Station {
        S::station(self, device).with_serial_number(self.serial_number())
    }
}

impl<D, M: modbus_slave::Monitor> Addressed<D> for Ascii<M> {
    fn station(&self, _: &D) -> Station {
        Station::new(Protocol::Ascii, self.address())
    }
}

impl<D, M: modbus_slave::Monitor> Addressed<D> for RtuOrAscii<M> {
    fn station(&self, _: &D) -> Station {
        Station::new(protocol_of(self.mode()), self.address())
    }
}

impl<D, M: modbus_slave::Monitor, T: Tolerance> Addressed<D> for TolerantRtuOrAscii<M, T> {
    fn station(&self, _: &D) -> Station {
        Station::new(protocol_of(self.mode()), self.address())
    }
}

fn protocol_of(mode: Mode) -> Protocol {
    match mode {
        Mode::Rtu => Protocol::Rtu,
        Mode::Ascii => Protocol::Ascii,
    }
}

impl<D: dcon::Module, C> Addressed<D> for dcon::Slave<C> {
    fn station(&self, device: &D) -> Station {
        if device.in_init() {
            return Station::new(Protocol::Dcon { checksum: false }, 0);
        }
        let dcon::Settings {
            address, checksum, ..
        } = device.settings();
        Station::new(Protocol::Dcon { checksum }, address)
    }
}

type ServeTcp<D, B> = fn(&mut Module<D, B>, &mut B, &mut TcpConnection);

struct OnBoard<D: Device<B>, B> {
    module: Module<D, B>,
    board: B,
    serve_tcp: Option<ServeTcp<D, B>>,
}

impl<D, B> Firmware for OnBoard<D, B>
where
    D: Device<B, Engine: Addressed<D>> + 'static,
    B: Board + 'static,
{
    #[inline]
    fn poll(&mut self) -> Next {
        match self.module.poll(&mut self.board) {
            Ok(wake) => Next::At(wake),
            Err(Stop::Update) => Next::Update,
            Err(_) => Next::Restart,
        }
    }

    fn station(&self) -> Option<Station> {
        Some(self.module.engine().station(self.module.device()))
    }

    fn peek(&self, register: &Description) -> Option<Number> {
        register.peek(self.module.device()).ok()
    }

    fn show(&self, register: &Description) -> Option<String> {
        Some(register.show(self.module.device()).ok()?.to_string())
    }

    fn is_replying(&self) -> bool {
        self.module.is_replying()
    }

    fn serve_tcp(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        let mut connection = TcpConnection::new(self.station()?.address);
        connection.handle_bytes(request).ok()?;
        self.serve_tcp?(&mut self.module, &mut self.board, &mut connection);
        Some(connection.take_reply().to_vec()).filter(|reply| !reply.is_empty())
    }
}

impl Model {
    /// A module made of an `m2000-core` device that speaks Modbus. It serves Modbus TCP too.
    ///
    /// `device` makes the device at every reset. `wire` states the pins, once for each module, and
    /// returns the [board](crate::impl_board); every reset starts with a fresh clone of that.
    #[deprecated(since = "0.1.1", note = "use `Model::new`, whose pins need no board")]
    pub fn modbus<D, B>(
        name: &str,
        device: fn() -> D,
        wire: impl Fn(&mut Pins) -> B + 'static,
    ) -> Self
    where
        D: Device<B, Engine: Addressed<D>> + Registers + 'static,
        B: Board + Clone + 'static,
    {
        let serve_tcp: ServeTcp<D, B> = |module, board, connection| {
            module.serve_tcp(board, connection);
        };
        Self::on_board(name, device, wire, Some(serve_tcp)).with_tcp()
    }

    /// Like [`modbus`](Self::modbus), for a device that speaks only another protocol.
    #[deprecated(
        since = "0.1.1",
        note = "use `Model::without_tcp`, whose pins need no board"
    )]
    pub fn serial<D, B>(
        name: &str,
        device: fn() -> D,
        wire: impl Fn(&mut Pins) -> B + 'static,
    ) -> Self
    where
        D: Device<B, Engine: Addressed<D>> + 'static,
        B: Board + Clone + 'static,
    {
        Self::on_board(name, device, wire, None)
    }

    fn on_board<D, B>(
        name: &str,
        device: fn() -> D,
        wire: impl Fn(&mut Pins) -> B + 'static,
        serve_tcp: Option<ServeTcp<D, B>>,
    ) -> Self
    where
        D: Device<B, Engine: Addressed<D>> + 'static,
        B: Board + Clone + 'static,
    {
        let boot = move |board| OnBoard {
            module: Module::new(device()),
            board,
            serve_tcp,
        };
        Self::with_firmware(name, wire, boot).with_map::<D>()
    }
}
