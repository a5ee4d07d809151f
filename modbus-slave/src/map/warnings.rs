//! Statements that compile, but cannot do what they say.
//!
//! A constant can stop the compiler, but cannot warn. So the macro declares one deprecated struct for
//! each [`Warning`], with the map's field names, and reads each field from the struct that
//! [`warnings`] picks for it. The compiler then prints the field's name and the note.
#![allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]

use core::marker::PhantomData;

use super::flatten::Lengths;
use super::lookup::{Extras, Flags};
use super::rules::Rules;
use super::shape::{Bound, Shape, Statement};
use super::value::Kind;

/// In the order of the structs that the macro declares.
#[derive(Clone, Copy)]
enum Warning {
    None,
    NestedRules,
    NestedItems,
    NotPlaced,
    DefaultOutsideRange,
    RangeOnUnknownOrder,
    IdleHook,
    IdleOption,
    GroupOption,
}

/// The number of the warning for each field of a map. `stores` says which fields are maps with
/// stored values, and `unmirrored` is a row whose mirror had to give way.
pub const fn warnings<const N: usize>(
    shape: &Shape,
    stores: [bool; N],
    unmirrored: Option<usize>,
) -> [u8; N] {
    let (mut numbers, mut at, mut first_row) = ([0; N], 0, 0);
    while at < N {
        let statement = &shape.members[at];
        let end_row = first_row + statement.shape.rows;
        numbers[at] = match unmirrored {
            // A field without a statement has no name here.
            _ if statement.name.is_empty() && stores[at] => Warning::NotPlaced,
            Some(row) if first_row <= row && row < end_row => Warning::GroupOption,
            _ => of_field(statement, shape),
        } as u8;
        (at, first_row) = (at + 1, end_row);
    }
    numbers
}

const fn of_field(statement: &Statement, map: &Shape) -> Warning {
    let (flags, shape) = (statement.flags, &statement.shape);
    let own_rules = match map.rules {
        Some(rules) => rules,
        None => Rules::new().fingerprint(),
    };
    let has_write_hooks = statement.has_write_hooks
        || flags.has(Flags::WRITE_HOOK)
        || statement
            .extras
            .intersects(Extras::GUARD.union(Extras::CHANGE_HOOK));
    let has_read_hooks = flags.has(Flags::BEFORE_READ_HOOK.with(Flags::AFTER_READ_HOOK));
    let never_changes = shape.computed && !flags.has(Flags::READ_HOOK);
    if matches!(shape.rules, Some(rules) if rules != own_rules) {
        Warning::NestedRules
    } else if shape.has_items {
        Warning::NestedItems
    } else if has_write_hooks && !flags.has(Flags::WRITABLE)
        || has_read_hooks && !flags.has(Flags::READABLE)
        || statement.extras.contains(Extras::CHANGE_HOOK) && never_changes
    {
        Warning::IdleHook
    } else if statement.stride.is_some()
        && (shape.array_len.is_none() || statement.offsets.is_some())
        || !flags.has(Flags::ACCESS.with(Flags::KEPT))
        || statement.has_idle_ways(map)
    {
        Warning::IdleOption
    } else if shape.kind.is_some() {
        of_value(statement)
    } else {
        of_group(statement, &Statement::root(shape))
    }
}

const fn of_value(statement: &Statement) -> Warning {
    let Some((low, high)) = statement.range else {
        return Warning::None;
    };
    let is_setting = statement.flags.has(Flags::STORED) || statement.flags.has_all(Flags::ACCESS);
    // An `f32` is compared as the register will compare it.
    let (low, high) = match statement.shape.kind {
        Some(Kind::F32) => (as_f32(low), as_f32(high)),
        _ => (low, high),
    };
    match statement.defaults {
        Some((least, most)) if is_setting && !(low.is_at_most(least) && most.is_at_most(high)) => {
            Warning::DefaultOutsideRange
        }
        _ if !statement.shape.is_in_order && statement.shape.addresses > 1 => {
            Warning::RangeOnUnknownOrder
        }
        _ => Warning::None,
    }
}

const fn as_f32(bound: Bound) -> Bound {
    Bound::Float(bound.real() as f32 as f64)
}

