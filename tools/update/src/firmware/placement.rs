//! Whether a firmware is linked for where a bootloader will put it. Each error is the reason.

/// A chip's flash begins at a multiple of this.
const FLASH_ALIGNMENT: u32 = 1 << 24;

/// For when nobody has said where the slot is. The firmware begins `offset` bytes into it.
pub(super) fn check_address(address: u32, offset: u32) -> Result<(), String> {
    // A slot begins with a page, and on most chips a page is longer than the offset.
    if address % (2 * offset) == offset {
        return Ok(());
    }
    Err(format!(
        "it is linked for {address:#010x}, but a bootloader starts it {offset} bytes into a slot. \
         Link it for there or, if that is its place, say so with --address"
    ))
}

/// A Cortex-M firmware shows in its vector table what it is linked for, whatever its file says.
pub(super) fn check_vector_table(
    firmware: &[u8],
    address: Option<u32>,
    offset: u32,
) -> Result<(), String> {
    let Some(reset) = reset_handler(firmware) else {
        return Ok(());
    };
    match address {
        Some(start) if reset.wrapping_sub(start) as usize >= firmware.len() => Err(format!(
            "its reset handler at {reset:#010x} is not within its {} bytes at {start:#010x}",
            firmware.len()
        )),
        None if reset % FLASH_ALIGNMENT < offset => Err(format!(
            "its reset handler at {reset:#010x} shows that it is linked for the start of flash. \
             Link it for {offset} bytes into the bootloader's slot"
        )),
        _ => Ok(()),
    }
}

/// Its address, if `firmware` begins with an aligned stack pointer and three Thumb handlers that
/// lie near each other.
fn reset_handler(firmware: &[u8]) -> Option<u32> {
    let words: &[[u8; 4]; 4] = firmware.as_chunks().0.first_chunk()?;
    let [stack, reset, nmi, hard_fault] = words.map(u32::from_le_bytes);
    let is_handler = |word: u32| word % 2 == 1 && word.abs_diff(reset) < 1 << 20;
    let is_table = stack.is_multiple_of(4) && [reset, nmi, hard_fault].into_iter().all(is_handler);
    (is_table && stack >= FLASH_ALIGNMENT && reset != u32::MAX).then_some(reset & !1)
}
