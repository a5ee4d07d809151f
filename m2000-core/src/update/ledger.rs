//! The state of a bootloader with one slot, which has no room for a settings store.
//!
//! It is one record of eight little-endian words, the last a CRC. Each save erases the half of the
//! state that is not in force, and writes three copies there. Old bootloaders meet new firmware, so
//! this format never changes; another would begin with another [`FORMAT`].

use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;

use super::block::{BLOCK, Block, EMPTY_BLOCK, assert_blocks_fit, extend_crc};
use super::station::Station;
use crate::store::{Error, crc32};

const FORMAT: u32 = u32::from_le_bytes(*b"M2L1");

/// The bytes of each half that are used. A second copy proves that the first was not cut short,
/// and the third leaves that proof standing when a bit flips.
pub(super) const RECORD_SPACE: u32 = 3 * BLOCK;

/// Start the firmware.
pub(super) const IDLE: u32 = 0;
/// The firmware has asked for a transfer.
pub(super) const TRANSFER: u32 = 1;
/// The slot is being written, and holds nothing that has been checked.
pub(super) const WRITING: u32 = 2;
/// The image is checked, and has not confirmed itself. From here each reset adds one: at an even
/// stage it begins a trial, and at an odd one it finds that the trial has failed.
#[cfg(feature = "update")]
pub(super) const UNTRIED: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Ledger {
    /// How many saves there have been. Its lowest bit is the half that holds the record.
    count: u32,
    pub(super) stage: u32,
    /// The version of the last firmware that confirmed itself.
    pub(super) floor: u32,
    /// The version of the image that was last accepted.
    pub(super) version: u32,
    pub(super) station: Station,
}

impl Ledger {
    const BLANK: Self = Self {
        count: 0,
        stage: IDLE,
        floor: 0,
        version: 0,
        station: Station::NONE,
    };

    #[inline(never)]
    pub(super) fn load<F: NorFlash>(flash: &mut F, state: &Range<u32>) -> Self {
        const { assert_blocks_fit::<F>() }
        let (mut best, mut best_rank) = (Self::BLANK, i32::MIN);
        for parity in 0..2 {
            // A lone copy may be a cut write that reads differently next time. It ranks below
            // every proven record, and below an older lone one, which has been relied on.
            let mut sign = -1_i32;
            let mut at = half(state, parity).start;
            for _ in 0..RECORD_SPACE / BLOCK {
                let mut block = EMPTY_BLOCK;
                if flash.read(at, &mut block.0).is_ok()
                    && let Some(found) = Self::decode(&block)
                {
                    let rank = sign.wrapping_mul(found.count.cast_signed());
                    if rank > best_rank {
                        (best, best_rank) = (found, rank);
                    }
                    sign = 1;
                }
                at = at.wrapping_add(BLOCK);
            }
        }
        best
    }

    /// Replaces the record that this was loaded from. After an error, either may stand.
    #[inline(never)]
    pub(super) fn save<F: NorFlash>(
        &mut self,
        flash: &mut F,
        state: &Range<u32>,
    ) -> Result<(), Error> {
        self.count = self.count.wrapping_add(1);
        let (half, block) = (half(state, self.count % 2), self.encode());
        (flash.erase(half.start, half.end)).map_err(|_| Error::Flash)?;
        for copy in 0..RECORD_SPACE / BLOCK {
            // Two good copies are enough.
            let _ = flash.write(half.start.wrapping_add(copy * BLOCK), &block.0);
        }
        if Self::load(flash, state).count == self.count {
            Ok(())
        } else {
            Err(Error::Worn)
        }
    }

    pub(super) const fn is_on_trial(&self) -> bool {
        self.stage > WRITING
    }

    #[inline(always)]
    fn decode(block: &Block) -> Option<Self> {
        let word = |index: usize| {
            let bytes = block.0.as_chunks().0.get(index);
            bytes.map_or(0, |&bytes| u32::from_le_bytes(bytes))
        };
        // Bytes that end with their CRC have a CRC of 0.
        (word(0) == FORMAT && extend_crc(crc32::START, &block.0) == 0).then(|| Self {
            count: word(1),
            stage: word(2),
            floor: word(3),
            version: word(4),
            station: Station {
                format: word(5),
                baud: word(6),
            },
        })
    }

    #[inline(always)]
    fn encode(&self) -> Block {
        let (floor, Station { format, baud }) = (self.floor, self.station);
        let words = [
            FORMAT,
            self.count,
            self.stage,
            floor,
            self.version,
            format,
            baud,
        ];
        let (mut block, mut crc) = (EMPTY_BLOCK, crc32::START);
        for (index, bytes) in block.0.as_chunks_mut().0.iter_mut().enumerate() {
            let word = words.get(index).copied().unwrap_or(crc);
            (*bytes, crc) = (word.to_le_bytes(), crc32::extend(crc, word));
        }
        block
    }
}

/// The first or the second half of `state`.
#[inline(always)]
pub(super) const fn half(state: &Range<u32>, index: u32) -> Range<u32> {
    let len = state.end.wrapping_sub(state.start) / 2;
    let start = state.start.wrapping_add(index * len);
    start..start.wrapping_add(len)
}