/// What the options of `group` bring about inside it. `bare` is the same group without them, whose
/// faults were reported with its own map.
const fn of_group(group: &Statement, bare: &Statement) -> Warning {
    let mut rest = group.shape.members;
    while let [member, more @ ..] = rest {
        let (statement, before) = (&member.within(group), &member.within(bare));
        let warning = if statement.shape.kind.is_none() {
            of_group(statement, before)
        } else if statement.defies_group && !before.defies_group {
            Warning::GroupOption
        } else if matches!(of_value(before), Warning::None) {
            of_value(statement)
        } else {
            Warning::None
        };
        if !matches!(warning, Warning::None) {
            return warning;
        }
        rest = more;
    }
    Warning::None
}

/// Picks one of a tuple's types.
pub trait Nth<const N: u8> {
    /// The type at position `N`.
    type Type;
}

macro_rules! nth {
    ($($position:literal $type:ident)*) => {$(
        impl<A, B, C, D, E, F, G, H, I> Nth<$position> for (A, B, C, D, E, F, G, H, I) {
            type Type = $type;
        }
    )*};
}

nth!(0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I);

/// A map, or an array or an option of maps.
pub trait HoldsMap {
    /// The map's shape.
    const MAP: Shape;
}

impl<T: HoldsMap, const N: usize> HoldsMap for [T; N] {
    const MAP: Shape = T::MAP;
}

impl<T: HoldsMap> HoldsMap for Option<T> {
    const MAP: Shape = T::MAP;
}

/// Asks of any type whether it is a map with stored values. The inherent constant answers for
/// maps, and [`NoMap`]'s for every other type.
#[derive(Debug)]
pub struct Probe<T>(PhantomData<T>);

impl<T: HoldsMap> Probe<T> {
    /// Whether the map has stored values.
    pub const STORES: bool = Lengths::of(&T::MAP).kept_words != 0;
}

/// The answer of a [`Probe`] for a type that is no map.
pub trait NoMap {
    /// It has no stored values.
    const STORES: bool = false;
}

impl<T> NoMap for Probe<T> {}

/// Declares the function in which the compiler finds a map's warnings. Not part of the API.
#[doc(hidden)]
#[macro_export]
macro_rules! __map_warnings {
    ($numbers:ident, $member:ident, $($(#[$attribute:meta])* $field:ident,)*) => {
        $crate::__map_warnings! {
            @ $numbers, $member, { $($(#[$attribute])* $field: (),)* }, [$($(#[$attribute])* $field,)*]
        }
    };
    (@ $numbers:ident, $member:ident, $fields:tt, [$($(#[$attribute:meta])* $field:ident,)*]) => {
        #[allow(dead_code, non_snake_case)]
        fn register_map() {
            struct Sound $fields
            #[deprecated = "this group's `RULES` are not applied: state the same `RULES` in the map around it"]
            struct NestedRules $fields
            #[deprecated = "this group's `impl Registers` items, such as `admit`, are not used: move them to the outermost map, or put a `guard` on the group"]
            struct NestedItems $fields
            #[deprecated = "this map's kept values are not stored: place it with `=> group(..)`, or mark a mere copy `#[allow(deprecated)]`"]
            struct NotPlaced $fields
            #[deprecated = "a default is outside its range: give one within it, as in `name: Type = value`"]
            struct DefaultOutsideRange $fields
            #[deprecated = "the range judges the bits of `to_wire`, which is wrong if that reorders bytes: use a plain number with `low_word_first` or `low_byte_first`, or set `Value::IS_IN_ORDER`"]
            struct RangeOnUnknownOrder $fields
            #[deprecated = "a hook can never run, as no master can read, write or change this value: remove the hook, or allow that access"]
            struct IdleHook $fields
            #[deprecated = "an option does nothing: `stride` needs an array without `offsets`, `read_only` or `write_only` must leave the access that other options speak of, `key` and `restarts_with` need one `u16` register, and `locked_by` names a writable number of this struct"]
            struct IdleOption $fields
            #[deprecated = "an option of this group cannot hold for a value in it (no common range, `kept` with a `read` hook, or an overlapping mirror): put the option on the values instead"]
            struct GroupOption $fields

            #[allow(deprecated)]
            type All = (
                Sound, NestedRules, NestedItems, NotPlaced, DefaultOutsideRange, RangeOnUnknownOrder,
                IdleHook, IdleOption, GroupOption,
            );
            fn pick<const N: u8>() -> <All as $crate::map::private::Nth<N>>::Type
            where
                All: $crate::map::private::Nth<N>,
            {
                loop {}
            }
            $($(#[$attribute])* let () = pick::<{ $numbers[$member::$field as usize] }>().$field;)*
        }
    };
}
