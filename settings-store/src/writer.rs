//! Writing one record, with every erase and every cell read back.

use embedded_storage::nor_flash::NorFlash;

use super::cell::{Aligned, CELL, CHECKSUM, Cell};
use super::log::{self, Log};
use super::{Error, MAX_KEY};

/// Writes `UNIT` bytes at a time.
pub(super) struct Writer<const UNIT: usize> {
    /// The generation so far, up to the last cell pushed.
    log: Log,
    checksum: u32,
    /// Cells that wait for a write unit to fill.
    pending: Aligned<UNIT>,
}

impl<const UNIT: usize> Writer<UNIT> {
    /// For a record after `log`, which has this `checksum` so far.
    pub(super) fn new(log: Log, checksum: u32) -> Self {
        Self {
            log,
            checksum,
            pending: Aligned([0; UNIT]),
        }
    }

    fn pending_len(&self) -> u32 {
        self.log.end % UNIT as u32
    }

    fn pending_cells(&self, len: u32) -> impl Iterator<Item = Cell> {
        let cells = self.pending.0.as_chunks().0.iter();
        cells
            .take((len / CELL) as usize)
            .map(|&bytes| Cell::from_bytes(bytes))
    }

    pub(super) fn push<F: NorFlash>(&mut self, flash: &mut F, cell: Cell) -> Result<(), Error> {
        let unit = UNIT as u32;
        // Room is kept for the seal.
        let room = if cell.key == CHECKSUM { unit } else { 0 };
        if self.log.end + room >= self.log.start + log::limit(flash) {
            return Err(Error::Full);
        }
        let slot = (self.pending_len() / CELL) as usize;
        if let Some(bytes) = self.pending.0.as_chunks_mut().0.get_mut(slot) {
            *bytes = cell.to_bytes();
        }
        self.checksum = cell.extend(self.checksum);
        self.log.end += CELL;
        if self.pending_len() != 0 {
            return Ok(());
        }

        let mut at = log::wrap(flash, self.log.end - unit);
        if at.is_multiple_of(log::page::<F>()) {
            erase(flash, at)?;
        }
        flash.write(at, &self.pending.0).map_err(|_| Error::Flash)?;
        for cell in self.pending_cells(unit) {
            read_back(flash, at, cell)?;
            at += CELL;
        }
        Ok(())
    }

    /// Copies the newest value of every key of `old` that this generation lacks.
    pub(super) fn carry_over<F: NorFlash>(
        &mut self,
        flash: &mut F,
        old: &Log,
    ) -> Result<(), Error> {
        let mut at = old.end;
        while at > old.start {
            at -= CELL;
            let cell = log::read(flash, at)?;
            let pending = self.pending_len();
            let written = Log {
                end: self.log.end - pending,
                ..self.log
            };
            if cell.key <= MAX_KEY
                && self.pending_cells(pending).all(|new| new.key != cell.key)
                && written.find(flash, cell.key)?.is_none()
            {
                self.push(flash, cell)?;
            }
        }
        Ok(())
    }

    /// Writes the checksum, from which moment the record counts.
    pub(super) fn finish<F: NorFlash>(&mut self, flash: &mut F) -> Result<Log, Error> {
        while self.pending_len() + CELL != UNIT as u32 {
            self.push(flash, Cell::PADDING)?;
        }
        let checksum = Cell {
            key: CHECKSUM,
            value: self.checksum,
        };
        self.push(flash, checksum)?;
        Ok(self.log.clone())
    }

    /// Writes the seal, and gives the checksum that the next record goes on from.
    pub(super) fn seal<F: NorFlash>(
        &mut self,
        flash: &mut F,
        generation: u16,
    ) -> Result<u32, Error> {
        self.push(flash, Cell::seal(generation))?;
        while self.pending_len() != 0 {
            self.push(flash, Cell::PADDING)?;
        }
        Ok(self.checksum)
    }
}

/// Erases a page even if it looks blank, as it may after an erase that was cut.
fn erase<F: NorFlash>(flash: &mut F, mut at: u32) -> Result<(), Error> {
    let end = at + log::page::<F>();
    flash.erase(at, end).map_err(|_| Error::Flash)?;
    while at < end {
        read_back(flash, at, Cell::BLANK)?;
        at += CELL;
    }
    Ok(())
}

fn read_back<F: NorFlash>(flash: &mut F, at: u32, cell: Cell) -> Result<(), Error> {
    if log::read(flash, at)? == cell {
        Ok(())
    } else {
        Err(Error::Worn)
    }
}
