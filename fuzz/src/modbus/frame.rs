//! The framings. A *message* is a unit address and a PDU.

use crc::{CRC_16_MODBUS, Crc};

static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
const LONGEST_MESSAGE: usize = 254;

pub fn to_rtu(message: &[u8]) -> Vec<u8> {
    [message, &CRC.checksum(message).to_le_bytes()].concat()
}

/// The message, if the length and the CRC are right.
pub fn from_rtu(frame: &[u8]) -> Option<&[u8]> {
    let (message, crc) = frame.split_last_chunk()?;
    let fits = (2..=LONGEST_MESSAGE).contains(&message.len());
    (fits && CRC.checksum(message) == u16::from_le_bytes(*crc)).then_some(message)
}

/// Every length at which the start of `bytes` passes the CRC, up to that of the longest frame.
pub fn crc_matches(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let mut digest = CRC.digest();
    (1..=LONGEST_MESSAGE + 2)
        .zip(bytes)
        .filter_map(move |(len, &byte)| {
            digest.update(&[byte]);
            (digest.clone().finalize() == 0).then_some(len)
        })
}

pub fn to_ascii(message: &[u8], end_character: u8) -> Vec<u8> {
    let lrc = crate::sum(message).wrapping_neg();
    let digits = message
        .iter()
        .chain([&lrc])
        .flat_map(|&byte| crate::hex(byte));
    let frame = [b':'].into_iter().chain(digits);
    frame.chain([b'\r', end_character]).collect()
}

/// The message, if the digits, the length and the LRC are right.
pub fn from_ascii(frame: &[u8], end_character: u8) -> Option<Vec<u8>> {
    let digits = frame
        .strip_prefix(b":")?
        .strip_suffix(&[b'\r', end_character])?;
    let (pairs, []) = digits.as_chunks() else {
        return None;
    };
    let digit = |character| char::from(character).to_digit(16);
    let mut message = pairs
        .iter()
        .map(|&[high, low]| Some((digit(high)? << 4 | digit(low)?) as u8))
        .collect::<Option<Vec<u8>>>()?;
    let sums_up = crate::sum(&message) == 0;
    message.pop();
    (sums_up && (2..=LONGEST_MESSAGE).contains(&message.len())).then_some(message)
}

pub fn to_tcp(transaction: u16, message: &[u8]) -> Vec<u8> {
    [
        &super::bytes(&[transaction, 0, message.len() as u16]),
        message,
    ]
    .concat()
}

/// The message of an RTU reply, which must be well framed.
pub fn rtu_reply(frame: &[u8]) -> Vec<u8> {
    let message = from_rtu(frame).unwrap_or_else(|| panic!("bad RTU reply {frame:02X?}"));
    message.to_vec()
}

/// The message of an ASCII reply, which must be well framed, in upper case, and end in CR LF.
pub fn ascii_reply(frame: &[u8]) -> Vec<u8> {
    from_ascii(frame, b'\n')
        .filter(|message| to_ascii(message, b'\n') == frame)
        .unwrap_or_else(|| panic!("bad ASCII reply {}", frame.escape_ascii()))
}
