//! The signatures of a statement's hooks: an array's take the index, a single value's do not.

use super::{Computed, Value};
use crate::Exception;

type Outcome<T = ()> = Result<T, Exception>;

/// A field that is one value.
pub trait Single {
    /// The type that its hooks see.
    type Value: Value;
}

impl<T: Value> Single for T {
    type Value = T;
}

impl<T: Value> Single for Computed<T> {
    type Value = T;
}

/// Calls the hooks of a field of this type in the map `M`.
#[diagnostic::on_unimplemented(message = "a group takes no hooks: put them on its registers")]
#[allow(missing_docs, reason = "each item is the hook of its name")]
pub trait Hooks<M> {
    type Read;
    type Effect;
    type Check;
    type Write;

    fn read(hook: Self::Read, map: &M, index: usize) -> Outcome<u32>;
    fn effect(hook: Self::Effect, map: &mut M, index: usize);
    fn check(hook: Self::Check, map: &M, index: usize, bits: u32) -> Outcome;
    fn write(hook: Self::Write, map: &mut M, index: usize, bits: u32) -> Outcome;
}

fn decode<T: Value>(bits: u32) -> Outcome<T> {
    T::from_admitted(bits).ok_or(Exception::IllegalValue)
}

// Inlining turns each function pointer back into a direct call.
macro_rules! hooks {
    ($index:ident, [$($generics:tt)*] $field:ty $(, $passed:ident: $index_type:ty)?) => {
        #[allow(unused_variables)]
        impl<M, S: Single, $($generics)*> Hooks<M> for $field {
            type Read = fn(&M $(, $index_type)?) -> Outcome<S::Value>;
            type Effect = fn(&mut M $(, $index_type)?);
            type Check = fn(&M, $($index_type,)? S::Value) -> Outcome;
            type Write = fn(&mut M, $($index_type,)? S::Value) -> Outcome;

            #[inline(always)]
            fn read(hook: Self::Read, map: &M, $index: usize) -> Outcome<u32> {
                hook(map $(, $passed)?).map(Value::to_wire)
            }

            #[inline(always)]
            fn effect(hook: Self::Effect, map: &mut M, $index: usize) {
                hook(map $(, $passed)?);
            }

            #[inline(always)]
            fn check(hook: Self::Check, map: &M, $index: usize, bits: u32) -> Outcome {
                hook(map, $($passed,)? decode(bits)?)
            }

            #[inline(always)]
            fn write(hook: Self::Write, map: &mut M, $index: usize, bits: u32) -> Outcome {
                hook(map, $($passed,)? decode(bits)?)
            }
        }
    };
}

hooks!(index, [] S);
hooks!(index, [const N: usize] [S; N], index: usize);
