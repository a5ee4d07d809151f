//! Where in a slave a request points.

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

impl Table {
    pub(crate) const fn holds_bits(self) -> bool {
        matches!(self, Self::Coil | Self::Discrete)
    }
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

impl Span {
    /// The addresses, as indices into an array that starts at address 0.
    #[inline]
    pub fn range(self) -> core::ops::Range<usize> {
        self.start.into()..usize::from(self.start).saturating_add(self.count.into())
    }
}

/// Consecutive records, of one word each, in a file. Never empty, and never past record 9999.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FileSpan {
    /// The file, from 1.
    pub file: u16,
    /// The first record, from 0.
    pub start: u16,
    /// How many records.
    pub count: u16,
}
