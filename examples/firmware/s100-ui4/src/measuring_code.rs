//! The code whose CRC register 30006 reports.

unsafe extern "C" {
    /// From `cortex-m-rt`'s linker script: the start of the code, and the end of the constants
    /// that follow it.
    static __stext: u8;
    static __erodata: u8;
}

/// All of the image's code and constants, as they lie in flash.
///
/// The optimizer merges the measuring code with its callers and shares routines between them. So
/// no smaller range is sure to hold all that a result depends on.
pub fn in_flash() -> &'static [u8] {
    let (start, end) = (&raw const __stext, &raw const __erodata);
    // SAFETY: the linker puts both in flash, in this order, and nothing writes between them.
    unsafe { core::slice::from_raw_parts(start, end.addr() - start.addr()) }
}
