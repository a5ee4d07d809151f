//! CRC-32/JAMCRC, a little-endian word at a time.
//!
//! Every commit checks the whole log, and every start of a bootloader a whole image. The `crc`
//! crate offers either a 1 KiB table or a step for each bit; this takes 64 bytes.

pub const START: u32 = u32::MAX;

#[inline(never)]
pub fn extend(mut crc: u32, word: u32) -> u32 {
    crc ^= word;
    for _ in 0..8 {
        crc = crc >> 4 ^ NIBBLE_STEPS.get(crc as usize & 15).unwrap_or(&0);
    }
    crc
}

#[expect(clippy::indexing_slicing, reason = "runs at compile time")]
const NIBBLE_STEPS: [u32; 16] = {
    let mut steps = [0; 16];
    let mut nibble = 0;
    while nibble < 16 {
        let mut step = nibble as u32;
        let mut bit = 0;
        while bit < 4 {
            step = step >> 1 ^ if step & 1 == 1 { 0xEDB8_8320 } else { 0 };
            bit += 1;
        }
        steps[nibble] = step;
        nibble += 1;
    }
    steps
};
