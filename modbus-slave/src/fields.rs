//! The address, quantity and byte count of a request, with their checks.

use crate::Exception::{self, IllegalAddress, IllegalValue};
use crate::pdu::require;
use crate::{Span, Table, Values};

/// 1968 bits or 123 words.
pub(crate) const MOST_BYTES_WRITTEN: u32 = 246;

impl Span {
    #[inline]
    pub(crate) fn from_wire(
        table: Table,
        [start_high, start_low, count_high, count_low]: [u8; 4],
    ) -> Self {
        Self {
            table,
            start: u16::from_be_bytes([start_high, start_low]),
            count: u16::from_be_bytes([count_high, count_low]),
        }
    }

    /// The bytes that the values take, which must be from 1 to `most`.
    #[inline]
    pub(crate) fn byte_count(self, most: u32) -> Result<usize, Exception> {
        let count = u32::from(self.count);
        let bytes = if self.table.holds_bits() {
            (count + 7) >> 3
        } else {
            2 * count
        };
        require((1..=most).contains(&bytes), IllegalValue)?;
        Ok(bytes as usize)
    }

    #[inline]
    pub(crate) fn refuse_wrapping(self) -> Result<(), Exception> {
        require(
            (u32::from(self.start) + u32::from(self.count)).wrapping_sub(1) >> 16 == 0,
            IllegalAddress,
        )
    }
}

/// Reads an address, a quantity, a byte count and that many bytes of holding registers.
pub(crate) fn words_to_write(data: &[u8]) -> Result<(Span, Values<'_>), Exception> {
    let Some((span, [byte_count, values @ ..])) = data.split_first_chunk() else {
        return Err(IllegalValue);
    };
    let span = Span::from_wire(Table::Holding, *span);
    let bytes = span.byte_count(MOST_BYTES_WRITTEN)?;
    require(
        bytes == usize::from(*byte_count) && bytes == values.len(),
        IllegalValue,
    )?;
    span.refuse_wrapping()?;
    Ok((span, Values::new(Table::Holding, values, span.count)))
}
