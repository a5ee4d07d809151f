//! The eight-byte cells that everything is stored in.
//!
//! A generation is a start cell and records. A record is pairs, a checksum and a seal, with padding
//! so that the checksum ends one write and the seal begins the next.

use crate::crc32;
use crate::report::MAX_KEY;

/// Bytes in a cell: the key, then the value, both little-endian.
pub(crate) const CELL: u32 = 8;

// A cut write or erase gets bits wrong in one direction only. Tags and generation numbers are kept
// beside their complements, so no such fault turns one into another.
const fn marker(tag: u8) -> u32 {
    u32::from_le_bytes([!tag, tag, 0xFF, 0xFF])
}

pub(crate) const fn with_complement(generation: u16) -> u32 {
    (!generation as u32) << 16 | generation as u32
}

const PADDING: u32 = marker(0x00);
pub(crate) const CHECKSUM: u32 = marker(0x01);
pub(crate) const SEAL: u32 = marker(0x02);
/// Says how far a generation's pages were erased. Release 0.1.0 passes over it.
pub(crate) const EXTENT: u32 = marker(0x03);
/// The tag of a start cell is 10h plus the format version. Later formats must keep that cell.
const START_TAG: u8 = 0x11;
pub(crate) const START: u32 = marker(START_TAG);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Cell {
    pub(crate) key: u32,
    pub(crate) value: u32,
}

impl Cell {
    /// Stands for a cell that the driver refused to read. It is never written.
    pub(crate) const UNREADABLE: Self = Self {
        key: marker(0x0F),
        value: 0,
    };

    pub(crate) const PADDING: Self = Self {
        key: PADDING,
        value: 0,
    };

    /// A `generation`, here and elsewhere, is a number [`with_complement`].
    pub(crate) const fn start(generation: u32) -> Self {
        Self {
            key: START,
            value: generation,
        }
    }

    pub(crate) const fn seal(generation: u32) -> Self {
        Self {
            key: SEAL,
            value: generation,
        }
    }

    pub(crate) const fn is_pair(self) -> bool {
        self.key <= MAX_KEY
    }

    pub(crate) const fn is_blank(self) -> bool {
        self.key & self.value == u32::MAX
    }

    /// How a blank cell reads while the flash is taken to erase to the other level.
    pub(crate) const fn is_zero(self) -> bool {
        self.key | self.value == 0
    }

    pub(crate) const fn is_unreadable(self) -> bool {
        self.key == Self::UNREADABLE.key
    }

    pub(crate) const fn xor(self, mask: u32) -> Self {
        Self {
            key: self.key ^ mask,
            value: self.value ^ mask,
        }
    }

    /// Whether the value is a generation, as in a start cell or a seal.
    pub(crate) const fn has_generation(self) -> bool {
        !(self.value ^ self.value << 16) >> 16 == 0
    }

    pub(crate) const fn starts_later_format(self) -> bool {
        self.key > START && self.key == marker((self.key >> 8) as u8)
    }

    // Inlined, it loads two words from an aligned buffer instead of eight bytes.
    #[inline(always)]
    pub(crate) const fn from_bytes([a, b, c, d, e, f, g, h]: [u8; 8]) -> Self {
        Self {
            key: u32::from_le_bytes([a, b, c, d]),
            value: u32::from_le_bytes([e, f, g, h]),
        }
    }

    pub(crate) const fn to_bytes(self) -> [u8; 8] {
        ((self.value as u64) << 32 | self.key as u64).to_le_bytes()
    }

    /// Continues a checksum over this cell. Checksum cells are left out of it.
    pub(crate) fn extend(self, checksum: u32) -> u32 {
        match self.key {
            CHECKSUM => checksum,
            _ => crc32::extend(crc32::extend(checksum, self.key), self.value),
        }
    }

    /// Continues a hash that is kept in RAM alone. It finds decay for a tenth of a CRC's work.
    pub(crate) const fn mix(self, hash: u32) -> u32 {
        const ODD: u32 = 0x9E37_79B1;
        ((hash ^ self.key).wrapping_mul(ODD).rotate_left(15) ^ self.value).wrapping_mul(ODD)
    }
}

/// Some flash drivers copy whole words, and need their buffers aligned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(align(4))]
pub struct Aligned<const N: usize>(pub [u8; N]);
