//! The 32 bytes that are read and written at once.

use embedded_storage::nor_flash::NorFlash;

use crate::store::{Aligned, crc32};

pub(super) const BLOCK: u32 = 32;

pub(super) type Block = Aligned<{ BLOCK as usize }>;

pub(super) const EMPTY_BLOCK: Block = Aligned([0; BLOCK as usize]);

pub(super) const fn assert_blocks_fit<F: NorFlash>() {
    assert!(
        (BLOCK as usize).is_multiple_of(F::READ_SIZE)
            && (BLOCK as usize).is_multiple_of(F::WRITE_SIZE)
            && F::ERASE_SIZE.is_multiple_of(BLOCK as usize),
        "READ_SIZE and WRITE_SIZE must divide 32, and 32 must divide ERASE_SIZE"
    );
}

/// Continues a CRC-32/JAMCRC over whole words.
pub(super) fn extend_crc(crc: u32, bytes: &[u8]) -> u32 {
    let words = bytes.as_chunks().0.iter();
    words.fold(crc, |crc, &word| {
        crc32::extend(crc, u32::from_le_bytes(word))
    })
}
