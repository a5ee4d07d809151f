//! Several unit addresses on one port.

use crate::Registers;

/// What an engine serves: any [`Registers`], at the engine's address, or several at addresses of
/// their own.
///
/// An array of `(address, registers)` is ready to use. For units of different types:
///
/// ```
/// use modbus_slave::{Arrays, Offer, Units};
///
/// struct Rack {
///     relays: Arrays<8, 0, 0, 0>,
///     meter: Arrays<0, 0, 2, 16>,
/// }
///
/// impl Units for Rack {
///     fn offer(&mut self, request: &mut impl Offer) {
///         request.to(10, &mut self.relays);
///         request.to(11, &mut self.meter);
///     }
/// }
/// ```
///
/// A broadcast reaches every unit. Over TCP, units 0 and 255 mean the first. The diagnostic
/// counters, the event log and listen-only mode belong to the port.
pub trait Units {
    /// Offers the request to each unit in turn.
    ///
    /// Under relaxed timing a frame is also offered beforehand, only to learn whose it is.
    fn offer(&mut self, request: &mut impl Offer);
}

/// A request in search of its unit.
pub trait Offer {
    /// The address that the engine was given.
    fn engine_address(&self) -> u8;

    /// Carries the request out on `registers` if it is for `address` and no earlier unit took it,
    /// or if it is a broadcast.
    fn to<R: Registers + ?Sized>(&mut self, address: u8, registers: &mut R);
}

impl<R: Registers + ?Sized> Units for R {
    #[inline(always)]
    fn offer(&mut self, request: &mut impl Offer) {
        request.to(request.engine_address(), self);
    }
}

impl<R: Registers> Units for [(u8, R)] {
    fn offer(&mut self, request: &mut impl Offer) {
        for (address, registers) in self {
            request.to(*address, registers);
        }
    }
}

impl<R: Registers, const N: usize> Units for [(u8, R); N] {
    fn offer(&mut self, request: &mut impl Offer) {
        self.as_mut_slice().offer(request);
    }
}
