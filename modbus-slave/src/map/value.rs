//! The types that a register can have.

use core::fmt::{self, Write};
use core::marker::PhantomData;

use crate::Exception;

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
    /// Four registers, unsigned.
    U64,
    /// Four registers, two's complement.
    I64,
    /// Four registers, IEEE 754.
    F64,
    /// Characters, in as many registers as the field's type says.
    Text,
    /// One register with the length of a queue, whose values function 24 reads.
    Queue,
}

impl Kind {
    /// How many registers or bits a number takes: 1, 2 or 4. For text it is 1, and
    /// [`Description::count`](super::Description::count) has the length.
    pub const fn count(self) -> u16 {
        match self {
            Self::Bool | Self::U16 | Self::I16 | Self::Text | Self::Queue => 1,
            Self::U32 | Self::I32 | Self::F32 => 2,
            Self::U64 | Self::I64 | Self::F64 => 4,
        }
    }

    pub(super) const fn is_long(self) -> bool {
        self.count() == 4
    }

    pub(super) fn number(self, bits: u64) -> Number {
        match self {
            Self::I16 => Number::Integer((bits as i16).into()),
            Self::I32 => Number::Integer((bits as i32).into()),
            Self::I64 => Number::Integer(bits.cast_signed()),
            Self::F32 => Number::Float(f32::from_bits(bits as u32)),
            Self::F64 => Number::Double(f64::from_bits(bits)),
            _ => i64::try_from(bits).map_or(Number::Large(bits), Number::Integer),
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
    /// Of an `f32` register.
    Float(f32),
    /// Of a `u64` register, above `i64::MAX`.
    Large(u64),
    /// Of an `f64` register.
    Double(f64),
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(out),
            Self::Float(number) => number.fmt(out),
            Self::Large(number) => number.fmt(out),
            Self::Double(number) => number.fmt(out),
        }
    }
}

/// The name of one code of an enum, or of one flag of a status word. It displays as that name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Label {
    value: i64,
    name: &'static str,
    is_identifier: bool,
}

impl Label {
    /// `value` is a code, or a flag's mask.
    pub const fn new(value: i64, name: &'static str) -> Self {
        Self {
            value,
            name,
            is_identifier: false,
        }
    }

    /// A label that shows `MasterLost` or `MASTER_LOST` as `master_lost`.
    #[doc(hidden)]
    pub const fn of_identifier(value: i64, name: &'static str) -> Self {
        Self {
            value,
            name,
            is_identifier: true,
        }
    }

    /// The code, or the flag's mask.
    pub const fn value(&self) -> i64 {
        self.value
    }
}

impl fmt::Display for Label {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_identifier {
            return out.write_str(self.name);
        }
        let mut follows_lower_case = false;
        self.name.chars().try_for_each(|letter| {
            if follows_lower_case && letter.is_uppercase() {
                out.write_char('_')?;
            }
            follows_lower_case = letter.is_lowercase();
            out.write_char(letter.to_ascii_lowercase())
        })
    }
}

/// A type that a register can have: `bool`, an integer of 8 to 64 bits, `f32`, `f64`, or your own.
///
/// [`register_enum!`](crate::register_enum) and [`register_flags!`](crate::register_flags)
/// implement it for coded settings and status words. By hand:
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

    /// The names of its codes or flags, for exports and tools. They cost no flash.
    const LABELS: &'static [Label] = &[];

    /// Whether the [`LABELS`](Self::LABELS) are flags, of which several can be set at once.
    const IS_BIT_SET: bool = false;

    /// Whether [`to_wire`](Self::to_wire) gives the number's bytes in their usual order.
    ///
    /// A range judges those bits, so one on a 32- or 64-bit type gets a warning until this is set.
    /// For another order on the wire, use the statement's `low_word_first` and `low_byte_first`.
    const IS_IN_ORDER: bool = false;

    /// Which of the language's own number types this is, from 1.
    #[doc(hidden)]
    const PRIMITIVE: u8 = 0;

    /// Whether it is a `bool` or one of those number types.
    #[doc(hidden)]
    const IS_PLAIN: bool = Self::PRIMITIVE != 0;

    /// Its bits, in the low half for a one-register kind.
    fn to_wire(self) -> u32;

    /// The value that has these bits. `None` refuses the write.
    fn from_wire(bits: u32) -> Option<Self>;

    /// Takes the place of [`to_wire`](Self::to_wire) for a 64-bit kind.
    fn to_wire_64(self) -> u64 {
        self.to_wire().into()
    }

    /// Takes the place of [`from_wire`](Self::from_wire) for a 64-bit kind.
    fn from_wire_64(bits: u64) -> Option<Self> {
        Self::from_wire(bits.try_into().ok()?)
    }

    /// `from_wire` for bits that are known to be within the `LIMITS`.
    #[doc(hidden)]
    #[inline]
    fn from_admitted(bits: u32) -> Result<Self, Exception> {
        Self::from_wire(bits).ok_or(Exception::IllegalValue)
    }

    /// An array of it, if that can be copied whole.
    #[doc(hidden)]
    fn as_run(_items: &mut [Self]) -> Option<Run<'_>> {
        None
    }
}

