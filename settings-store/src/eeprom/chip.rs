//! An EEPROM as a ring of blocks.

use embedded_storage::Storage as Driver;

use super::record::{HEADER, LONGEST, NO_SEAL, Record, Seal};
use crate::report::Error;

/// More blocks would only make a start slower.
const MOST_BLOCKS: u32 = 96;

/// EEPROM or FRAM as a [`Storage`](crate::Storage), through `embedded-storage`'s trait of that name.
///
/// A cut write may spoil the whole page that it was in. Each step reads one record or writes one
/// page, and takes as long as the driver does: 5 ms for most EEPROMs.
///
/// ```
/// # use settings_store::{Eeprom, mock::SimEeprom};
/// # let chip = SimEeprom::new(8192, 32);
/// # let (i2c, delay) = (chip.clone(), chip);
/// use eeprom24x::{Eeprom24x, SlaveAddr, Storage};
///
/// let driver = Storage::new(Eeprom24x::new_24x64(i2c, SlaveAddr::default()), delay);
/// let storage = Eeprom::<_, 32>::new(driver);
/// ```
///
/// `PAGE` is the data sheet's page size: a power of two from 8 to 128 bytes. Take 8 for FRAM. It is
/// part of the layout, and must stay the same for as long as the settings are to last.
///
/// | chip | holds at least |
/// |---|---|
/// | 256 B, in pages of 8 (24C02) | 24 values of 16 bits |
/// | 8 KiB, in pages of 32 (24C64) | 500 |
///
/// It uses at most the first 96 blocks: 6.75 KiB of FRAM, or 24 KiB with the largest pages.
#[derive(Clone, Debug)]
pub struct Eeprom<E, const PAGE: usize> {
    driver: E,
}

impl<E: Driver, const PAGE: usize> Eeprom<E, PAGE> {
    /// Takes the whole of `driver`'s chip.
    pub const fn new(driver: E) -> Self {
        const {
            assert!(
                PAGE.is_power_of_two() && PAGE >= 8 && PAGE <= LONGEST,
                "PAGE must be a power of two from 8 to 128"
            );
        }
        Self { driver }
    }

    /// The longest record. Short ones make a save quick, but the smallest chips cannot spare the
    /// room for their headers and seals.
    pub(super) fn room(&self) -> usize {
        if self.driver.capacity() < 1024 && PAGE <= 32 {
            LONGEST - PAGE
        } else {
            PAGE.max(64)
        }
    }

    pub(super) fn blocks(&self) -> u32 {
        let blocks = self.driver.capacity().checked_div(self.room() + PAGE);
        blocks.unwrap_or(0).min(MOST_BLOCKS as usize) as u32
    }

    /// A seal has the block's last page to itself, so that a cut there cannot spoil the record.
    fn address(&self, number: u32, offset: usize) -> u32 {
        let block = number.checked_rem(self.blocks()).unwrap_or(0);
        block * (self.room() + PAGE) as u32 + offset as u32
    }

    fn read(&mut self, number: u32, offset: usize, bytes: &mut [u8]) -> Result<(), Error> {
        let at = self.address(number, offset);
        self.driver.read(at, bytes).map_err(|_| Error::Flash)
    }

    /// Whatever stands where the header of record `number` belongs.
    pub(super) fn header(&mut self, number: u32) -> Result<Record, Error> {
        let mut record = Record::EMPTY;
        self.read(
            number,
            0,
            record.bytes.get_mut(..HEADER).unwrap_or_default(),
        )?;
        Ok(record)
    }

    /// Record `number`, if it is there and whole.
    pub(super) fn record(&mut self, number: u32) -> Result<Option<Record>, Error> {
        let mut record = self.header(number)?;
        let len = record.len();
        if record.number() != number || !(HEADER..=self.room()).contains(&len) {
            return Ok(None);
        }
        if let Some(entries @ [_, ..]) = record.bytes.get_mut(HEADER..len) {
            self.read(number, HEADER, entries)?;
        }
        Ok(record.is_whole().then_some(record))
    }

    pub(super) fn seal(&mut self, number: u32) -> Result<Seal, Error> {
        let mut seal = NO_SEAL;
        self.read(number, self.room(), &mut seal)?;
        Ok(seal)
    }

    /// Writes within one page of a block. Returns whether it reads back.
    pub(super) fn write(
        &mut self,
        number: u32,
        offset: usize,
        bytes: &[u8],
    ) -> Result<bool, Error> {
        let at = self.address(number, offset);
        self.driver.write(at, bytes).map_err(|_| Error::Flash)?;
        let mut page = [0; PAGE];
        let found = page.get_mut(..bytes.len()).unwrap_or_default();
        self.read(number, offset, found)?;
        Ok(found == bytes)
    }
}
