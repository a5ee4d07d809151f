//! The three operations that the log needs of a flash, blocking or not.

use core::task::Poll;

use embedded_storage::nor_flash::NorFlash;

use super::cell::{Aligned, CELL, Cell};

/// The most bytes that are written at once.
pub(crate) const MAX_UNIT: usize = 32;

/// The bytes written at once: whole cells, and whole words of the flash.
pub(crate) const fn unit(read: usize, write: usize, erase: usize) -> u32 {
    assert!(
        write.is_power_of_two() && write <= MAX_UNIT,
        "the settings flash's WRITE_SIZE must be a power of two up to 32"
    );
    assert!(
        read.is_power_of_two() && read <= 256,
        "the settings flash's READ_SIZE must be a power of two up to 256"
    );
    let unit = if write > 8 { write } else { 8 };
    assert!(
        erase > 0 && erase.is_multiple_of(unit) && erase.is_multiple_of(read),
        "the settings flash's ERASE_SIZE must be a multiple of 8, WRITE_SIZE and READ_SIZE"
    );
    unit as u32
}

/// After [`Poll::Pending`], an operation is asked for again until it is ready.
pub(crate) trait Medium {
    const PAGE: u32;
    const UNIT: u32;

    fn bytes(&self) -> usize;

    /// `None` if the driver fails.
    fn read_cell(&mut self, at: u32) -> Poll<Option<Cell>>;

    /// Writes the first [`UNIT`](Self::UNIT) bytes, and says whether the driver succeeded.
    fn write_unit(&mut self, at: u32, bytes: &Aligned<MAX_UNIT>) -> Poll<bool>;

    fn erase_page(&mut self, at: u32) -> Poll<bool>;

    /// The size of the ring in bytes.
    fn ring(&self) -> u32 {
        // The bound keeps twice the ring within 32 bits.
        (self.bytes() as u64).min(1 << 30) as u32 / Self::PAGE * Self::PAGE
    }

    /// The most bytes that one generation may take, which leaves the next as many.
    fn limit(&self) -> u32 {
        self.ring() / Self::PAGE / 2 * Self::PAGE
    }

    /// How many keys fit beside a generation's start, checksum and seal.
    fn key_capacity(&self) -> usize {
        (self.limit().saturating_sub(2 * CELL + Self::UNIT) / CELL) as usize
    }

    /// The log's addresses run on past the end of the ring, so that those of one generation only
    /// ever rise. This gives the flash's.
    fn wrap(&self, at: u32) -> u32 {
        let ring = self.ring();
        if ring.is_power_of_two() {
            // With a constant size, this also lets the compiler drop the driver's bounds checks.
            return at & (ring - 1);
        }
        at.checked_sub(ring).unwrap_or(at)
    }

    /// Whether a unit begins with the cell at `at`. Where a unit is one cell, this takes no code.
    fn begins_unit(at: u32) -> bool {
        Self::UNIT == CELL || at.is_multiple_of(Self::UNIT)
    }

    /// The first page boundary from `at` on.
    #[allow(
        clippy::manual_div_ceil,
        reason = "for a power of two this is an addition and a mask"
    )]
    fn page_end(at: u32) -> u32 {
        (at + Self::PAGE - 1) / Self::PAGE * Self::PAGE
    }
}

impl<F: NorFlash> Medium for F {
    const PAGE: u32 = F::ERASE_SIZE as u32;
    const UNIT: u32 = unit(F::READ_SIZE, F::WRITE_SIZE, F::ERASE_SIZE);

    fn bytes(&self) -> usize {
        self.capacity()
    }

    fn read_cell(&mut self, at: u32) -> Poll<Option<Cell>> {
        Poll::Ready(match F::READ_SIZE {
            ..=8 => read_block::<F, 8>(self, at),
            16 => read_block::<F, 16>(self, at),
            32 => read_block::<F, 32>(self, at),
            64 => read_block::<F, 64>(self, at),
            128 => read_block::<F, 128>(self, at),
            _ => read_block::<F, 256>(self, at),
        })
    }

    fn write_unit(&mut self, at: u32, bytes: &Aligned<MAX_UNIT>) -> Poll<bool> {
        let unit = bytes.0.get(..Self::UNIT as usize);
        let at = at / Self::UNIT * Self::UNIT;
        Poll::Ready(unit.is_some_and(|unit| self.write(at, unit).is_ok()))
    }

    fn erase_page(&mut self, at: u32) -> Poll<bool> {
        let at = at / Self::PAGE * Self::PAGE;
        Poll::Ready(self.erase(at, at + Self::PAGE).is_ok())
    }
}

fn read_block<F: NorFlash, const N: usize>(flash: &mut F, at: u32) -> Option<Cell> {
    let mut block = Aligned([0; N]);
    let inside = at % N as u32 / CELL * CELL;
    flash.read(at / N as u32 * N as u32, &mut block.0).ok()?;
    let cell = block.0.as_chunks().0.get((inside / CELL) as usize);
    cell.map(|&bytes| Cell::from_bytes(bytes))
}
