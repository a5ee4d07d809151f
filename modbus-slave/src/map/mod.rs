//! Registers stated once.
//!
//! [`register_map!`](crate::register_map) turns a struct into a [`Registers`](crate::Registers).
//! Dispatch, range checks, the values to keep in flash ([`Snapshot`]) and the printed map
//! ([`describe`], [`export`]) all come from that one statement.

mod coded;
#[cfg(feature = "heapless")]
mod collections;
mod compile;
mod declared;
mod defaults;
mod describe;
mod events;
mod export;
mod field;
mod flatten;
mod fold;
mod former;
mod hints;
mod hooks;
mod inherit;
mod job;
mod kept;
mod ledger;
mod lookup;
mod macros;
mod options;
mod pack;
mod path;
mod reading;
mod refusals;
mod rules;
mod runs;
mod serve;
mod shape;
mod slots;
mod statement;
mod stored;
mod text;
mod transaction;
mod value;
mod walk;
mod warnings;
mod ways;
mod words;
mod writing;

pub use declared::Map;
pub use describe::{Description, describe};
pub use events::{EventMap, EventsOf};
pub use export::{Export, Format, export};
pub use kept::{Snapshot, restore};
pub use ledger::{Item, Ledger, Scope};
pub use rules::Rules;
pub use shape::{Statement, Was};
pub use text::Text;
pub use value::{Computed, Kind, Label, Number, Reserved, Value, text};
pub use ways::BusRole;

/// What the macro's expansion names. Not part of the API.
#[doc(hidden)]
pub mod private {
    pub use bitflags;

    pub use super::coded::Codes;
    pub use super::defaults::{Defaults, Group, Initial, InitialOf};
    pub use super::events::{SlotBits, Source, SourceSlot, Sources, Width};
    pub use super::field::{Field, enters_item, row_within};
    pub use super::flatten::{Flat, Lengths, first_rows};
    pub use super::former::{Former, Formers, places};
    pub use super::hooks::{CommonHooks, Hooks, Unindexed, invariant};
    pub use super::job::{Job, Operation};
    pub use super::kept::restore_defaults;
    pub use super::lookup::{Extras, Lookup};
    pub use super::refusals::Refusal;
    pub use super::rules::Memory;
    pub use super::serve::{check, read, read_queue, write};
    pub use super::shape::{Bound, Placed, Shape};
    pub use super::slots::{Slot, Slots};
    pub use super::statement::{Ends, IntegerEnds};
    pub use super::value::{Bits, Run};
    pub use super::warnings::{HoldsMap, NoMap, Nth, Probe, warnings};
}
