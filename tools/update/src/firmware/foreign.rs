//! Files that are easily given in place of a firmware. Plain bytes have no mark of their own.

use crate::{MAX_FIRMWARE_LEN, text};

/// Where a file of each kind has which bytes. None is a likely start of a vector table or of code.
const MARKS: &[(usize, &[u8], &str)] = &[
    (0, b"\x1F\x8B\x08", "a gzip file; unpack it first"),
    (0, b"\xFD7zXZ\0", "an xz file; unpack it first"),
    (0, b"\x28\xB5\x2F\xFD", "a Zstandard file; unpack it first"),
    (0, b"\x04\x22\x4D\x18", "an LZ4 file; unpack it first"),
    (4, b"1AY&SY", "a bzip2 file; unpack it first"),
    (0, b"PK\x03\x04", "a zip archive; unpack it first"),
    (0, b"7z\xBC\xAF\x27\x1C", "a 7-Zip archive; unpack it first"),
    (0, b"Rar!\x1A\x07", "a RAR archive; unpack it first"),
    (257, b"ustar", "a tar archive; unpack it first"),
    (0, b"!<arch>\n", "a library; link it first"),
    (0, b"UF2\nWQ\x5D\x9E", "a UF2 file; sign the ELF file"),
    (0, b"DfuSe\x01", "a DfuSe file; sign the ELF file"),
    (0, b"\xCF\xFA\xED\xFE", "a macOS program"),
    (0, b"\xCE\xFA\xED\xFE", "a macOS program"),
    (0, b"\xCA\xFE\xBA\xBE", "a macOS or Java program"),
    (0, b"\0asm\x01\0\0\0", "a WebAssembly module"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"\x89PNG\r\n", "a PNG picture"),
    (6, b"JFIF\0", "a JPEG picture"),
    (6, b"Exif\0", "a JPEG picture"),
];

/// What `file` is, if that shows.
pub(super) fn kind(file: &[u8]) -> Option<&'static str> {
    let has = |at: usize, mark: &[u8]| file.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let pe_header = file.get(0x3C..).and_then(<[u8]>::first_chunk);
    let pe_header = pe_header.map(|&at| u32::from_le_bytes(at) as usize);
    if has(0, b"MZ") && pe_header.is_some_and(|at| has(at, b"PE\0\0")) {
        return Some("a Windows program");
    }
    let marked = MARKS.iter().find(|&&(at, mark, _)| has(at, mark));
    marked.map(|it| it.2).or_else(|| kind_of_text(file))
}

fn kind_of_text(file: &[u8]) -> Option<&'static str> {
    let text = text::decode(&file[..file.len().min(MAX_FIRMWARE_LEN)]);
    // A few bytes of code can happen to be letters, and so can a pattern that fills a test image.
    let is_one_line = !text.contains('\n') && text.is_ascii();
    let is_chance = file.len() < 256 && (is_one_line || text.contains(char::REPLACEMENT_CHARACTER));
    let is_pattern = file.iter().zip(file.iter().skip(16)).all(|(a, b)| a == b) && file.len() > 32;
    if is_chance || is_pattern || text.contains(text::is_binary) {
        return None;
    }
    Some(match text.trim_start().as_bytes() {
        [b'S', b'0'..=b'3', b'0'..=b'9', ..] => "Motorola S-records; sign the ELF file",
        _ => "text, and not Intel HEX",
    })
}
