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
    fn check(&self, span: Span, access: Access) -> Result<(), Exception> {
        let len = match span.table {
            Table::Coil => C,
            Table::Holding => H,
            _ if access == Access::Write => 0,
            Table::Discrete => D,
            Table::Input => I,
        };
        if span.range().end <= len {
            Ok(())
        } else {
            Err(Exception::IllegalAddress)
        }
    }

    #[inline]
    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        if span.table.holds_bits() {
            let bits: &[bool] = if span.table == Table::Coil {
                &self.coils
            } else {
                &self.discrete
            };
            reply.push_bits(bits.get(span.range()).ok_or(Exception::IllegalAddress)?);
        } else {
            let words: &[u16] = if span.table == Table::Holding {
                &self.holding
            } else {
                &self.input
            };
            reply.push_words(words.get(span.range()).ok_or(Exception::IllegalAddress)?);
        }
        Ok(())
    }

    #[inline]
    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception> {
        let missing = Exception::IllegalAddress;
        match span.table {
            Table::Coil => values.copy_to_bits(self.coils.get_mut(span.range()).ok_or(missing)?),
            Table::Holding => {
                values.copy_to_words(self.holding.get_mut(span.range()).ok_or(missing)?)
            }
            Table::Discrete | Table::Input => return Err(missing),
        }
        Ok(())
    }
}
