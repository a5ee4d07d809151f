//! Enums and status words as register types.

use super::value::{Kind, Label};

/// Declares an enum that a register can have. Exports and tools show its labels.
///
/// A label is its variant's name in snake case, unless `=> "label"` gives another. A write of any
/// other code is refused. The first variant is what a field starts as without a default. The enum
/// derives `Clone`, `Copy`, `Debug`, `PartialEq` and `Eq`, and takes one register if its codes fit.
///
/// ```
/// modbus_slave::register_enum! { enum Parity { None, Odd, Even } }
/// modbus_slave::register_enum! { enum Speed { Slow = 96 => "9600", Fast = 1152 => "115200" } }
///
/// modbus_slave::register_map! {
///     struct Line {
///         speed: Speed = Speed::Fast => holding(0).kept(),
///         parity: Parity => holding(1).kept(),
///     }
/// }
///
/// let parity = modbus_slave::map::describe::<Line>().last().unwrap();
/// assert_eq!(parity.labels()[2].to_string(), "even");
/// ```
#[macro_export]
macro_rules! register_enum {
    (
        $(#[$attribute:meta])*
        $visibility:vis enum $name:ident {
            $($(#[$variant_attribute:meta])* $variant:ident $(= $code:expr)? $(=> $label:expr)?),+ $(,)?
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name {
            $($(#[$variant_attribute])* $variant $(= $code)?,)+
        }

        impl $crate::map::private::Initial for $name {
            const INITIAL: Self = $crate::__map!(first $(Self::$variant),+);
        }

        impl $crate::map::Value for $name {
            const LABELS: &'static [$crate::map::Label] = &[$($crate::__map!(
                first $($crate::map::Label::new(Self::$variant as i64, $label),)?
                $crate::map::Label::of_identifier(Self::$variant as i64, stringify!($variant))
            )),+];
            const KIND: $crate::map::Kind = $crate::map::private::Codes::of(Self::LABELS).kind();
            const LIMITS: ::core::option::Option<(i64, i64)> =
                $crate::map::private::Codes::of(Self::LABELS).limits();
            const IS_IN_ORDER: bool = true;

            #[inline]
            fn to_wire(self) -> u32 {
                self as u32 & const { $crate::map::private::Codes::of(Self::LABELS).mask() }
            }

            #[inline]
            fn from_wire(bits: u32) -> ::core::option::Option<Self> {
                $(
                    if bits == const { Self::$variant as u32 & $crate::map::private::Codes::of(Self::LABELS).mask() } {
                        return ::core::option::Option::Some(Self::$variant);
                    }
                )+
                ::core::option::Option::None
            }

            #[inline]
            fn from_admitted(bits: u32) -> ::core::result::Result<Self, $crate::Exception> {
                // Without gaps the range has checked everything, and no code for a refusal is needed.
                if const { $crate::map::private::Codes::of(Self::LABELS).has_gaps() } {
                    return <Self as $crate::map::Value>::from_wire(bits).ok_or($crate::Exception::IllegalValue);
                }
                ::core::result::Result::Ok(
                    <Self as $crate::map::Value>::from_wire(bits).unwrap_or(<Self as $crate::map::private::Initial>::INITIAL),
                )
            }
        }
    };
}

/// Declares a [`bitflags`] type that a register can have. Exports and tools show its flags' names.
///
/// The type is `u8`, `u16`, `u32` or `u64` wide, and a field starts with no flag set. A write with
/// any other bit is refused. It derives `Clone`, `Copy`, `Debug`, `PartialEq` and `Eq`, and has
/// `when(bool)` for building a word. `register_flags!(Status: u16)` makes a register type of a `Copy`
/// type that `bitflags!` has declared.
///
/// ```
/// modbus_slave::register_flags! {
///     struct Status: u16 {
///         const MASTER_LOST = 1;
///         const OVERHEATED = 1 << 3;
///     }
/// }
///
/// modbus_slave::register_map! {
///     struct Drive {
///         status: Status => input(60),
///     }
/// }
///
/// let mut drive = Drive::new();
/// drive.status = Status::MASTER_LOST.when(false) | Status::OVERHEATED.when(true);
/// let status = modbus_slave::map::describe::<Drive>().next().unwrap();
/// assert_eq!(status.show(&drive).unwrap().to_string(), "8 (overheated)");
/// ```
#[macro_export]
macro_rules! register_flags {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident: $bits:ty { $($flags:tt)* }) => {
        $crate::map::private::bitflags::bitflags! {
            $(#[$attribute])*
            #[derive(Clone, Copy, Debug, PartialEq, Eq)]
            $visibility struct $name: $bits { $($flags)* }
        }

        impl $name {
            /// These flags if `is_set`, and else none.
            #[allow(dead_code)]
            #[inline(always)]
            #[must_use]
            $visibility const fn when(self, is_set: bool) -> Self {
                Self::from_bits_retain(self.bits() * is_set as $bits)
            }
        }

        $crate::register_flags!($name: $bits);
    };
    ($name:ident: $bits:ty) => {
        impl $crate::map::private::Initial for $name {
            const INITIAL: Self = Self::empty();
        }

        impl $crate::map::Value for $name {
            const LABELS: &'static [$crate::map::Label] = {
                const FLAGS: &[$crate::map::private::bitflags::Flag<$name>] =
                    <$name as $crate::map::private::bitflags::Flags>::FLAGS;
                const NAMED: ([$crate::map::Label; FLAGS.len()], usize) = {
                    let (mut labels, mut len, mut at) = ([$crate::map::Label::new(0, ""); FLAGS.len()], 0, 0);
                    while at < FLAGS.len() {
                        if FLAGS[at].is_named() {
                            let mask = FLAGS[at].value().bits() as i64;
                            labels[len] = $crate::map::Label::of_identifier(mask, FLAGS[at].name());
                            len += 1;
                        }
                        at += 1;
                    }
                    (labels, len)
                };
                NAMED.0.split_at(NAMED.1).0
            };
            const KIND: $crate::map::Kind = <$bits as $crate::map::Value>::KIND;
            const LIMITS: ::core::option::Option<(i64, i64)> = match Self::all().bits() as i64 {
                all @ 0.. => ::core::option::Option::Some((0, all)),
                _ => ::core::option::Option::None,
            };
            const IS_BIT_SET: bool = true;
            const IS_IN_ORDER: bool = true;

            #[inline]
            fn to_wire(self) -> u32 {
                $crate::map::Value::to_wire(self.bits())
            }

            #[inline]
            fn from_wire(bits: u32) -> ::core::option::Option<Self> {
                Self::from_bits(<$bits as $crate::map::Value>::from_wire(bits)?)
            }

            fn to_wire_64(self) -> u64 {
                $crate::map::Value::to_wire_64(self.bits())
            }

            fn from_wire_64(bits: u64) -> ::core::option::Option<Self> {
                Self::from_bits(<$bits as $crate::map::Value>::from_wire_64(bits)?)
            }
        }
    };
}

/// The extent of an enum's codes.
#[derive(Clone, Copy, Debug)]
pub struct Codes {
    lowest: i64,
    highest: i64,
    count: usize,
}

impl Codes {
    /// Of an enum with these labels.
    pub const fn of(labels: &[Label]) -> Self {
        let (mut lowest, mut highest, mut rest) = (i64::MAX, i64::MIN, labels);
        while let [label, more @ ..] = rest {
            lowest = if label.value() < lowest {
                label.value()
            } else {
                lowest
            };
            highest = if label.value() > highest {
                label.value()
            } else {
                highest
            };
            rest = more;
        }
        Self {
            lowest,
            highest,
            count: labels.len(),
        }
    }

    /// The narrowest kind that has them all.
    pub const fn kind(self) -> Kind {
        match (self.lowest, self.highest) {
            (0.., ..=0xFFFF) => Kind::U16,
            (-0x8000.., ..=0x7FFF) => Kind::I16,
            (0.., _) => Kind::U32,
            _ => Kind::I32,
        }
    }

    /// The lowest and the highest. Only for constants: it panics if they exceed 32 bits.
    pub const fn limits(self) -> Option<(i64, i64)> {
        assert!(
            matches!(
                (self.lowest, self.highest),
                (0.., ..=0xFFFF_FFFF) | (-0x8000_0000.., ..=0x7FFF_FFFF)
            ),
            "the codes of a `register_enum!` must fit in 32 bits"
        );
        Some((self.lowest, self.highest))
    }

    /// The bits that the kind has.
    pub const fn mask(self) -> u32 {
        if self.kind().count() == 1 {
            0xFFFF
        } else {
            u32::MAX
        }
    }

    /// Whether some number between the lowest and the highest is no code.
    pub const fn has_gaps(self) -> bool {
        self.highest - self.lowest >= self.count as i64
    }
}
