//! The values of a map that report their changes as Fast Modbus events.
#![allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]

use super::declared::Map;
use super::lookup::{Flags, Space};
use super::shape::{Shape, Statement};
use super::value::Kind;

impl Statement {
    /// A master may subscribe to its changes, if the engine is a [`FastModbus`](crate::FastModbus).
    /// The engine notices them by itself. With any other engine this costs nothing.
    ///
    /// On a group it holds for every number and bit that a master can read.
    pub const fn events(self) -> Self {
        Self {
            has_events: true,
            ..self
        }
    }

    /// Whether it is a group, or a value that fits in an event.
    pub(super) const fn can_report(&self) -> bool {
        self.space.is_none()
            || self.flags.has(Flags::READABLE)
                && !matches!(self.shape.kind, Some(Kind::Text | Kind::Queue))
    }
}

/// A source of events, and those of its statement that follow it at even steps.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(4))]
pub struct Source {
    address: u16,
    /// The event's type: 1 coil, 2 discrete input, 3 holding register, 4 input register.
    kind: u8,
    /// The bytes of its value.
    pub(crate) len: u8,
    row: u16,
    element: u16,
    /// How many follow.
    pub(crate) more: u16,
    address_step: u8,
    element_step: u8,
}

impl Source {
    /// The event that a module has restarted, which has no value.
    const RESTART: Self = Self {
        kind: 0x0F,
        ..Self::NONE
    };

    pub(crate) const NONE: Self = Self {
        address: 0,
        kind: 0,
        len: 0,
        row: 0,
        element: 0,
        more: 0,
        address_step: 0,
        element_step: 0,
    };

    /// The length, type and address that begin its record, from the top byte down.
    #[inline(always)]
    pub(crate) fn head(&self) -> u32 {
        u32::from(self.len) << 24 | u32::from(self.kind) << 16 | u32::from(self.address)
    }

    /// Becomes the next of its run.
    #[inline(always)]
    pub(crate) fn step(&mut self) {
        self.more = self.more.wrapping_sub(1);
        self.address = self.address.wrapping_add(self.address_step.into());
        self.element = self.element.wrapping_add(self.element_step.into());
    }

    /// Takes `next` into its run, if it is the next by the same steps.
    const fn takes(&mut self, next: &Self) -> bool {
        let count = self.more as u32 + 1;
        let addresses = next.address.wrapping_sub(self.address) as u32;
        let elements = next.element.wrapping_sub(self.element) as u32;
        if self.more == 0 {
            (self.address_step, self.element_step) = (addresses as u8, elements as u8);
        }
        let is_next = self.kind == next.kind
            && self.row == next.row
            && addresses == count * self.address_step as u32
            && elements == count * self.element_step as u32;
        self.more += is_next as u16;
        is_next
    }

    /// By type, then by address.
    const fn rank(&self) -> u32 {
        (self.kind as u32) << 16 | self.address as u32
    }
}

/// What an engine remembers of one source.
#[derive(Clone, Copy, Debug)]
pub struct SourceSlot<Bits> {
    /// The value last seen.
    pub(crate) value: Bits,
    /// As wide as the value, since padding would keep the slots from being cleared in one go.
    flags: Bits,
}

impl<Bits: SlotBits> SourceSlot<Bits> {
    /// Its subscription, and how far its event has got. They are 0 without a subscription.
    #[inline(always)]
    pub(crate) fn flags(&self) -> u8 {
        self.flags.into() as u8
    }

    #[inline(always)]
    pub(crate) fn set_flags(&mut self, flags: u8) {
        self.flags = Bits::of(flags.into());
    }
}

/// An unsigned integer in which a map's values are remembered.
pub trait SlotBits: Copy + PartialEq + Into<u64> {
    /// Nobody has subscribed.
    const EMPTY: SourceSlot<Self>;

    /// The low bits of `bits`.
    fn of(bits: u64) -> Self;
}

/// Picks the integer of so many bytes.
pub trait Width<const BYTES: usize> {
    /// The integer.
    type Bits: SlotBits;
}

macro_rules! slot_bits {
    ($($type:ty),*) => {$(
        impl SlotBits for $type {
            const EMPTY: SourceSlot<Self> = SourceSlot { value: 0, flags: 0 };

            #[inline(always)]
            fn of(bits: u64) -> Self {
                bits as Self
            }
        }

        impl Width<{ size_of::<$type>() }> for () {
            type Bits = $type;
        }
    )*};
}

slot_bits!(u8, u16, u32, u64);

/// A [`register_map!`](crate::register_map) as a source of [events](Statement::events), or `()`
/// for none. It is not implemented by hand.
pub trait EventMap {
    /// Runs by type and first address, with the restart last. It is empty if no value has events.
    #[doc(hidden)]
    const SOURCES: &'static [Source];
    /// It holds the widest value.
    #[doc(hidden)]
    type Bits: SlotBits;
    /// A slot for each source of each run.
    #[doc(hidden)]
    type Slots: AsMut<[SourceSlot<Self::Bits>]>;
    #[doc(hidden)]
    const SLOTS: Self::Slots;
}

impl EventMap for () {
    const SOURCES: &'static [Source] = &[];
    type Bits = u8;
    type Slots = [SourceSlot<u8>; 0];
    const SLOTS: Self::Slots = [];
}

