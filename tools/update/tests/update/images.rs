//! Making images.

use m2000_update::{Error, MAX_FIRMWARE_LEN, sign};

const SECRET: [u8; 32] = [7; 32];

/// A 32-bit ELF file. Each part is its address in flash, whether it is loaded, and its bytes.
fn elf(parts: &[(u32, bool, &[u8])]) -> Vec<u8> {
    const RAM: u32 = 0x2000_0000;
    let count = parts.len() as u32;
    let sections_at = 52 + 32 * count;
    let mut offset = sections_at + 40 * count;
    let mut words = vec![
        0x464C_457F,
        0x1_0101,
        0,
        0,
        0x28_0002,
        1,
        0,
        52,
        sections_at,
        0,
    ];
    words.extend([52 | 32 << 16, count | 40 << 16, count]);
    let mut sections = Vec::new();
    for &(address, is_loaded, bytes) in parts {
        let (len, flags) = (bytes.len() as u32, 2 * u32::from(is_loaded));
        words.extend([is_loaded.into(), offset, RAM, address, len, len, 4, 1]);
        sections.extend([0, 1, flags, RAM, offset, len, 0, 0, 1, 0]);
        offset += len;
    }
    let tables = words.into_iter().chain(sections).flat_map(u32::to_le_bytes);
    let contents = parts.iter().flat_map(|part| part.2.iter().copied());
    tables.chain(contents).collect()
}

#[test]
fn an_elf_file_is_signed_as_it_would_lie_in_flash() {
    let file = elf(&[
        (0x8206, true, b"data"),
        (0x8200, true, b"code"),
        (0, false, b"debug"),
    ]);
    let plain = sign(b"code\xFF\xFFdata", &SECRET, 1, 1).unwrap();
    assert_eq!(sign(&file, &SECRET, 1, 1).unwrap(), plain);
    for len in 4..file.len() - 5 {
        let cut = sign(&file[..len], &SECRET, 1, 1);
        assert!(matches!(cut, Err(Error::BadElf(_))), "{len} bytes");
    }
}

#[test]
fn what_is_no_firmware_is_not_signed() {
    let error = |firmware: &[u8]| sign(firmware, &SECRET, 1, 1).unwrap_err();
    assert!(matches!(error(&[]), Error::EmptyFirmware));
    let nothing_loaded = elf(&[(0, false, b"debug")]);
    assert!(matches!(error(&nothing_loaded), Error::EmptyFirmware));
    let signed = sign(b"code", &SECRET, 1, 1).unwrap();
    assert!(matches!(error(&signed), Error::AlreadySigned));
    let far_apart = elf(&[(0, true, b"code"), (0x1000_1000, true, b"fuse")]);
    for firmware in [far_apart, vec![0; MAX_FIRMWARE_LEN + 1]] {
        assert!(matches!(error(&firmware), Error::FirmwareTooLong));
    }
}
