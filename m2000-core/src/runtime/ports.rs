//! Serial ports, and how several ports are put together.

use modbus_slave::map::Map;
use rs485_port::{FramePort, Instant, Port, Serve};

use super::chip::Platform;
use super::driver::Driver;
use super::kernel::{Extra, Kernel, LATER, Main, Serving};
use super::line::{Line, Own, Role, Turn};
use crate::device::Device;

/// A serial port: its [`Hardware`](rs485_port::Hardware) `H`, and the engine `E` of its protocol.
pub struct Serial<H, E, T = Port> {
    line: Line<T, Own<H>, E>,
}

impl<H, E> Serial<H, E> {
    /// For a UART with `embedded-hal-nb`'s `Read` and `Write`.
    pub const fn new(hardware: H, engine: E) -> Self {
        Self::with_port(hardware, engine, Port::new())
    }
}

impl<H, E> Serial<H, E, FramePort> {
    /// For a [`FrameUart`](rs485_port::FrameUart), which moves whole frames by DMA.
    pub const fn frames(hardware: H, engine: E) -> Self {
        Self::with_port(hardware, engine, FramePort::new())
    }
}

impl<H, E, T> Serial<H, E, T> {
    /// For a bus that needs a [`Port`] or a [`FramePort`] with options.
    pub const fn with_port(hardware: H, engine: E, port: T) -> Self {
        Self {
            line: Line::new(port, Own(hardware), engine),
        }
    }

    /// Whether a request is being stored, or its reply is waiting or on its way out.
    pub fn is_replying(&self) -> bool {
        self.line.turn != Turn::Listening
    }

    /// The hardware, for an interrupt handler that has to reach it.
    pub const fn hardware_mut(&mut self) -> &mut H {
        &mut self.line.uart.0
    }

    /// The engine, with the bus settings that are in effect.
    pub const fn engine(&self) -> &E {
        &self.line.engine
    }

    /// The engine, for options that belong to the board, and for the settings of an extra port.
    ///
    /// New line settings reach the UART within a tick.
    pub const fn engine_mut(&mut self) -> &mut E {
        &mut self.line.engine
    }
}

/// The ports of a device `D` on the chip and pins `X`: its own [`Serial`] port, alone or paired
/// with [`ExtraPorts`], as in `(serial, tcp)`.
///
/// Its own port has the engine [`Device::ENGINE`], and follows the device's bus settings. Every
/// port answers reads while another replies. A request that changes settings is stored, and then
/// answered, and the other ports' requests wait for that save. Only an erase waits until no serial
/// port is replying, since it would put a gap there.
pub trait Ports<D: Map, X: Platform>: Serving<D, X, Main> {}

impl<D: Map, X: Platform, T: Serving<D, X, Main>> Ports<D, X> for T {}

/// Ports beside the device's own: a [`Serial`] with any engine, a [`Tcp`](super::Tcp), or a pair
/// or an array of such. The firmware gives them their addresses and line settings.
pub trait ExtraPorts<D: Map, X: Platform>: Serving<D, X, Extra> {}

impl<D: Map, X: Platform, T: Serving<D, X, Extra>> ExtraPorts<D, X> for T {}

impl<R, D, X, H, E, T> Serving<D, X, R> for Serial<H, E, T>
where
    R: Role<D, X::Pins, E>,
    D: Device<X::Pins>,
    X: Platform,
    E: Serve<D>,
    T: Driver<H>,
{
    fn step(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) -> Instant {
        Serving::<D, X, R>::step(&mut self.line, kernel, platform)
    }

    fn resume(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) {
        Serving::<D, X, R>::resume(&mut self.line, kernel, platform);
    }

    fn settle(&mut self, kernel: &mut Kernel<D, X::State>) -> bool {
        Serving::<D, X, R>::settle(&mut self.line, kernel)
    }

    fn is_sending(&self) -> bool {
        self.line.turn == Turn::Replying
    }

    #[inline(always)]
    fn critical_moment(&self) -> Option<Instant> {
        Serving::<D, X, R>::critical_moment(&self.line)
    }
}

impl<R, D, X, A, B> Serving<D, X, R> for (A, B)
where
    D: Map,
    X: Platform,
    A: Serving<D, X, R>,
    B: Serving<D, X, Extra>,
{
    fn step(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) -> Instant {
        let first = self.0.step(kernel, platform);
        first.earlier(self.1.step(kernel, platform))
    }

    fn resume(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) {
        self.0.resume(kernel, platform);
        self.1.resume(kernel, platform);
    }

    fn settle(&mut self, kernel: &mut Kernel<D, X::State>) -> bool {
        self.0.settle(kernel)
    }

    fn is_sending(&self) -> bool {
        self.0.is_sending() || self.1.is_sending()
    }

    #[inline(always)]
    fn critical_moment(&self) -> Option<Instant> {
        match (self.0.critical_moment(), self.1.critical_moment()) {
            (Some(first), Some(second)) => Some(first.earlier(second)),
            (first, second) => first.or(second),
        }
    }
}

impl<D: Map, X: Platform, A: Serving<D, X, Extra>, const N: usize> Serving<D, X, Extra> for [A; N] {
    fn step(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) -> Instant {
        let idle = platform.now() + LATER;
        (self.iter_mut()).fold(idle, |due, port| due.earlier(port.step(kernel, platform)))
    }

    fn resume(&mut self, kernel: &mut Kernel<D, X::State>, platform: &mut X) {
        for port in self {
            port.resume(kernel, platform);
        }
    }

    fn is_sending(&self) -> bool {
        self.iter().any(A::is_sending)
    }

    #[inline(always)]
    fn critical_moment(&self) -> Option<Instant> {
        (self.iter().filter_map(A::critical_moment)).reduce(Instant::earlier)
    }
}
