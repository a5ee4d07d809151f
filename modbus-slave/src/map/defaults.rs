//! What a field starts as, and how the compiler reads that to compare it with the range.

use core::marker::PhantomData;

use super::shape::{Bound, Bounds, Placed};
use super::value::{Computed, Reserved, Value};

/// What a field starts as when its statement gives no default.
#[diagnostic::on_unimplemented(
    message = "a field of type `{Self}` needs a default",
    label = "write `name: Type = value`"
)]
pub trait Initial {
    /// Zero, or the like.
    const INITIAL: Self;
}

/// [`Initial`], asked of a [`Placed`] type.
pub trait InitialOf<T> {
    /// Zero, or the like.
    const INITIAL: T;
}

impl<T: Initial, const ROWS: usize> InitialOf<T> for Placed<T, ROWS> {
    const INITIAL: T = T::INITIAL;
}

macro_rules! initial {
    ($value:expr => $($type:ty),*) => {$(
        impl Initial for $type {
            const INITIAL: Self = $value;
        }
    )*};
}

initial!(0 => u8, i8, u16, i16, u32, i32, u64, i64, usize);
initial!(0.0 => f32, f64);
initial!(false => bool);
initial!(Reserved => Reserved);

impl<T> Initial for Computed<T> {
    const INITIAL: Self = Self(PhantomData);
}

impl<T> Initial for Option<T> {
    const INITIAL: Self = None;
}

impl<T: Initial, const N: usize> Initial for [T; N] {
    const INITIAL: Self = [T::INITIAL; N];
}

/// Gives a group its [`Initial`] value.
#[derive(Debug)]
pub struct Group<const IS_ARRAY: bool>;

impl Group<false> {
    /// One map.
    #[inline]
    pub const fn initial<T: Initial>() -> T {
        T::INITIAL
    }
}

impl Group<true> {
    /// Copies of one map, so that the flash need not hold them all.
    #[inline]
    pub const fn initial<T: Initial, const N: usize>() -> [T; N] {
        [T::INITIAL; N]
    }
}

/// Added to a primitive's number for an array of it.
pub(super) const ARRAY: u8 = 16;

/// Reads the default of a field whose shape has this `primitive`. A `const fn` cannot call
/// [`Value::to_wire`], so each primitive type has a reader of its own, and 0 is for all others.
#[derive(Debug)]
pub struct Defaults<const PRIMITIVE: u8>;

impl Defaults<0> {
    /// Nothing is known.
    pub const fn bounds<T>(default: T) -> Option<Bounds> {
        core::mem::forget(default);
        None
    }
}

macro_rules! readers {
    ($bound:ident($wide:ty): $($type:ty),*) => {$(
        impl Defaults<{ <$type>::PRIMITIVE }> {
            /// The value, twice.
            pub const fn bounds(default: $type) -> Option<Bounds> {
                Some((Bound::$bound(default as $wide), Bound::$bound(default as $wide)))
            }
        }

        impl Defaults<{ <$type>::PRIMITIVE + ARRAY }> {
            /// The lowest and the highest item.
            pub const fn bounds<const N: usize>(defaults: [$type; N]) -> Option<Bounds> {
                let (mut low, mut high) = (<$type>::MAX, <$type>::MIN);
                let mut rest = defaults.as_slice();
                while let [item, more @ ..] = rest {
                    low = if *item < low { *item } else { low };
                    high = if *item > high { *item } else { high };
                    rest = more;
                }
                Some((Bound::$bound(low as $wide), Bound::$bound(high as $wide)))
            }
        }
    )*};
}

readers!(Integer(i128): u8, i8, u16, i16, u32, i32, u64, i64);
readers!(Float(f64): f32, f64);
