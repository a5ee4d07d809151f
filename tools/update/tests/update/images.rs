//! Making images.

use m2000_core::update::image::{Header, public_key};
use m2000_update::{Error, Firmware, MAX_FIRMWARE_LEN, format_secret_key, parse_secret_key, sign};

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

/// Why `file` is not signed.
fn refusal(file: &[u8]) -> String {
    sign(file, &SECRET, 1, 1).unwrap_err().to_string()
}

#[track_caller]
fn assert_refused(file: &[u8], words: &str) {
    let message = refusal(file);
    assert!(message.contains(words), "{message}");
}

/// `text` as editors and shells save it.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let wide = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    vec![
        text.into(),
        marked.clone().into(),
        text.trim_end().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \t\n\n").into(),
        format!("# Für Halle 2\n{text}; the end\n").into(),
        [b"# F\xFCr Halle 2\n", text.as_bytes()].concat(),
        format!("{text}\x1A").into(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(text, u16::to_le_bytes),
        wide(text, u16::to_be_bytes),
    ]
}

fn record(kind: u8, offset: u16, data: &[u8]) -> String {
    let mut bytes = [
        &[data.len() as u8][..],
        &offset.to_be_bytes(),
        &[kind],
        data,
    ]
    .concat();
    bytes.push(bytes.iter().fold(0, |sum: u8, &it| sum.wrapping_sub(it)));
    let digits: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    format!(":{digits}\n")
}

const END: &str = ":00000001FF\n";

/// 64 bytes of Cortex-M firmware that is linked for `address`.
fn cortex_m(address: u32) -> Vec<u8> {
    let table = [0x2000_2000, address + 0x21, address + 0x31, address + 0x31];
    let mut bytes = table.map(u32::to_le_bytes).concat();
    bytes.resize(64, 0);
    bytes
}

#[test]
fn intel_hex_is_signed_as_it_would_lie_in_flash() {
    let hex = [
        ":020000040800F2\n",
        ":04420600646174611A\n",
        ":04420000636F64651F\n",
        ":0400000508004201AC\n",
        END,
    ]
    .concat();
    let plain = sign(b"code\xFF\xFFdata", &SECRET, 1, 1).unwrap();
    for file in as_saved(&hex).iter().chain(&as_saved(&hex.to_lowercase())) {
        assert_eq!(sign(file, &SECRET, 1, 1).unwrap(), plain);
        assert_eq!(Firmware::read(file).unwrap().address(), Some(0x0800_4200));
    }
}

#[test]
fn a_record_wraps_at_the_end_of_a_segment_and_not_of_a_linear_block() {
    let read = |base: String| {
        let hex = [base, record(0, 0xFFFE, b"code"), END.into()].concat();
        let firmware = Firmware::read(hex.as_bytes()).unwrap();
        let address = firmware.address().unwrap();
        let image = firmware.at(address).unwrap().sign(&SECRET, 1, 1).unwrap();
        (address, image[512..516].to_vec())
    };
    assert_eq!(read(record(4, 0, &[0, 1])), (0x1_FFFE, b"code".into()));
    assert_eq!(
        read(record(2, 0, &[16, 0])),
        (0x1_0000, b"de\xFF\xFF".into())
    );
}

#[test]
fn damaged_intel_hex_is_never_taken_for_bytes() {
    let (first, second) = (record(0, 0x8200, b"code"), record(0, 0x8204, b"data"));
    let hex = [&first, &second, END].concat();
    for len in 11..hex.len() - 1 {
        assert_refused(&hex.as_bytes()[..len], "not whole Intel HEX");
    }
    for at in 0..hex.len() {
        let mut altered = hex.clone().into_bytes();
        altered[at] ^= 1;
        // The last line feed becomes other white space.
        assert!(at == hex.len() - 1 || !refusal(&altered).is_empty());
    }
    assert_refused(
        hex.replace("6461", "6561").as_bytes(),
        "line 2: invalid checksum",
    );
    assert_refused(hex.repeat(2).as_bytes(), "line 4: it follows the end");
    let clash = [&first, &record(0, 0x8202, b"do"), END].concat();
    assert_refused(clash.as_bytes(), "two different bytes for 0x00008203");
    assert_refused(END.as_bytes(), "empty");

    let twice = [first, hex.clone()].concat();
    let [twice, once] = [twice, hex].map(|it| sign(it.as_bytes(), &SECRET, 1, 1).unwrap());
    assert_eq!(twice, once);
}

