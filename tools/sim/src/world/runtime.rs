//! An `m2000_core` runtime as firmware for the simulator.

use m2000_core::runtime::{Runtime, Serial, Tcp};
use m2000_core::{Device, Stop};
use modbus_slave::map::{Description, Number};
use modbus_slave::{Registers, TcpConnection};
use rs485_port::{Hardware, Instant};

use super::firmware::{Firmware, Next, Station};
use super::model::Model;
use super::module::Addressed;
use crate::hardware::{Pins, SimBoard};

/// A TCP request has its reply after far fewer polls, even if storing it fills a page.
const MOST_POLLS_FOR_TCP: usize = 100_000;

type Poll<D, P> = fn(&mut OnChip<D, P>) -> Result<Instant, Stop>;

struct OnChip<D: Device<P>, P> {
    runtime: Runtime<D, SimBoard, P>,
    ports: (Serial<SimBoard, D::Engine>, Tcp),
    /// Polls both ports, if the device speaks Modbus.
    poll_both: Option<Poll<D, P>>,
    /// A stop that came up while a TCP request was served.
    stop: Option<Stop>,
}

impl<D, P> Firmware for OnChip<D, P>
where
    D: Device<P, Engine: Addressed<D>> + 'static,
    P: 'static,
{
    #[inline]
    fn poll(&mut self) -> Next {
        let is_tcp_idle = self.ports.1.connection().is_some();
        let polled = match (self.stop, self.poll_both) {
            (Some(stop), _) => Err(stop),
            (_, Some(poll_both)) if !is_tcp_idle => poll_both(self),
            _ => self.runtime.poll(&mut self.ports.0),
        };
        match polled {
            Ok(wake) => Next::At(wake),
            Err(Stop::Update) => Next::Update,
            Err(_) => Next::Restart,
        }
    }

    fn station(&self) -> Option<Station> {
        Some(self.ports.0.engine().station(self.runtime.device()))
    }

    fn peek(&self, register: &Description) -> Option<Number> {
        register.peek(self.runtime.device()).ok()
    }

    fn show(&self, register: &Description) -> Option<String> {
        Some(register.show(self.runtime.device()).ok()?.to_string())
    }

    fn is_replying(&self) -> bool {
        self.ports.0.is_replying()
    }

    fn serve_tcp(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        let poll_both = self.poll_both.filter(|_| self.stop.is_none())?;
        let mut connection = TcpConnection::new(self.station()?.address);
        connection.handle_bytes(request).ok()?;
        *self.ports.1.connection()? = connection;
        for _ in 0..MOST_POLLS_FOR_TCP {
            let polled = poll_both(self);
            self.stop = polled.err();
            let reply = self.ports.1.connection().map(TcpConnection::take_reply);
            if let Some(reply @ [_, ..]) = reply {
                return Some(reply.to_vec());
            }
            if !self.ports.0.hardware_mut().now().has_reached(polled.ok()?) {
                break;
            }
        }
        None
    }
}

impl Model {
    /// A module made of an `m2000-core` device that speaks Modbus. It serves Modbus TCP too.
    ///
    /// `device` makes the device at every reset. `wire` is that of the device's
    /// [statement of its pins](m2000_core::pins!), or a function of your own that adds
    /// [pins](Pins). It runs once for each module, and every reset starts with a clone of its result.
    pub fn new<D, P>(name: &str, device: fn() -> D, wire: impl Fn(&mut Pins) -> P + 'static) -> Self
    where
        D: Device<P, Engine: Addressed<D>> + Registers + 'static,
        P: Clone + 'static,
    {
        let poll_both: Poll<D, P> = |module| module.runtime.poll(&mut module.ports);
        Self::on_chip(name, device, wire, Some(poll_both)).with_tcp()
    }

    /// Like [`new`](Self::new), for a device that speaks only another protocol.
    pub fn without_tcp<D, P>(
        name: &str,
        device: fn() -> D,
        wire: impl Fn(&mut Pins) -> P + 'static,
    ) -> Self
    where
        D: Device<P, Engine: Addressed<D>> + 'static,
        P: Clone + 'static,
    {
        Self::on_chip(name, device, wire, None)
    }

    fn on_chip<D, P>(
        name: &str,
        device: fn() -> D,
        wire: impl Fn(&mut Pins) -> P + 'static,
        poll_both: Option<Poll<D, P>>,
    ) -> Self
    where
        D: Device<P, Engine: Addressed<D>> + 'static,
        P: Clone + 'static,
    {
        let boot = move |(chip, pins): (SimBoard, P)| OnChip {
            runtime: Runtime::new(device(), chip.clone(), pins),
            ports: (
                Serial::new(chip, D::ENGINE),
                Tcp::new(TcpConnection::new(0)),
            ),
            poll_both,
            stop: None,
        };
        Self::with_firmware(name, move |pins| (pins.board(), wire(pins)), boot).with_map::<D>()
    }
}
