//! The secret key's file, and the search for a key in what is about to be made public.

use std::collections::BTreeSet;

use crate::{Error, text};

const LABEL: &str = "m2000-update-secret-key-1";

/// The text of the file that holds `secret_key`.
pub fn format_secret_key(secret_key: &[u8; 32]) -> String {
    format!("{LABEL} {}\n", hex(secret_key))
}

/// The key in a file from `m2000-update keygen`. The file may since have gained comments, or been
/// saved as UTF-16.
pub fn parse_secret_key(file: &[u8]) -> Result<[u8; 32], Error> {
    if !is_labelled(file) {
        return Err(Error::NotAKey);
    }
    let text = text::decode(file);
    let after_labels = text.split(LABEL).skip(1);
    let mut keys: BTreeSet<_> = after_labels.filter_map(parse_digits).collect();
    match (keys.pop_first(), keys.is_empty()) {
        (Some(key), true) => Ok(key),
        (Some(_), false) => Err(Error::BadKey("it holds several keys")),
        (None, _) => Err(Error::BadKey("64 hexadecimal digits must follow its label")),
    }
}

fn parse_digits(text: &str) -> Option<[u8; 32]> {
    let mut words = text.trim_start().split(|it: char| !it.is_alphanumeric());
    let digits: Option<Vec<u32>> = words.next()?.chars().map(|it| it.to_digit(16)).collect();
    let digits: [u32; 64] = digits?.try_into().ok()?;
    let byte = |at: usize| (digits[2 * at] << 4 | digits[2 * at + 1]) as u8;
    Some(std::array::from_fn(byte))
}

/// Whether `bytes` hold the file of any secret key.
pub(crate) fn is_labelled(bytes: &[u8]) -> bool {
    holds_text(bytes, LABEL)
}

/// Whether `bytes` hold this key without its label, as bytes or as digits.
pub(crate) fn is_within(secret_key: &[u8; 32], bytes: &[u8]) -> bool {
    // A test's key, such as 1, 1, 1… or 1, 2, 3…, is no secret, and can be there by chance.
    let steps = secret_key.windows(2).map(|it| it[1].wrapping_sub(it[0]));
    let is_random = steps.collect::<BTreeSet<_>>().len() > 8;
    is_random
        && (bytes.windows(32).any(|it| it == secret_key) || holds_text(bytes, &hex(secret_key)))
}

/// Searches in either case, and in any encoding that only pads ASCII with zeros.
fn holds_text(bytes: &[u8], text: &str) -> bool {
    let first = text.as_bytes()[0];
    let mut starts = (0..bytes.len()).filter(|&at| bytes[at].to_ascii_lowercase() == first);
    starts.any(|at| {
        let letters = bytes[at..].iter().take(4 * text.len());
        let letters = letters.filter(|&&it| it != 0).map(u8::to_ascii_lowercase);
        letters.take(text.len()).eq(text.bytes())
    })
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
