//! What the formats agree on: the module, its values, and which of them a master polls or writes.

use core::fmt::{self, Display, Formatter};

use super::text::characters;
use crate::map::describe::Description;
use crate::map::lookup::AllValues;
use crate::map::value::{Kind, Number};
use crate::{Access, LineSettings};

/// The module that a document is about.
#[derive(Clone, Copy, Debug)]
pub(super) struct Subject<'a> {
    pub(super) name: &'a str,
    pub(super) address: u8,
    pub(super) line: LineSettings,
}

/// A map's values. A clone goes through them once more, and no format is compiled for each map.
#[derive(Clone)]
pub(super) struct Listing<'a> {
    place: AllValues,
    has_mirrors: bool,
    next: &'a dyn Fn(&mut AllValues) -> Option<Description>,
}

impl<'a> Listing<'a> {
    pub(super) fn new(next: &'a dyn Fn(&mut AllValues) -> Option<Description>) -> Self {
        let place = AllValues::default();
        Self {
            place,
            has_mirrors: true,
            next,
        }
    }

    /// Each value once, in the table where it can be written.
    pub(super) fn without_mirrors(self) -> Self {
        Self {
            has_mirrors: false,
            ..self
        }
    }
}

impl Iterator for Listing<'_> {
    type Item = Description;

    fn next(&mut self) -> Option<Description> {
        core::iter::from_fn(|| (self.next)(&mut self.place))
            .find(|value| self.has_mirrors || !value.is_mirror)
    }
}

/// Why a master that polls must leave `value` alone, if it must.
pub(super) fn objection(value: &Description) -> Option<&'static str> {
    if value.kind() == Kind::Queue {
        Some("it is a queue")
    } else if !value.allows(Access::Read) {
        Some("it cannot be read")
    } else if value.clears_when_read() {
        Some("reading clears it")
    } else {
        None
    }
}

/// Whether a control may write `value`. A new bus setting would cut the master off.
pub(super) fn is_controlled(value: &Description) -> bool {
    value.allows(Access::Write)
        && value.bus_role().is_none()
        && value.key().is_none()
        && !value.needs_key()
}

pub(super) fn is_bit(value: &Description) -> bool {
    value.kind() == Kind::Bool
}

/// The stated scale, unless it changes nothing.
pub(super) fn scale(value: &Description) -> Option<f64> {
    value
        .scale()
        .filter(|&scale| scale != 1.0 && scale.is_normal())
}

/// How many decimals show each step of `value`.
pub(super) fn decimals(value: &Description) -> usize {
    const OF_A_FLOAT: usize = 3;
    const MOST: usize = 9;
    let mut after_point = None;
    let _ = characters(&scale(value).unwrap_or(1.0), |character| {
        after_point = after_point
            .map(|count| count + 1)
            .or((character == '.').then_some(0));
        Ok(())
    });
    let of_type = match value.kind() {
        Kind::F32 | Kind::F64 => OF_A_FLOAT,
        _ => 0,
    };
    MOST.min(of_type + after_point.unwrap_or(0))
}

pub(super) fn real(number: Number) -> f64 {
    match number {
        Number::Integer(integer) => integer as f64,
        Number::Large(integer) => integer as f64,
        Number::Float(float) => float.into(),
        Number::Double(float) => float,
    }
}

/// A YAML comment for each value that gets no entity.
pub(super) fn list_omissions(
    out: &mut Formatter<'_>,
    mut values: Listing<'_>,
    objection: fn(&Description) -> Option<&'static str>,
) -> fmt::Result {
    values.try_for_each(|value| match objection(&value) {
        Some(reason) => writeln!(out, "# {} is left out: {reason}.", value.name()),
        None => Ok(()),
    })
}

/// A YAML list under `key`. Without items there is no key either, since readers refuse an empty one.
pub(super) fn list(
    out: &mut Formatter<'_>,
    key: impl Display,
    values: impl Iterator<Item = Description>,
    mut item: impl FnMut(&mut Formatter<'_>, &Description) -> fmt::Result,
) -> fmt::Result {
    for (at, value) in values.enumerate() {
        if at == 0 {
            writeln!(out, "{key}:")?;
        }
        item(out, &value)?;
    }
    Ok(())
}
