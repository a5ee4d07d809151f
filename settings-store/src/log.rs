//! Reading one generation from the ring of pages.
//!
//! Addresses run on past the end of the ring, up to twice its size, so that those of one generation
//! only ever rise.

use embedded_storage::nor_flash::NorFlash;

use super::cell::{Aligned, CELL, CHECKSUM, Cell};
use super::{Error, crc32};

pub(super) const fn page<F: NorFlash>() -> u32 {
    F::ERASE_SIZE as u32
}

fn pages<F: NorFlash>(flash: &F) -> u32 {
    // The bound keeps twice the ring within 32 bits.
    (flash.capacity() as u64).min(1 << 30) as u32 / page::<F>()
}

/// The size of the ring in bytes.
pub(super) fn ring<F: NorFlash>(flash: &F) -> u32 {
    pages(flash) * page::<F>()
}

/// The most bytes that one generation may take, which leaves the next as many.
pub(super) fn limit<F: NorFlash>(flash: &F) -> u32 {
    pages(flash) / 2 * page::<F>()
}

pub(super) fn wrap<F: NorFlash>(flash: &F, at: u32) -> u32 {
    at.checked_sub(ring(flash)).unwrap_or(at)
}

pub(super) fn read<F: NorFlash>(flash: &mut F, at: u32) -> Result<Cell, Error> {
    let at = wrap(flash, at);
    match F::READ_SIZE {
        ..=8 => read_block::<F, 8>(flash, at),
        16 => read_block::<F, 16>(flash, at),
        32 => read_block::<F, 32>(flash, at),
        64 => read_block::<F, 64>(flash, at),
        128 => read_block::<F, 128>(flash, at),
        _ => read_block::<F, 256>(flash, at),
    }
}

fn read_block<F: NorFlash, const N: usize>(flash: &mut F, at: u32) -> Result<Cell, Error> {
    let mut block = Aligned([0; N]);
    let inside = at % N as u32 / CELL * CELL;
    flash
        .read(at - inside, &mut block.0)
        .map_err(|_| Error::Flash)?;
    let cell = block.0.as_chunks().0.get((inside / CELL) as usize);
    cell.map(|&bytes| Cell::from_bytes(bytes))
        .ok_or(Error::Flash)
}

/// A stretch of cells, from the start of a generation to just after a checksum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Log {
    pub(super) start: u32,
    pub(super) end: u32,
}

impl Log {
    pub(super) const EMPTY: Self = Self { start: 0, end: 0 };

    pub(super) const fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// The address and value of the last cell with `key`.
    pub(super) fn find<F: NorFlash>(
        &self,
        flash: &mut F,
        key: u32,
    ) -> Result<Option<(u32, u32)>, Error> {
        let mut at = self.end;
        while at > self.start {
            at -= CELL;
            let cell = read(flash, at)?;
            if cell.key == key {
                return Ok(Some((at, cell.value)));
            }
        }
        Ok(None)
    }

    /// Where the next generation begins.
    pub(super) fn next_page<F: NorFlash>(&self, flash: &F) -> u32 {
        wrap(flash, self.end.div_ceil(page::<F>()) * page::<F>())
    }
}

pub(super) struct Replay {
    /// The whole records.
    pub(super) log: Log,
    /// Of every cell that was read.
    pub(super) checksum: u32,
}

/// Follows the generation at `start` until it ends or `stop` is reached.
pub(super) fn replay<F: NorFlash>(flash: &mut F, start: u32, stop: u32) -> Replay {
    let (mut at, mut end, mut checksum) = (start, start, crc32::START);
    while at < stop {
        // Flash with error correction refuses to read a word whose write was cut.
        let cell = read(flash, at).unwrap_or(Cell::BLANK);
        at += CELL;
        if cell.key == CHECKSUM && cell.value == checksum {
            end = at;
        } else if cell.key == CHECKSUM || cell == Cell::BLANK {
            break;
        }
        checksum = cell.extend(checksum);
    }
    Replay {
        log: Log { start, end },
        checksum,
    }
}
