//! The types that a register can have.

use core::marker::PhantomData;

/// How a value looks on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Kind {
    /// One bit.
    Bool,
    /// One register, unsigned.
    U16,
    /// One register, two's complement.
    I16,
    /// Two registers, unsigned.
    U32,
    /// Two registers, two's complement.
    I32,
    /// Two registers, IEEE 754.
    F32,
}

impl Kind {
    /// How many registers or bits a value takes: 1 or 2.
    pub const fn count(self) -> u16 {
        1 + matches!(self, Self::U32 | Self::I32 | Self::F32) as u16
    }

    pub(super) fn number(self, bits: u32) -> Number {
        match self {
            Self::Bool | Self::U16 | Self::U32 => Number::Integer(bits.into()),
            Self::I16 => Number::Integer((bits as i16).into()),
            Self::I32 => Number::Integer(bits.cast_signed().into()),
            Self::F32 => Number::Float(f32::from_bits(bits)),
        }
    }
}

/// A register's value or limit, for people to read.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Number {
    /// Of an integer register or a bit.
    Integer(i64),
    /// Of a float register.
    Float(f32),
}

/// A type that a register can have: `bool`, `u8`, `u16`, `i16`, `u32`, `i32`, `f32`, or your own.
///
/// ```
/// use modbus_slave::map::{Kind, Value};
///
/// #[derive(Clone, Copy)]
/// enum Mode { Heat = 1, Cool = 2 }
///
/// impl Value for Mode {
///     const KIND: Kind = Kind::U16;
///
///     fn to_wire(self) -> u32 {
///         self as u32
///     }
///
///     fn from_wire(bits: u32) -> Option<Self> {
///         [Self::Heat, Self::Cool].into_iter().find(|mode| mode.to_wire() == bits)
///     }
/// }
///
/// modbus_slave::register_map! {
///     struct Thermostat {
///         mode: Mode = Mode::Heat => holding(0),
///     }
/// }
/// ```
pub trait Value: Copy {
    /// How it looks on the wire.
    const KIND: Kind;

    /// The lowest and highest value, if the type is narrower than its [`Kind`].
    const LIMITS: Option<(i64, i64)> = None;

    /// Its bits, in the low half for a one-register kind.
    fn to_wire(self) -> u32;

    /// The value that has these bits. `None` refuses the write.
    fn from_wire(bits: u32) -> Option<Self>;

    /// `from_wire` for bits that are known to be within the `LIMITS`.
    #[doc(hidden)]
    #[inline(always)]
    fn from_admitted(bits: u32) -> Option<Self> {
        Self::from_wire(bits)
    }
}

macro_rules! values {
    ($($type:ty: $kind:ident, $limits:expr, $to:expr, $from:expr $(, $admitted:expr)?;)*) => {$(
        impl Value for $type {
            const KIND: Kind = Kind::$kind;
            const LIMITS: Option<(i64, i64)> = $limits;

            #[inline]
            fn to_wire(self) -> u32 {
                $to(self)
            }

            #[inline]
            fn from_wire(bits: u32) -> Option<Self> {
                $from(bits)
            }

            $(
                #[inline(always)]
                fn from_admitted(bits: u32) -> Option<Self> {
                    $admitted(bits)
                }
            )?
        }
    )*};
}

values! {
    bool: Bool, None, u32::from, |bits| Some(bits != 0);
    u8: U16, Some((0, 255)), u32::from, |bits| u8::try_from(bits).ok(), |bits| Some(bits as u8);
    u16: U16, None, u32::from, |bits| Some(bits as u16);
    i16: I16, None, |value: i16| value.cast_unsigned().into(), |bits| Some(bits as i16);
    u32: U32, None, u32::from, Some;
    i32: I32, None, i32::cast_unsigned, |bits| Some(bits as i32);
    f32: F32, None, f32::to_bits, |bits| Some(f32::from_bits(bits));
    Reserved: U16, None, |_| 0, |_| Some(Reserved);
}

/// A register that reads 0, ignores writes and takes no RAM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Reserved;

/// A register of type `T` that takes no RAM: its `read` and `write` hooks do all the work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Computed<T>(pub(super) PhantomData<T>);

/// `text` as `N` registers of two bytes each, high byte first, cut or padded with spaces.
///
/// ```
/// assert_eq!(modbus_slave::map::text("ABC"), [0x4142, 0x4320, 0x2020]);
/// ```
pub const fn text<const N: usize>(text: &str) -> [u16; N] {
    let mut words = [0x2020; N];
    let (mut to, mut from) = (words.as_mut_slice(), text.as_bytes());
    while let [word, more @ ..] = to {
        (*word, from) = match from {
            [high, low, rest @ ..] => (u16::from_be_bytes([*high, *low]), rest),
            [high, rest @ ..] => (u16::from_be_bytes([*high, b' ']), rest),
            [] => break,
        };
        to = more;
    }
    words
}
