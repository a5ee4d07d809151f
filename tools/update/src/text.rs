//! Text, however an editor or a shell has saved it.

/// Decodes UTF-8 or UTF-16, and gives lines that end with `\n`. What is neither becomes U+FFFD.
pub(crate) fn decode(file: &[u8]) -> String {
    let wide = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = file.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    // Without a byte order mark, UTF-16 shows by the zeros in its first letters.
    let begins_with = |is_letter: fn(&[u8; 2]) -> bool| {
        let first = file.as_chunks().0.first_chunk::<8>();
        first.is_some_and(|units| units.iter().all(is_letter))
    };
    let text = if file.starts_with(b"\xFF\xFE") || begins_with(|it| matches!(it, [1..=126, 0])) {
        wide(u16::from_le_bytes)
    } else if file.starts_with(b"\xFE\xFF") || begins_with(|it| matches!(it, [0, 1..=126])) {
        wide(u16::from_be_bytes)
    } else {
        String::from_utf8_lossy(file).into_owned()
    };
    // Ctrl-Z is how DOS ended a file.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1A');
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether no text would hold `letter`.
pub(crate) fn is_binary(letter: char) -> bool {
    letter.is_ascii_control() && !letter.is_ascii_whitespace()
}