/// An [`EventMap`] whose values are in `App`: a map's are in itself.
pub trait EventsOf<App: ?Sized>: EventMap {
    /// A source's value, read without side effects. `None` if its `read` hook fails.
    #[doc(hidden)]
    fn bits(app: &App, source: &Source) -> Option<Self::Bits>;
}

impl<App: ?Sized> EventsOf<App> for () {
    fn bits(_: &App, _: &Source) -> Option<u8> {
        None
    }
}

impl<M: Map + EventMap> EventsOf<M> for M {
    #[inline(always)]
    fn bits(map: &M, source: &Source) -> Option<Self::Bits> {
        let (row, element) = (source.row.into(), source.element.into());
        let bits = if size_of::<Self::Bits>() == 8 && source.len == 8 {
            map.bits_at::<u64, true>(row, element)
        } else {
            map.wire_bits(row, element).map(u64::from)
        };
        bits.ok().map(SlotBits::of)
    }
}

/// The first `N` of a map's sources.
#[derive(Debug)]
pub struct Sources<const N: usize> {
    /// The sources, by type and address. With `runs`, each run is one.
    pub list: [Source; N],
    /// How many the map has, whether or not they fit.
    pub len: usize,
    /// The bytes of the widest value, and at least 1.
    pub widest: usize,
}

impl<const N: usize> Sources<N> {
    const EMPTY: Self = Self {
        list: [Source::NONE; N],
        len: 0,
        widest: 1,
    };

    /// Lists them one by one, for a map of this `shape`.
    pub const fn of(shape: &Shape) -> Self {
        let mut sources = Self::EMPTY;
        sources.add_group(&Statement::root(shape), 0, 0, 0);
        if sources.len != 0 {
            sources.add(Source::RESTART);
        }
        sources
    }

    /// Joins `sources` into runs, so that an array takes no more flash than one value.
    pub const fn runs(mut sources: &[Source]) -> Self {
        let mut runs = Self::EMPTY;
        while let [first, rest @ ..] = sources {
            let mut run = *first;
            sources = rest;
            while let [next, rest @ ..] = sources
                && run.takes(next)
            {
                sources = rest;
            }
            runs.add(run);
        }
        runs
    }

    const fn add_group(&mut self, group: &Statement, base: usize, mut row: usize, first: usize) {
        let mut rest = group.shape.members;
        while let [member, more @ ..] = rest {
            // Most maps have no events, and the compiler need not walk their arrays.
            if group.has_events || mentions_events(member) {
                let (statement, mut item) = (&member.within(group), 0);
                while item < statement.shape.items() {
                    let offset = statement.item_offset(item, statement.shape.addresses);
                    let address = base + statement.address as usize + offset;
                    let element = first + item * statement.shape.item_elements;
                    match statement.space {
                        None => self.add_group(statement, address, row, element),
                        Some(space)
                            if statement.has_events
                                && statement.can_report()
                                && statement.shape.kind.is_some() =>
                        {
                            let is_bit = matches!(space, Space::Coil | Space::Discrete);
                            let mut source = Source {
                                kind: space as u8 + 1,
                                len: if is_bit {
                                    1
                                } else {
                                    2 * statement.shape.addresses as u8
                                },
                                address: address as u16,
                                row: row as u16,
                                element: element as u16,
                                ..Source::NONE
                            };
                            self.add(source);
                            if statement.flags.has(Flags::MIRRORED) {
                                source.kind += 1;
                                self.add(source);
                            }
                        }
                        Some(_) => {}
                    }
                    item += 1;
                }
            }
            row += member.shape.rows;
            rest = more;
        }
    }

    const fn add(&mut self, source: Source) {
        if self.len < N {
            let mut at = self.len;
            while at > 0 && self.list[at - 1].rank() > source.rank() {
                self.list[at] = self.list[at - 1];
                at -= 1;
            }
            self.list[at] = source;
        }
        self.len += 1;
        if source.len as usize > self.widest {
            self.widest = source.len as usize;
        }
    }
}

const fn mentions_events(statement: &Statement) -> bool {
    let mut rest = statement.shape.members;
    while let [member, more @ ..] = rest {
        if mentions_events(member) {
            return true;
        }
        rest = more;
    }
    statement.has_events
}

/// Makes a map an [`EventMap`]. Not part of the API.
#[doc(hidden)]
#[macro_export]
macro_rules! __map_events {
    ($name:ident, $shape:ident) => {
        const __COUNTED: $crate::map::private::Sources<0> =
            $crate::map::private::Sources::of(&$shape);
        const __SOURCES: &[$crate::map::private::Source] =
            &$crate::map::private::Sources::<{ __COUNTED.len }>::of(&$shape).list;
        const __RUNS: usize = $crate::map::private::Sources::<0>::runs(__SOURCES).len;

        impl $crate::map::EventMap for $name {
            const SOURCES: &'static [$crate::map::private::Source] =
                &$crate::map::private::Sources::<__RUNS>::runs(__SOURCES).list;
            type Bits = <() as $crate::map::private::Width<{ __COUNTED.widest }>>::Bits;
            type Slots = [$crate::map::private::SourceSlot<Self::Bits>; __COUNTED.len];
            const SLOTS: Self::Slots = [$crate::map::private::SlotBits::EMPTY; _];
        }
    };
}
