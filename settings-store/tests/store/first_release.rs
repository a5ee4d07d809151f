//! How release 0.1.0 reads a flash, written out from its rules. A rollback has to find its settings.

use crate::Values;

const START: u32 = 0xFFFF_11EE;
const CHECKSUM: u32 = 0xFFFF_01FE;

/// The values of the newest generation, up to the last checksum that matches.
pub(crate) fn read(flash: &[u8], page: usize) -> Values {
    let word = |at: usize| u32::from_le_bytes(*flash[at % flash.len()..].first_chunk().unwrap());
    let crc = const { &crc::Crc::<u32>::new(&crc::CRC_32_JAMCRC) };
    let mut newest: Option<(u16, Values)> = None;
    for start in (0..flash.len()).step_by(page) {
        let generation = word(start + 4) as u16;
        if word(start) != START || (word(start + 4) >> 16) as u16 != !generation {
            continue;
        }
        let (mut digest, mut pairs, mut whole) = (crc.digest(), Vec::new(), None);
        for at in (start..start + flash.len() / page / 2 * page).step_by(8) {
            match (word(at), word(at + 4)) {
                (CHECKSUM, sum) if sum == digest.clone().finalize() => whole = Some(pairs.len()),
                (CHECKSUM, _) | (u32::MAX, u32::MAX) => break,
                (key, value) => {
                    digest.update(&flash[at % flash.len()..][..8]);
                    pairs.extend((key < 0xFFFF_0000).then_some((key, value)));
                }
            }
        }
        let is_newer = |(other, _): &(u16, _)| generation.wrapping_sub(*other).cast_signed() > 0;
        if let Some(len) = whole
            && newest.as_ref().is_none_or(is_newer)
        {
            newest = Some((generation, pairs[..len].iter().copied().collect()));
        }
    }
    newest.unwrap_or_default().1
}
