//! What the checks need of the slave under test.

use std::ops::RangeInclusive;

use modbus_slave::{Access, Span, Table};

/// Registers in this process, or a slave at the other end of a link.
pub(super) trait Subject {
    /// Its Modbus address.
    fn unit(&self) -> u8;

    /// Whether it is real, and so is slow, shares its bus, and cannot be made new.
    fn is_real(&self) -> bool;

    fn serves(&self, function: u8) -> bool;

    /// The stretches of addresses that exist.
    fn runs(&self, table: Table, access: Access) -> Vec<RangeInclusive<u16>>;

    /// Whether an address just outside a run is known not to exist.
    fn is_missing(&self, _table: Table, _access: Access, _address: u16) -> bool {
        true
    }

    /// Begins a probe. `request` is the function code and data that it will be about.
    fn begin(&mut self, request: &[u8]);

    /// Sends an RTU frame, good or bad, and gives the reply as one. `None` is a panic.
    fn send(&mut self, frame: &[u8]) -> Option<Vec<u8>>;

    /// Whether it is as when the probe began.
    fn is_unchanged(&mut self) -> bool;

    /// Whether it means to serve this frame at all.
    fn admits(&self, _frame: &[u8]) -> bool {
        true
    }

    /// Whether a read that succeeds gives every value.
    fn fills(&self, _span: Span, _bytes: usize) -> bool {
        true
    }

    /// What the registers of `span` hold now.
    fn holds(&mut self, span: Span) -> Option<Vec<u16>>;
}
