//! The signatures of a statement's hooks: an array's take the index, a single value's do not.

use super::job::Job;
use super::shape::Placed;
use super::value::{Bits, Computed, Value};
use crate::Exception;

type Outcome<T = ()> = Result<T, Exception>;

/// A field that is one number or bit.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no number or bit, and takes only the hooks `guard`, `on_change` and `invariant`",
    label = "use one of those, or put the hook on a register inside it"
)]
pub trait Scalar {
    /// The type that its hooks see.
    type Value: Value;
}

#[diagnostic::do_not_recommend]
impl<T: Value> Scalar for T {
    type Value = T;
}

#[diagnostic::do_not_recommend]
impl<T: Value> Scalar for Computed<T> {
    type Value = T;
}

/// Calls the hooks that only numbers and bits have, for a field of this type in the map `M`.
#[allow(missing_docs, reason = "each item is the hook of its name")]
pub trait Hooks<M> {
    type Read;
    type Effect;
    type Check;
    type Write;

    fn bits<B: Bits>(hook: Self::Read, map: &M, element: usize) -> Outcome<B>;
    fn read(hook: Self::Read, map: &M, element: usize, job: &mut Job) -> Outcome;
    fn effect(hook: Self::Effect, map: &mut M, element: usize);
    fn check(hook: Self::Check, map: &M, element: usize, job: &Job) -> Outcome;
    fn write(hook: Self::Write, map: &mut M, element: usize, job: &Job) -> Outcome;
}

/// Marks a field that is no array.
#[derive(Debug)]
pub struct Unindexed;

/// Marks an array.
#[derive(Debug)]
pub struct Indexed;

/// Calls the hooks that any field can have, groups included.
#[allow(missing_docs, reason = "each item is the hook of its name")]
pub trait CommonHooks<M> {
    type Guard;
    type OnChange;

    fn guard(hook: Self::Guard, map: &M, index: usize) -> Outcome;
    fn on_change(hook: Self::OnChange, map: &mut M, index: usize);
}

/// Calls an `invariant`.
#[inline(always)]
pub fn invariant<M>(holds: fn(&M) -> bool, map: &M) -> Outcome {
    if holds(map) {
        Ok(())
    } else {
        Err(Exception::IllegalValue)
    }
}

/// A 64-bit value takes two elements.
const fn index_of<S: Scalar>(element: usize) -> usize {
    element >> const { S::Value::KIND.is_long() as u32 }
}

// Inlining turns each function pointer back into a direct call.
macro_rules! hooks {
    ($index:ident, [$($generics:tt)*] $field:ty, $indexing:ty $(, $passed:ident: $index_type:ty)?) => {
        #[allow(unused_variables)]
        impl<M, S: Scalar, const ROWS: usize, $($generics)*> Hooks<M> for Placed<$field, ROWS> {
            type Read = fn(&M $(, $index_type)?) -> Outcome<S::Value>;
            type Effect = fn(&mut M $(, $index_type)?);
            type Check = fn(&M, $($index_type,)? S::Value) -> Outcome;
            type Write = fn(&mut M, $($index_type,)? S::Value) -> Outcome;

            #[inline(always)]
            fn bits<B: Bits>(hook: Self::Read, map: &M, element: usize) -> Outcome<B> {
                if const { S::Value::KIND.is_long() != B::IS_LONG } {
                    return Err(Exception::IllegalAddress);
                }
                let $index = index_of::<S>(element);
                hook(map $(, $passed)?).map(B::encode)
            }

            #[inline(always)]
            fn read(hook: Self::Read, map: &M, element: usize, job: &mut Job) -> Outcome {
                let $index = index_of::<S>(element);
                job.give(hook(map $(, $passed)?)?);
                Ok(())
            }

            #[inline(always)]
            fn effect(hook: Self::Effect, map: &mut M, element: usize) {
                let $index = index_of::<S>(element);
                hook(map $(, $passed)?);
            }

            #[inline(always)]
            fn check(hook: Self::Check, map: &M, element: usize, job: &Job) -> Outcome {
                let $index = index_of::<S>(element);
                hook(map, $($passed,)? job.value()?)
            }

            #[inline(always)]
            fn write(hook: Self::Write, map: &mut M, element: usize, job: &Job) -> Outcome {
                let $index = index_of::<S>(element);
                hook(map, $($passed,)? job.value()?)
            }
        }

        #[allow(unused_variables)]
        impl<M> CommonHooks<M> for $indexing {
            type Guard = fn(&M $(, $index_type)?) -> Outcome;
            type OnChange = fn(&mut M $(, $index_type)?);

            #[inline(always)]
            fn guard(hook: Self::Guard, map: &M, $index: usize) -> Outcome {
                hook(map $(, $passed)?)
            }

            #[inline(always)]
            fn on_change(hook: Self::OnChange, map: &mut M, $index: usize) {
                hook(map $(, $passed)?);
            }
        }
    };
}

hooks!(index, [] S, Unindexed);
hooks!(index, [const N: usize] [S; N], Indexed, index: usize);
