//! Frames as a master builds and checks them. The checksums owe nothing to the slaves' code.

use crc::{CRC_16_MODBUS, Crc};

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

/// `message`, from its address on, with its CRC.
pub fn rtu_frame(message: &[u8]) -> Vec<u8> {
    [message, &CRC.checksum(message).to_le_bytes()].concat()
}

/// The frame without its CRC, if that is right.
pub fn rtu_message(frame: &[u8]) -> Option<&[u8]> {
    let (message, crc) = frame.split_last_chunk()?;
    (message.len() >= 2 && CRC.checksum(message).to_le_bytes() == *crc).then_some(message)
}

/// `message` in hex digits with its LRC, between `:` and CR LF.
pub fn ascii_frame(message: &[u8]) -> Vec<u8> {
    let lrc = sum(message).wrapping_neg();
    format!(":{}{lrc:02X}\r\n", hex(message).replace(' ', "")).into_bytes()
}

/// The bytes that the frame spells, without its LRC, if that is right. Any character may follow CR.
pub fn ascii_message(frame: &[u8]) -> Option<Vec<u8>> {
    let [b':', digits @ .., b'\r', _] = frame else {
        return None;
    };
    let mut message = from_hex(digits)?;
    (sum(&message) == 0 && message.pop().is_some() && message.len() >= 2).then_some(message)
}

/// A DCON frame without its CR, if it is all printable.
pub fn dcon_text(frame: &[u8]) -> Option<Vec<u8>> {
    let text = frame.strip_suffix(b"\r")?;
    (text.iter().all(|byte| matches!(byte, b' '..=b'~'))).then(|| text.to_vec())
}

/// The low byte of the sum, from which the LRC and DCON's checksum are made.
pub fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

/// Pairs of hex digits with nothing between them.
pub fn from_hex(digits: &[u8]) -> Option<Vec<u8>> {
    let (pairs, []) = digits.as_chunks() else {
        return None;
    };
    let digit = |character: u8| char::from(character).to_digit(16);
    let byte = |&[high, low]: &[u8; 2]| Some((digit(high)? * 16 + digit(low)?) as u8);
    pairs.iter().map(byte).collect()
}

/// Upper case, with a space between bytes.
pub fn hex(bytes: &[u8]) -> String {
    let bytes: Vec<String> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    bytes.join(" ")
}
