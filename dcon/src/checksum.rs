//! The checksum of requests and replies.

/// The sum of `text` modulo 256, which a frame carries as two hex digits.
///
/// ```
/// assert_eq!(dcon::checksum(b"$012"), 0xB7);
/// ```
pub fn checksum(text: &[u8]) -> u8 {
    text.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}
