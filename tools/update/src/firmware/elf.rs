//! ELF files.

use elf::ElfBytes;
use elf::abi::{
    ELFMAGIC, EM_386, EM_X86_64, ET_EXEC, ET_REL, PT_DYNAMIC, PT_INTERP, PT_LOAD, SHF_ALLOC,
    SHT_NOBITS,
};
use elf::endian::AnyEndian;
use elf::file::Class;

use crate::Error;

pub(super) fn is_one(file: &[u8]) -> bool {
    file.starts_with(&ELFMAGIC)
}

/// Each section that is loaded, at its address in flash. Segments will not do: a linker may put
/// the file's own headers in one.
pub(super) fn pieces(file: &[u8]) -> Result<Vec<(u64, &[u8])>, Error> {
    let bad = |cause: elf::ParseError| Error::BadElf(cause.to_string());
    let elf = ElfBytes::<AnyEndian>::minimal_parse(file).map_err(bad)?;
    if let Some(kind) = foreign_kind(&elf) {
        return Err(Error::NotFirmware(kind));
    }
    let segments = elf.segments().into_iter().flatten();
    let segments: Vec<_> = segments.filter(|load| load.p_type == PT_LOAD).collect();
    let mut pieces = Vec::new();
    for section in elf.section_headers().into_iter().flatten() {
        let is_allocated = section.sh_flags & u64::from(SHF_ALLOC) != 0;
        let address = segments.iter().find_map(|segment| {
            let inside = section.sh_offset.checked_sub(segment.p_offset)?;
            (inside < segment.p_filesz).then_some(segment.p_paddr + inside)
        });
        if let Some(address) = address
            && is_allocated
            && section.sh_type != SHT_NOBITS
        {
            pieces.push((address, elf.section_data(&section).map_err(bad)?.0));
        }
    }
    Ok(pieces)
}

/// What the file is, unless it is a whole program for a bare microcontroller.
fn foreign_kind(elf: &ElfBytes<AnyEndian>) -> Option<&'static str> {
    let mut segments = elf.segments().into_iter().flatten();
    let is_dynamic = segments.any(|segment| matches!(segment.p_type, PT_INTERP | PT_DYNAMIC));
    let is_for_linux = matches!(elf.section_header_by_name(".note.ABI-tag"), Ok(Some(_)));
    Some(match elf.ehdr {
        header if header.e_machine == EM_X86_64 => "an x86-64 program; build for the module's chip",
        header if header.e_machine == EM_386 => "an x86 program; build for the module's chip",
        header if header.class == Class::ELF64 => "a 64-bit program; build for the module's chip",
        header if header.e_type == ET_REL => "an object file; link it first",
        header if header.e_type != ET_EXEC || is_dynamic || is_for_linux => {
            "an ELF file that needs an operating system"
        }
        _ => return None,
    })
}
