//! Which functions a device lists, worked out when it is compiled.

/// Whether `$registers` lists the function. A constant, so what it guards is not linked if not.
macro_rules! serves {
    ($registers:ty, $function:ident in [$($code:literal),+]) => {
        ($($function == $code && serves!($registers, $code))||+)
    };
    ($registers:ty, $function:literal) => {
        const { $crate::server::listed::lists(<$registers>::FUNCTIONS, $function) }
    };
}
pub(super) use serves;

pub(super) const fn lists(mut codes: &[u8], code: u8) -> bool {
    while let [first, rest @ ..] = codes {
        if *first == code {
            return true;
        }
        codes = rest;
    }
    false
}

/// A bit for each of the codes under 32.
pub(super) const fn code_mask(mut codes: &[u8]) -> u32 {
    let mut mask = 0;
    while let [code, rest @ ..] = codes {
        if *code < 32 {
            mask |= 1 << *code;
        }
        codes = rest;
    }
    mask
}

#[inline]
pub(super) fn in_mask(mask: u32, code: u8) -> bool {
    code < 32 && mask >> code & 1 != 0
}
