//! The eight-byte cells that everything is stored in.
//!
//! A generation is a start cell and records. A record is pairs, a checksum and a seal, with padding
//! so that the checksum ends one write and the seal begins the next.

use embedded_storage::nor_flash::NorFlash;

use super::crc32;

/// Bytes in a cell: the key, then the value, both little-endian.
pub(super) const CELL: u32 = 8;

/// The bytes written at once: whole cells, and whole words of the flash.
pub(super) const fn unit<F: NorFlash>() -> u32 {
    const {
        assert!(
            F::WRITE_SIZE.is_power_of_two() && F::WRITE_SIZE <= 32,
            "the settings flash's WRITE_SIZE must be a power of two up to 32"
        );
        assert!(
            F::READ_SIZE.is_power_of_two() && F::READ_SIZE <= 256,
            "the settings flash's READ_SIZE must be a power of two up to 256"
        );
        let unit = if F::WRITE_SIZE > 8 { F::WRITE_SIZE } else { 8 };
        assert!(
            F::ERASE_SIZE > 0 && F::ERASE_SIZE % unit == 0 && F::ERASE_SIZE % F::READ_SIZE == 0,
            "the settings flash's ERASE_SIZE must be a multiple of 8, WRITE_SIZE and READ_SIZE"
        );
        unit as u32
    }
}

// A cut write or erase gets bits wrong in one direction only. Tags and generation numbers are kept
// beside their complements, so no such fault turns one into another.
const fn marker(tag: u8) -> u32 {
    u32::from_le_bytes([!tag, tag, 0xFF, 0xFF])
}

const fn with_complement(generation: u16) -> u32 {
    (!generation as u32) << 16 | generation as u32
}

const PADDING: u32 = marker(0x00);
pub(super) const CHECKSUM: u32 = marker(0x01);
pub(super) const SEAL: u32 = marker(0x02);
/// The tag of a start cell is 10h plus the format version. Later formats must keep that cell.
const START_TAG: u8 = 0x11;
pub(super) const START: u32 = marker(START_TAG);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Cell {
    pub(super) key: u32,
    pub(super) value: u32,
}

impl Cell {
    pub(super) const BLANK: Self = Self {
        key: u32::MAX,
        value: u32::MAX,
    };

    pub(super) const PADDING: Self = Self {
        key: PADDING,
        value: 0,
    };

    pub(super) const fn start(generation: u16) -> Self {
        Self {
            key: START,
            value: with_complement(generation),
        }
    }

    pub(super) const fn seal(generation: u16) -> Self {
        Self {
            key: SEAL,
            value: with_complement(generation),
        }
    }

    /// The generation number of a start cell or a seal.
    pub(super) const fn generation(self) -> Option<u16> {
        let generation = self.value as u16;
        if self.value == with_complement(generation) {
            Some(generation)
        } else {
            None
        }
    }

    pub(super) const fn starts_later_format(self) -> bool {
        let tag = (self.key >> 8) as u8;
        tag > START_TAG && self.key == marker(tag)
    }

    pub(super) const fn from_bytes([a, b, c, d, e, f, g, h]: [u8; 8]) -> Self {
        Self {
            key: u32::from_le_bytes([a, b, c, d]),
            value: u32::from_le_bytes([e, f, g, h]),
        }
    }

    pub(super) const fn to_bytes(self) -> [u8; 8] {
        ((self.value as u64) << 32 | self.key as u64).to_le_bytes()
    }

    /// Continues a checksum over this cell. Checksum cells are left out of it.
    pub(super) fn extend(self, checksum: u32) -> u32 {
        match self.key {
            CHECKSUM => checksum,
            _ => crc32::extend(crc32::extend(checksum, self.key), self.value),
        }
    }
}

/// Some flash drivers copy whole words, and need their buffers aligned.
#[repr(align(4))]
pub struct Aligned<const N: usize>(pub [u8; N]);
