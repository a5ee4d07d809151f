//! An image in flash, a block at a time.

use embedded_storage::nor_flash::NorFlash;

use super::image::{BLOCK_LEN, HEADER_LEN, Header};
use crate::store::Aligned;

pub(super) type Block = [u8; BLOCK_LEN];

pub(super) const BLOCK: u32 = BLOCK_LEN as u32;

fn read_block(slot: &mut impl NorFlash, at: u32) -> Option<Block> {
    let mut block = Aligned([0; BLOCK_LEN]);
    slot.read(at, &mut block.0).ok()?;
    Some(block.0)
}

/// Writes a block and reads it back. The first block of a page erases that page.
pub(super) fn write_block<F: NorFlash>(slot: &mut F, at: u32, block: &Block) -> Option<()> {
    let page = F::ERASE_SIZE as u32;
    if at.is_multiple_of(page) {
        slot.erase(at, at.checked_add(page)?).ok()?;
    }
    slot.write(at, &Aligned(*block).0).ok()?;
    (read_block(slot, at)? == *block).then_some(())
}

/// Shows `each` block of the body, and gives the header. `None` if there is no image to read.
pub(super) fn read_image(slot: &mut impl NorFlash, mut each: impl FnMut(&Block)) -> Option<Header> {
    let mut bytes = Aligned([0; HEADER_LEN]);
    slot.read(0, &mut bytes.0).ok()?;
    let header = Header::parse(&bytes.0).filter(Header::has_possible_len)?;
    for block in HEADER_LEN as u32 / BLOCK..header.image_len() / BLOCK {
        each(&read_block(slot, block * BLOCK)?);
    }
    Some(header)
}
