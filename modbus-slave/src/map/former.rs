//! Where a stored value was in an earlier firmware, and how to read it from there.
#![allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]

use super::lookup::{Flags, Space};
use super::refusals::Refusal;
use super::shape::{GENERATIONS, Statement, Was};
use super::slots::Slot;
use super::value::{Kind, Number};

/// A key of an earlier firmware, and the stored value that takes what is under it.
#[derive(Clone, Copy, Debug)]
pub struct Former {
    pub(super) old_key: u32,
    /// The space and address that it has now.
    pub(super) position: u32,
    from: Kind,
    to: Kind,
    /// 0 for the first `was` of a statement, which is the newest.
    pub(super) generation: u8,
}

impl Former {
    /// The stored `bits` in the present type: one part, or the halves of a number that has grown to
    /// 64 bits. `None` if the type cannot hold them.
    pub(super) fn convert(&self, bits: u32) -> Option<(u32, Option<u32>)> {
        if self.from == self.to {
            return Some((bits, None));
        }
        let Number::Integer(number) = self.from.number(bits.into()) else {
            return None;
        };
        let bits = match self.to {
            Kind::Bool => u8::try_from(number).ok().filter(|&bit| bit < 2)?.into(),
            Kind::U16 => u16::try_from(number).ok()?.into(),
            Kind::I16 => i16::try_from(number).ok()?.cast_unsigned().into(),
            Kind::U32 => u32::try_from(number).ok()?,
            Kind::I32 => i32::try_from(number).ok()?.cast_unsigned(),
            Kind::U64 if number < 0 => return None,
            _ => return Some(((number >> 32) as u32, Some(number as u32))),
        };
        Some((bits, None))
    }
}

/// The first `N` of a map's former keys.
#[derive(Debug)]
pub struct Formers<const N: usize> {
    /// The keys.
    pub list: [Former; N],
    /// How many the map has, whether or not they fit.
    pub len: usize,
    /// Why the build must stop.
    pub refusal: Option<Refusal>,
}

/// Where a group is, and where it was in one generation.
#[derive(Clone, Copy)]
struct Base {
    now: usize,
    then: usize,
    /// The sum of the revisions that the groups so far had then.
    revision: u8,
    generation: usize,
    /// Whether a statement on the way has a `was` for this very generation.
    is_stated: bool,
}

impl<const N: usize> Formers<N> {
    /// Lists them for the map `root`, which stores these `slots`.
    pub const fn of(root: &Statement, slots: &[Slot]) -> Self {
        let none = Former {
            old_key: 0,
            position: 0,
            from: Kind::U16,
            to: Kind::U16,
            generation: 0,
        };
        let mut formers = Self {
            list: [none; N],
            len: 0,
            refusal: None,
        };
        let mut generation = 0;
        while generation < GENERATIONS && root.shape.has_past {
            let base = Base {
                now: 0,
                then: 0,
                revision: 0,
                generation,
                is_stated: false,
            };
            formers.add_group(root, base, slots);
            generation += 1;
        }
        formers
    }

    const fn add_group(&mut self, group: &Statement, base: Base, slots: &[Slot]) {
        let mut rest = group.shape.members;
        while let [member, more @ ..] = rest {
            let statement = &member.within(group);
            let was = member.was_in(base.generation);
            let is_stated = base.is_stated || member.past[base.generation].is_some();
            let is_stored = statement.flags.has(Flags::STORED);
            if was.space.is_some() != statement.space.is_some() {
                self.refuse(
                    statement,
                    "was a value if it is one, and a `group` if it is one: mend its `was`",
                );
            } else if member.past[0].is_some() && statement.space.is_some() && !is_stored {
                self.refuse(statement, "is not stored: add `kept`, or remove `was`");
            }
            let is_walked = if statement.space.is_some() {
                is_stored && is_stated
            } else {
                is_stated || statement.shape.has_past
            };
            let mut item = 0;
            while is_walked && item < statement.shape.items() && self.refusal.is_none() {
                let at = Base {
                    now: base.now
                        + statement.address as usize
                        + statement.item_offset(item, statement.shape.addresses),
                    then: base.then
                        + was.address as usize
                        + statement.item_offset(item, was.addresses),
                    revision: base.revision.saturating_add(was.revision),
                    is_stated,
                    ..base
                };
                match (statement.space, was.space, statement.shape.kind, was.kind) {
                    (Some(space), Some(old_space), Some(to), Some(from)) => {
                        self.add_value(
                            statement,
                            (space, to),
                            (old_space, from, was.addresses),
                            at,
                            slots,
                        );
                    }
                    _ => self.add_group(statement, at, slots),
                }
                item += 1;
            }
            rest = more;
        }
    }

    const fn add_value(
        &mut self,
        statement: &Statement,
        (space, to): (Space, Kind),
        (old_space, from, old_addresses): (Space, Kind, usize),
        at: Base,
        slots: &[Slot],
    ) {
        let is_same = from as u8 == to as u8;
        let is_integer = matches!(
            from,
            Kind::Bool | Kind::U16 | Kind::I16 | Kind::U32 | Kind::I32
        );
        if !(is_same || is_integer && statement.shape.integers().is_some()) {
            return self.refuse(
                statement,
                "can take over only an integer of up to 32 bits, or its own type: remove `of`",
            );
        }
        if at.then + old_addresses > 1 << 16 || at.revision > 15 {
            return self.refuse(
                statement,
                "was past address 65535 or revision 15: mend its `was`",
            );
        }
        let mut offset = 0;
        while offset < old_addresses && offset < statement.shape.addresses {
            let old_key =
                (at.revision as u32) << 20 | (old_space as u32) << 16 | (at.then + offset) as u32;
            if Slot::any_has_key(slots, old_key) {
                return self.refuse(statement, "was under a key that is still in use: raise the `revision` of the value that is there now");
            }
            if self.len < N {
                let position = (space as u32) << 16 | (at.now + offset) as u32;
                self.list[self.len] = Former {
                    old_key,
                    position,
                    from,
                    to,
                    generation: at.generation as u8,
                };
            }
            self.len += 1;
            offset += if from.count() > 1 { 2 } else { 1 };
        }
    }

    const fn refuse(&mut self, statement: &Statement, complaint: &'static str) {
        if self.refusal.is_none() {
            self.refusal = Some(Refusal::of(statement, complaint));
        }
    }
}

impl Statement {
    /// Its `was` for `generation`, or else its oldest, or else what it is now.
    const fn was_in(&self, mut generation: usize) -> Was {
        while generation > 0 && self.past[generation].is_none() {
            generation -= 1;
        }
        let was = match self.past[generation] {
            Some(was) => was,
            None => Was::at(self.space, self.address).revision(self.revision),
        };
        match was.kind {
            Some(_) => was,
            None => Was {
                kind: self.shape.kind,
                addresses: self.shape.addresses,
                ..was
            },
        }
    }
}

/// The places, as they are written inside `was(..)`.
#[allow(missing_docs, reason = "each is the place of its name")]
pub mod places {
    use super::{Space, Was};

    macro_rules! places {
        ($($name:ident $space:expr,)*) => {$(
            pub const fn $name(address: u16) -> Was {
                Was::at($space, address)
            }
        )*};
    }

    places! {
        coil Some(Space::Coil),
        discrete Some(Space::Discrete),
        holding Some(Space::Holding),
        input Some(Space::Input),
        internal Some(Space::Internal),
        group None,
    }
}
