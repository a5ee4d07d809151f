//! From a linker's output to a signed image.

use elf::ElfBytes;
use elf::abi::{ELFMAGIC, PT_LOAD, SHF_ALLOC, SHT_NOBITS};
use elf::endian::AnyEndian;
use m2000_core::update::image::{BLOCK_LEN, FIRMWARE_OFFSET, HEADER_LEN, Header};

use crate::{Error, MAX_FIRMWARE_LEN};

const BLANK: u8 = 0xFF;

/// Makes an image of `firmware`, which is an ELF file or the plain bytes for flash.
pub fn sign(
    firmware: &[u8],
    secret_key: &[u8; 32],
    device_type: u32,
    version: u32,
) -> Result<Vec<u8>, Error> {
    if Header::parse(firmware).is_some() {
        return Err(Error::AlreadySigned);
    }
    let pieces = if firmware.starts_with(&ELFMAGIC) {
        loaded_sections(firmware).map_err(|cause| Error::BadElf(cause.to_string()))?
    } else {
        vec![(0, firmware)]
    };

    let origin = pieces.iter().map(|&(address, _)| address).min();
    let mut body = Vec::new();
    for (address, bytes) in pieces {
        let offset = address - origin.unwrap_or(address);
        if offset.saturating_add(bytes.len() as u64) > MAX_FIRMWARE_LEN as u64 {
            return Err(Error::FirmwareTooLong);
        }
        let start = FIRMWARE_OFFSET - HEADER_LEN + offset as usize;
        let end = start + bytes.len();
        body.resize(body.len().max(end.next_multiple_of(BLOCK_LEN)), BLANK);
        body[start..end].copy_from_slice(bytes);
    }
    let header = Header::sign(secret_key, device_type, version, body.as_chunks().0);
    Ok([&header.ok_or(Error::EmptyFirmware)?.as_bytes()[..], &body].concat())
}

/// Each section that is loaded, at its address in flash. Segments will not do: a linker may put
/// the file's own headers in one.
fn loaded_sections(file: &[u8]) -> Result<Vec<(u64, &[u8])>, elf::ParseError> {
    let elf = ElfBytes::<AnyEndian>::minimal_parse(file)?;
    let segments = elf.segments().into_iter().flatten();
    let segments: Vec<_> = segments.filter(|load| load.p_type == PT_LOAD).collect();
    let mut pieces = Vec::new();
    for section in elf.section_headers().into_iter().flatten() {
        let is_allocated = section.sh_flags & u64::from(SHF_ALLOC) != 0;
        let address = segments.iter().find_map(|segment| {
            let inside = section.sh_offset.checked_sub(segment.p_offset)?;
            (segment.p_paddr.checked_add(inside)).filter(|_| inside < segment.p_filesz)
        });
        if let Some(address) = address
            && is_allocated
            && section.sh_type != SHT_NOBITS
            && section.sh_size > 0
        {
            pieces.push((address, elf.section_data(&section)?.0));
        }
    }
    Ok(pieces)
}
