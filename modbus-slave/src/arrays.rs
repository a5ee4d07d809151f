//! The simplest slave: four arrays.

use crate::{Access, Exception, Registers, Sink, Span, Table, Values};

/// Four plain arrays, each served from address 0, with the default [`Registers::FUNCTIONS`].
///
/// ```
/// // 8 coils, no discrete inputs, 4 holding registers and 2 input registers.
/// let mut arrays = modbus_slave::Arrays::<8, 0, 4, 2>::new();
/// arrays.input[0] = 215;
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Arrays<
    const COILS: usize,
    const DISCRETE: usize,
    const HOLDING: usize,
    const INPUT: usize,
> {
    /// Bits that a master reads and writes.
    pub coils: [bool; COILS],
    /// Bits that a master reads.
    pub discrete: [bool; DISCRETE],
    /// Words that a master reads and writes.
    pub holding: [u16; HOLDING],
    /// Words that a master reads.
    pub input: [u16; INPUT],
}

impl<const C: usize, const D: usize, const H: usize, const I: usize> Arrays<C, D, H, I> {
    /// All zeros.
    pub const fn new() -> Self {
        Self {
            coils: [false; C],
            discrete: [false; D],
            holding: [0; H],
            input: [0; I],
        }
    }
}

impl<const C: usize, const D: usize, const H: usize, const I: usize> Default
    for Arrays<C, D, H, I>
{
    fn default() -> Self {
        Self::new()
    }
}

impl<const C: usize, const D: usize, const H: usize, const I: usize> Registers
    for Arrays<C, D, H, I>
{
    fn check(&self, span: Span, _: Access) -> Result<(), Exception> {
        let len = match span.table {
            Table::Coil => C,
            Table::Discrete => D,
            Table::Holding => H,
            Table::Input => I,
        };
        if usize::from(span.start).saturating_add(span.count.into()) <= len {
            Ok(())
        } else {
            Err(Exception::IllegalAddress)
        }
    }

    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        let (bits, words): (&[bool], &[u16]) = match span.table {
            Table::Coil | Table::Holding => (&self.coils, &self.holding),
            Table::Discrete | Table::Input => (&self.discrete, &self.input),
        };
        let range =
            usize::from(span.start)..usize::from(span.start).saturating_add(span.count.into());
        if span.table.holds_bits() {
            for &bit in bits.get(range).ok_or(Exception::IllegalAddress)? {
                reply.push(bit.into());
            }
        } else {
            for &word in words.get(range).ok_or(Exception::IllegalAddress)? {
                reply.push(word);
            }
        }
        Ok(())
    }

    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception> {
        let start = usize::from(span.start);
        match span.table {
            Table::Coil => {
                let coils = self.coils.get_mut(start..).unwrap_or_default();
                for (coil, value) in coils.iter_mut().zip(values) {
                    *coil = value != 0;
                }
            }
            Table::Holding => {
                let words = self.holding.get_mut(start..).unwrap_or_default();
                for (word, value) in words.iter_mut().zip(values) {
                    *word = value;
                }
            }
            Table::Discrete | Table::Input => return Err(Exception::IllegalAddress),
        }
        Ok(())
    }
}
