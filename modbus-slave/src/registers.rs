//! What a firmware implements to be served.

use crate::{Exception, Sink, Values};

/// One of the four Modbus address spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Table {
    /// Bits that a master reads and writes.
    Coil,
    /// Bits that a master reads.
    Discrete,
    /// Words that a master reads and writes.
    Holding,
    /// Words that a master reads.
    Input,
}

/// What a request wants to do with a [`Span`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Access {
    /// Read it.
    Read,
    /// Write it.
    Write,
}

/// Consecutive addresses in one table. The server's spans are never empty and never pass 65535.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Span {
    /// The table.
    pub table: Table,
    /// The first wire address, counted from 0.
    pub start: u16,
    /// How many bits or words.
    pub count: u16,
}

/// The coils, inputs and registers of a slave. Bits travel as the words 0 and 1.
///
/// The server [`check`](Self::check)s every span of a request before it reads or writes any.
pub trait Registers {
    /// Refuses a span of which any address is missing, as a rule with
    /// [`Exception::IllegalAddress`].
    fn check(&self, span: Span, access: Access) -> Result<(), Exception>;

    /// Pushes the `span.count` values of a checked span, lowest address first.
    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception>;

    /// Takes the `span.count` values of a checked span.
    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception>;
}
