//! Reaching one stored value, or one half of a 64-bit one, by its position.

use super::declared::{Map, any_row};
use super::job::Operation;
use super::lookup::Flags;
use super::walk::Walk;
use super::writing::is_in_range;

pub(super) const fn stores_long<M: Map>() -> bool {
    any_row::<M>(Flags::STORED.with(Flags::LONG))
}

/// The bits at `position`. A stored value has no `read` hook, so this links none.
fn bits<M: Map>(map: &M, position: u32) -> u32 {
    let walk = Walk::at::<M>(position);
    let half = if const { stores_long::<M>() } {
        walk.word / 2
    } else {
        0
    };
    (map.bits_at::<u32, false>(walk.job.row, walk.job.element + half as usize)).unwrap_or(0)
}

/// The same, by the code that serves requests.
pub(super) fn peek<M: Map>(map: &mut M, position: u32) -> u32 {
    let walk = &mut Walk::at::<M>(position);
    let _ = walk.operate(map, Operation::Peek);
    if const { stores_long::<M>() } && walk.profile.has(Flags::LONG) && walk.word == 0 {
        return (walk.job.bits() >> 32) as u32;
    }
    walk.job.low()
}

/// Gives the value at `position` these `bits`, past any hook, and says whether it took them. Bits that
/// came out of the same field need no `judging` by its range, and half a value can have none.
pub(super) fn set<M: Map>(map: &mut M, position: u32, bits: u32, judging: bool) -> bool {
    let walk = &mut Walk::at::<M>(position);
    if const { stores_long::<M>() } && walk.profile.has(Flags::LONG) {
        let whole = walk.exchange(map, Operation::Peek, 0).unwrap_or(0);
        walk.job.set_bits(match walk.word {
            0 => u64::from(bits) << 32 | whole & 0xFFFF_FFFF,
            _ => whole & !0xFFFF_FFFF | u64::from(bits),
        });
    } else {
        walk.job.set_low(bits);
        if judging && !is_in_range::<M>(walk) {
            return false;
        }
    }
    walk.operate(map, Operation::Set).is_ok()
}

/// A way to the present bits of a slot.
pub(super) trait Source {
    fn bits(&mut self, slot: usize) -> u32;
}

impl<M: Map> Source for &M {
    fn bits(&mut self, slot: usize) -> u32 {
        bits(*self, M::LINKED_SLOTS.position(slot))
    }
}

/// A map that is read by [`peek`].
pub(super) struct Served<'a, M>(pub(super) &'a mut M);

impl<M: Map> Source for Served<'_, M> {
    fn bits(&mut self, slot: usize) -> u32 {
        peek_slot(self.0, slot)
    }
}

pub(super) fn peek_slot<M: Map>(map: &mut M, slot: usize) -> u32 {
    peek(map, M::LINKED_SLOTS.position(slot))
}
