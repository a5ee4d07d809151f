//! The data formats.

/// How analog values are written. The discriminant is the code on the wire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(u8)]
pub enum Format {
    /// In the range's own unit: `+07.500`.
    #[default]
    Engineering = 0,
    /// In percent of the range's upper end, or of its span if it starts above 0: `+075.00`.
    Percent = 1,
    /// In 32768ths of the range's upper end, from `8000` to `7FFF`: `6000`.
    Hex = 2,
    /// An RTD's resistance, written like engineering units: `+138.51`.
    Ohms = 3,
}

impl Format {
    /// The format with this code, 0 to 3.
    pub const fn from_code(code: u8) -> Option<Self> {
        match code {
            0 => Some(Self::Engineering),
            1 => Some(Self::Percent),
            2 => Some(Self::Hex),
            3 => Some(Self::Ohms),
            _ => None,
        }
    }
}
