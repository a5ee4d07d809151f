//! The pieces of a file, put together as they lie in flash.

use crate::{Error, MAX_FIRMWARE_LEN};

/// What fills the gaps.
pub(super) const BLANK: u8 = 0xFF;

/// Takes each piece with its address. Gives the lowest address, and the bytes from there on.
pub(super) fn join(
    mut pieces: Vec<(u64, impl AsRef<[u8]>)>,
) -> Result<(Option<u32>, Vec<u8>), Error> {
    pieces.retain(|(_, bytes)| !bytes.as_ref().is_empty());
    pieces.sort_by_key(|&(address, _)| address);
    let &(origin, _) = pieces.first().ok_or(Error::EmptyFirmware)?;

    let mut joined = Vec::new();
    for (address, bytes) in &pieces {
        let (offset, bytes) = (address - origin, bytes.as_ref());
        if offset + bytes.len() as u64 > MAX_FIRMWARE_LEN as u64 {
            return Err(Error::FirmwareTooLong);
        }
        joined.resize(joined.len().max(offset as usize), BLANK);
        let given = &joined[offset as usize..];
        if let Some(at) = given.iter().zip(bytes).position(|(old, new)| old != new) {
            return Err(Error::Overlap(address + at as u64));
        }
        joined.extend(bytes.get(given.len()..).unwrap_or_default());
    }
    let fits = origin + joined.len() as u64 <= 1 << 32;
    let beyond = || Error::Misplaced("it reaches beyond 32-bit addresses".into());
    fits.then_some((Some(origin as u32), joined))
        .ok_or_else(beyond)
}