#[test]
fn programs_for_other_machines_and_packed_files_are_named() {
    let patched = |at: usize, value: u8| {
        let mut file = elf(&[(0x8200, true, b"code"), (0x8204, true, b"more")]);
        file[at] = value;
        file
    };
    let (file_type, machine, first_segment_type) = (16, 18, 52);
    assert_refused(&patched(machine, 62), "x86-64");
    assert_refused(&patched(machine, 3), "x86");
    assert_refused(&patched(file_type, 1), "object file");
    assert_refused(&patched(file_type, 3), "operating system");
    assert_refused(&patched(first_segment_type, 3), "operating system");
    assert!(
        sign(&patched(machine, 243), &SECRET, 1, 1).is_ok(),
        "RISC-V"
    );

    let this_test = std::fs::read(std::env::current_exe().unwrap()).unwrap();
    assert_refused(&this_test, " program");
    assert_refused(b"\x1F\x8B\x08\0\0\0\0\0\0\x03\x03\0", "gzip");
    assert_refused(b"PK\x03\x04\x14\0\0\0", "zip");
    assert_refused(&[&[0; 257][..], b"ustar\0"].concat(), "tar");
    assert_refused(
        &[b"MZ", &[0; 58][..], b"\x40\0\0\0PE\0\0"].concat(),
        "Windows",
    );
    assert_refused(b"S00600004844521B\nS9030000FC\n", "S-records");
    for file in as_saved("<html>\n<p>404: not found</p>\n")
        .iter()
        .filter(|it| !it.contains(&0xFC))
    {
        assert_refused(file, "text");
    }
    assert_refused(&public_key(&SECRET), "public key");
}

#[test]
fn patterns_and_random_bytes_pass_for_plain_firmware() {
    let mut state = 1u32;
    let mut random = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    };
    for byte in 0..=255 {
        let noise: Vec<u8> = (0..16 + 3 * usize::from(byte)).map(|_| random()).collect();
        for file in [vec![byte; 1000], noise] {
            assert_eq!(Firmware::read(&file).unwrap().address(), None);
        }
    }
}

#[test]
fn a_firmware_is_never_moved_from_where_it_is_linked() {
    let at = |file: &[u8], address| Firmware::read(file)?.at(address)?.sign(&SECRET, 1, 1);
    let is_misplaced = |result| matches!(result, Err(Error::Misplaced(_)));
    let as_elf = |address| elf(&[(address, true, &cortex_m(address))]);
    let as_hex = |address: u32| {
        let block = record(4, 0, &address.to_be_bytes()[..2]);
        let data = record(0, address as u16, &cortex_m(address));
        [block, data, END.into()].concat().into_bytes()
    };
    let formats: [&dyn Fn(u32) -> Vec<u8>; 3] = [&as_elf, &as_hex, &cortex_m];
    for format in formats {
        let image = sign(&format(0x0800_4200), &SECRET, 1, 1).unwrap();
        assert_eq!(image[512..], cortex_m(0x0800_4200));
        assert_eq!(
            at(&format(0x0800_4200), 0x0800_4200).unwrap()[512..],
            image[512..]
        );
        assert!(is_misplaced(at(&format(0x0800_4200), 0x0800_3A00)));
        for start_of_memory in [0, 0x0800_0000, 0x2000_0000] {
            assert!(is_misplaced(sign(&format(start_of_memory), &SECRET, 1, 1)));
        }
    }
    // A module can refuse what only it knows to be misplaced.
    let image = Firmware::read(&as_elf(0x8200)).unwrap().unsigned(1, 1);
    let header = Header::parse(&image.unwrap()).unwrap();
    assert_eq!(header.placement().load_address, 0x8200);
    // The slot's own address, and a slot on a chip with small pages.
    assert_refused(&as_elf(0x8000), "linked for 0x00008000");
    assert_refused(&as_elf(0x2300), "--address");
    assert!(at(&as_elf(0x2300), 0x2300).is_ok());
    // A file whose addresses were changed after linking.
    assert_refused(&elf(&[(0x8200, true, &cortex_m(0))]), "reset handler");
}

#[test]
fn a_secret_key_is_read_in_any_form_and_signed_in_none() {
    let key: [u8; 32] = std::array::from_fn(|at| (at * at * at / 3) as u8);
    let text = format_secret_key(&key);
    let holds_key = |file: &[u8], key| matches!(sign(file, key, 1, 1), Err(Error::HoldsSecretKey));
    let long_comment = format!("# {}\n{text}", "-".repeat(5000));
    for file in as_saved(&text).into_iter().chain([long_comment.into()]) {
        assert_eq!(parse_secret_key(&file).unwrap(), key);
        assert!(holds_key(&file, &SECRET));
        assert!(holds_key(&elf(&[(0x8200, true, &file)]), &SECRET));
    }
    let digits = text.split_whitespace().last().unwrap();
    for unlabelled in [&key, digits.as_bytes(), digits.to_uppercase().as_bytes()] {
        assert!(holds_key(&[&cortex_m(0x8200), unlabelled].concat(), &key));
    }

    let damaged = [
        text[..text.len() - 2].to_string(),
        text.replace('\n', "0\n"),
        text.clone() + &format_secret_key(&SECRET),
    ];
    for file in damaged.map(String::into_bytes) {
        assert!(matches!(parse_secret_key(&file), Err(Error::BadKey(_))));
        assert!(holds_key(&file, &SECRET));
    }
}