/// The items of an array that can be copied whole to and from a frame.
#[derive(Debug)]
#[allow(missing_docs, reason = "each variant is its type")]
pub enum Run<'a> {
    Bits(&'a mut [bool]),
    Words(&'a mut [u16]),
    Signed(&'a mut [i16]),
}

macro_rules! values {
    ($($primitive:literal $type:ty: $kind:ident $(in $run:ident)?, $limits:expr, $to:expr, $from:expr $(, $admitted:expr)?;)*) => {$(
        impl Value for $type {
            const KIND: Kind = Kind::$kind;
            const LIMITS: Option<(i64, i64)> = $limits;
            const IS_IN_ORDER: bool = true;
            const PRIMITIVE: u8 = $primitive;

            #[inline]
            fn to_wire(self) -> u32 {
                $to(self)
            }

            #[inline]
            fn from_wire(bits: u32) -> Option<Self> {
                $from(bits)
            }

            $(
                #[inline]
                fn from_admitted(bits: u32) -> Result<Self, Exception> {
                    Ok($admitted(bits))
                }
            )?

            $(
                const IS_PLAIN: bool = true;

                #[inline]
                fn as_run(items: &mut [Self]) -> Option<Run<'_>> {
                    Some(Run::$run(items))
                }
            )?
        }
    )*};
}

values! {
    0 bool: Bool in Bits, None, u32::from, |bits| Some(bits != 0);
    1 u8: U16, Some((0, 255)), u32::from, |bits| u8::try_from(bits).ok(), |bits| bits as u8;
    2 i8: I16, Some((-128, 127)), |value| i16::from(value).to_wire(),
        |bits| i8::try_from(bits as i16).ok(), |bits| bits as i8;
    3 u16: U16 in Words, None, u32::from, |bits| Some(bits as u16);
    4 i16: I16 in Signed, None, |value: i16| value.cast_unsigned().into(), |bits| Some(bits as i16);
    5 u32: U32, None, u32::from, Some;
    6 i32: I32, None, i32::cast_unsigned, |bits| Some(bits as i32);
    7 f32: F32, None, f32::to_bits, |bits| Some(f32::from_bits(bits));
    0 Reserved: U16, None, |_| 0, |_| Some(Reserved);
}

macro_rules! long_values {
    ($($primitive:literal $type:ty: $kind:ident, $to:expr, $from:expr;)*) => {$(
        impl Value for $type {
            const KIND: Kind = Kind::$kind;
            const IS_IN_ORDER: bool = true;
            const PRIMITIVE: u8 = $primitive;

            fn to_wire(self) -> u32 {
                self.to_wire_64() as u32
            }

            fn from_wire(bits: u32) -> Option<Self> {
                Self::from_wire_64(bits.into())
            }

            #[inline]
            fn to_wire_64(self) -> u64 {
                $to(self)
            }

            #[inline]
            fn from_wire_64(bits: u64) -> Option<Self> {
                Some($from(bits))
            }
        }
    )*};
}

long_values! {
    8 u64: U64, u64::from, u64::from;
    9 i64: I64, i64::cast_unsigned, u64::cast_signed;
    10 f64: F64, f64::to_bits, f64::from_bits;
}

/// What carries a value out of a map: `u64` for the 64-bit kinds, and `u32` for all others.
///
/// Code for `u64` does nothing for the other kinds, so a map links it only for its 64-bit values.
pub trait Bits: From<u32> {
    /// Whether this is `u64`.
    const IS_LONG: bool;

    /// The bits of `value`.
    fn encode<T: Value>(value: T) -> Self;
}

impl Bits for u32 {
    const IS_LONG: bool = false;

    fn encode<T: Value>(value: T) -> Self {
        value.to_wire()
    }
}

impl Bits for u64 {
    const IS_LONG: bool = true;

    fn encode<T: Value>(value: T) -> Self {
        if const { T::KIND.is_long() } {
            value.to_wire_64()
        } else {
            0
        }
    }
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
