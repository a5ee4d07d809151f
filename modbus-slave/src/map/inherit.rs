//! How the options of a group reach the statements inside it.

use super::lookup::{Extras, Flags, Space};
use super::shape::{Bound, Bounds, Shape, Statement};
use super::value::Kind;

impl Statement {
    /// The outermost map, as a group with no options.
    #[doc(hidden)]
    pub const fn root(shape: &Shape) -> Self {
        Self {
            shape: *shape,
            ..Self::at(None, 0, Flags::ACCESS)
        }
    }

    /// This statement with the options of `group`, which has those of its own groups already.
    pub(super) const fn within(&self, group: &Self) -> Self {
        let mut member = *self;
        let mut handed = group.flags.without(Flags::ACCESS);
        member.flags = member.flags.without(Flags::ACCESS.without(group.flags));
        member.extras = member.extras.union(group.extras);
        member.revision = member.revision.saturating_add(group.revision);
        member.defies_group = group.defies_group;
        member.ways = member.ways.within(&group.ways);
        if group.shape.has_invariant {
            member.extras = member.extras.union(Extras::INVARIANT);
        }
        if member.unit.is_empty() {
            member.unit = group.unit;
        }
        if member.scale.is_none() {
            member.scale = group.scale;
        }
        if let Some(range) = group.range {
            member.narrow(range);
        }
        if let Some(space) = member.space {
            if !matches!(space, Space::Coil | Space::Holding) {
                handed = handed.without(Flags::MIRRORED);
            } else if handed.has(Flags::MIRRORED) && !member.flags.has(Flags::MIRRORED) {
                member.extras = member.extras.union(Extras::GROUP_MIRROR);
            }
            if handed.has(Flags::KEPT) {
                handed = member.storage_from(handed);
            }
        }
        member.flags = member.flags.with(handed);
        member.has_events |= group.has_events && member.can_report();
        member
    }

    /// The `flags` of a kept group, as they apply to this value.
    const fn storage_from(&mut self, flags: Flags) -> Flags {
        let has_ram = !self.shape.computed && !matches!(self.shape.kind, Some(Kind::Queue));
        if has_ram && !self.flags.has(Flags::READ_HOOK) {
            return flags.with(Flags::STORED);
        }
        self.defies_group |= has_ram;
        if self.flags.has(Flags::WRITE_HOOK) {
            flags
        } else {
            flags.without(Flags::KEPT)
        }
    }

    /// Cuts the range down to a group's, if this is a group or a number that can be set.
    const fn narrow(&mut self, (mut low, mut high): Bounds) {
        let is_settable = matches!(self.space, Some(Space::Holding | Space::Internal) | None);
        match (self.shape.kind, self.shape.integers()) {
            _ if !is_settable => return,
            (Some(Kind::Bool | Kind::Text | Kind::Queue), _) => return,
            (None, _) => {}
            (_, Some((least, most))) => {
                (low, high) = common(
                    (whole(low, 1), whole(high, -1)),
                    (Bound::Integer(least), Bound::Integer(most)),
                );
            }
            (_, None) => (low, high) = (Bound::Float(low.real()), Bound::Float(high.real())),
        }
        if let Some(own) = self.range {
            (low, high) = common((low, high), own);
        }
        if low.is_at_most(high) {
            self.range = Some((low, high));
        } else {
            self.defies_group = true;
        }
    }
}

/// The nearest integer at or above `bound` if `towards` is 1, at or below it if -1.
const fn whole(bound: Bound, towards: i128) -> Bound {
    let Bound::Float(float) = bound else {
        return bound;
    };
    let cut = float as i128;
    let is_outside = (float - cut as f64) * towards as f64 > 0.0;
    Bound::Integer(cut.saturating_add(if is_outside { towards } else { 0 }))
}

const fn common(one: Bounds, other: Bounds) -> Bounds {
    (
        if one.0.is_at_most(other.0) {
            other.0
        } else {
            one.0
        },
        if one.1.is_at_most(other.1) {
            one.1
        } else {
            other.1
        },
    )
}
