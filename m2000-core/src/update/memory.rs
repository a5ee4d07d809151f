//! Images in flash, a block at a time.

use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;

use super::block::{BLOCK, Block, EMPTY_BLOCK, extend_crc};
use super::image::{HEADER_LEN, Header};
use super::options::Options;
use super::verify::Verifier;
use crate::store::crc32;

/// The flash, with what is known of it. Nothing here depends on what an erased byte reads as.
#[derive(Clone, Debug)]
pub struct Memory<F> {
    pub(super) options: Options,
    pub(super) flash: F,
}

impl<F: NorFlash> Memory<F> {
    /// The sector that holds the byte `at`.
    #[inline(always)]
    pub(super) fn sector(&self, at: u32) -> Range<u32> {
        let page = F::ERASE_SIZE as u32;
        let mut sector = 0..0;
        for size in self.options.sectors {
            sector = sector.end..size.saturating_add(sector.end);
            if at < sector.end {
                return sector;
            }
        }
        let start = at / page * page;
        start..start.wrapping_add(page)
    }

    #[inline(always)]
    pub(super) fn is_edge(&self, at: u32) -> bool {
        self.sector(at).start == at
    }

    /// Writes a block and reads it back. The first block of a sector erases that sector.
    pub(super) fn write(&mut self, at: u32, block: &Block) -> Option<()> {
        let sector = self.sector(at);
        if sector.start == at {
            self.flash.erase(at, sector.end).ok()?;
        }
        self.flash.write(at, &block.0).ok()?;
        let mut written = EMPTY_BLOCK;
        self.flash.read(at, &mut written.0).ok()?;
        (written == *block).then_some(())
    }

    /// Copies `len` bytes to the start of a sector.
    pub(super) fn copy(&mut self, from: u32, to: u32, len: u32) -> Option<()> {
        let mut block = EMPTY_BLOCK;
        (0..len / BLOCK).try_for_each(|index| {
            self.flash.read(from + index * BLOCK, &mut block.0).ok()?;
            self.write(to + index * BLOCK, &block)
        })
    }

    /// The header of the image at `start`, if that is for this device, has at most `room` bytes,
    /// and is whole by its CRC.
    #[inline(never)]
    pub(super) fn whole_image(&mut self, start: u32, room: u32) -> Option<Header> {
        let header = self.header(start, room)?;
        let crc = self.extend_crc(crc32::START, body(&header, start))?;
        (crc == header.crc()).then_some(header)
    }

    /// The header at `start`, if it is for this device and claims at most `room` bytes.
    #[inline(always)]
    pub(super) fn header(&mut self, start: u32, room: u32) -> Option<Header> {
        let mut header = Header::EMPTY;
        self.flash.read(start, header.bytes_mut()).ok()?;
        let is_ours = header.has_magic() && header.device_type() == self.options.device_type;
        (is_ours && header.has_possible_len() && header.image_len() <= room).then_some(header)
    }

    #[inline(always)]
    pub(super) fn extend_crc(&mut self, mut crc: u32, range: Range<u32>) -> Option<u32> {
        let (mut at, mut block) = (range.start, EMPTY_BLOCK);
        while at < range.end {
            self.flash.read(at, &mut block.0).ok()?;
            crc = extend_crc(crc, &block.0);
            at += BLOCK;
        }
        Some(crc)
    }

    /// Whether the image at `start` has the body that `header` was made for.
    pub(super) fn has_body_of(
        &mut self,
        header: &Header,
        start: u32,
        verifier: &mut impl Verifier<F>,
    ) -> bool {
        let digest = header.digest();
        digest
            .is_some_and(|digest| verifier.has_digest(&mut self.flash, body(header, start), digest))
    }
}

fn body(header: &Header, start: u32) -> Range<u32> {
    start + HEADER_LEN as u32..start + header.image_len()
}

/// Whether `verifier` finds the maker's signature on `header`.
pub(super) fn is_signed<F>(header: &Header, verifier: &mut impl Verifier<F>) -> bool {
    let (message, signature) = (
        header.as_bytes().first_chunk(),
        header.as_bytes().last_chunk(),
    );
    (message.zip(signature))
        .is_some_and(|(message, signature)| verifier.is_signed(message, signature))
}
