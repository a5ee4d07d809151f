//! The sizes and symbols of an ELF file.

use std::collections::HashMap;
use std::path::PathBuf;

use elf::abi::{SHF_ALLOC, SHF_WRITE, SHT_NOBITS, STT_FUNC};
use elf::{ElfBytes, ParseError, endian::LittleEndian};

pub(super) struct Image {
    pub(super) path: PathBuf,
    /// Code, constants and the first values of variables, in bytes.
    pub(super) flash: u64,
    /// Static variables, in bytes.
    pub(super) ram: u64,
    functions: HashMap<String, u32>,
}

impl Image {
    pub(super) fn open(path: PathBuf) -> Result<Self, String> {
        let bytes = super::files::read(&path)?;
        Self::parse(path.clone(), &bytes).map_err(|cause| format!("{}: {cause}", path.display()))
    }

    fn parse(path: PathBuf, bytes: &[u8]) -> Result<Self, ParseError> {
        let file = ElfBytes::<LittleEndian>::minimal_parse(bytes)?;
        let (mut flash, mut ram, mut functions) = (0, 0, HashMap::new());
        for section in file.section_headers().into_iter().flatten() {
            let has = |flag: u32| section.sh_flags & u64::from(flag) != 0;
            if has(SHF_ALLOC) && section.sh_type != SHT_NOBITS {
                flash += section.sh_size;
            }
            if has(SHF_ALLOC) && has(SHF_WRITE) {
                ram += section.sh_size;
            }
        }
        if let Some((symbols, names)) = file.symbol_table()? {
            for symbol in symbols.iter().filter(|it| it.st_symtype() == STT_FUNC) {
                // Bit 0 of a function's address marks it as Thumb code.
                functions.insert(
                    names.get(symbol.st_name as usize)?.into(),
                    symbol.st_value as u32 & !1,
                );
            }
        }
        Ok(Self {
            path,
            flash,
            ram,
            functions,
        })
    }

    /// The address of a function's first instruction.
    pub(super) fn function(&self, name: &str) -> Result<u32, String> {
        let address = self.functions.get(name).copied();
        address.ok_or_else(|| format!("{} has no function {name}", self.path.display()))
    }
}
