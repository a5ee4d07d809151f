//! The values of a map that report their changes as Fast Modbus events.
#![allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]

use super::declared::Map;
use super::lookup::{Flags, Space};
use super::shape::{Shape, Statement};
use super::value::Kind;

impl Statement {
    /// A master may subscribe to its changes, if the engine is a `FastModbus`.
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

/// One source of events.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    /// The event's type: 1 coil, 2 discrete input, 3 holding register, 4 input register.
    pub(crate) kind: u8,
    /// The bytes of its value.
    pub(crate) len: u8,
    pub(crate) address: u16,
    row: u16,
    element: u16,
}

impl Source {
    /// The event that a module has restarted, which has no value.
    pub(crate) const RESTART: Self = Self {
        kind: 0x0F,
        len: 0,
        address: 0,
        row: 0,
        element: 0,
    };

    /// The bits of its value in `map`, without side effects. `None` if a `read` hook fails.
    #[inline(always)]
    fn bits<M: Map + EventMap>(&self, map: &M) -> Option<u64> {
        let (row, element) = (self.row.into(), self.element.into());
        if const { has_long_value(M::SOURCES) } && self.len == 8 {
            map.bits_at::<u64, true>(row, element).ok()
        } else {
            map.wire_bits(row, element).ok().map(u64::from)
        }
    }

    const fn position(&self) -> u32 {
        (self.kind as u32) << 16 | self.address as u32
    }
}

const fn has_long_value(mut sources: &[Source]) -> bool {
    while let [source, rest @ ..] = sources {
        if source.len == 8 {
            return true;
        }
        sources = rest;
    }
    false
}

/// A [`register_map!`](crate::register_map) as a source of [events](Statement::events), or `()`
/// for none. It is not implemented by hand.
pub trait EventMap {
    /// By type and address, with the restart last. It is empty if no value has events.
    #[doc(hidden)]
    const SOURCES: &'static [Source];
    /// For each source, a byte of flags and then the value last seen.
    #[doc(hidden)]
    type Memory: AsMut<[u8]>;
    #[doc(hidden)]
    const MEMORY: Self::Memory;
}

impl EventMap for () {
    const SOURCES: &'static [Source] = &[];
    type Memory = [u8; 0];
    const MEMORY: [u8; 0] = [];
}

/// An [`EventMap`] whose values are in `App`: a map's are in itself.
pub trait EventsOf<App: ?Sized>: EventMap {
    #[doc(hidden)]
    fn bits(app: &App, source: &Source) -> Option<u64>;
}

impl<App: ?Sized> EventsOf<App> for () {
    fn bits(_: &App, _: &Source) -> Option<u64> {
        None
    }
}

impl<M: Map + EventMap> EventsOf<M> for M {
    #[inline(always)]
    fn bits(map: &M, source: &Source) -> Option<u64> {
        source.bits(map)
    }
}

/// The first `N` of a map's sources.
#[derive(Debug)]
pub struct Sources<const N: usize> {
    /// The sources.
    pub list: [Source; N],
    /// How many the map has, whether or not they fit.
    pub len: usize,
    /// How many bytes of [`EventMap::Memory`] they take.
    pub bytes: usize,
}

impl<const N: usize> Sources<N> {
    /// Lists them for a map of this `shape`.
    pub const fn of(shape: &Shape) -> Self {
        let mut sources = Self {
            list: [Source::RESTART; N],
            len: 0,
            bytes: 0,
        };
        sources.add_group(&Statement::root(shape), 0, 0, 0);
        if sources.len != 0 {
            sources.add(Source::RESTART);
        }
        sources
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
                        Some(space) if statement.has_events => {
                            let is_bit = matches!(space, Space::Coil | Space::Discrete);
                            let len = 2 * statement.shape.addresses - is_bit as usize;
                            let mut source = Source {
                                kind: space as u8 + 1,
                                len: len as u8,
                                address: address as u16,
                                row: row as u16,
                                element: element as u16,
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
            while at > 0 && self.list[at - 1].position() > source.position() {
                self.list[at] = self.list[at - 1];
                at -= 1;
            }
            self.list[at] = source;
        }
        self.len += 1;
        self.bytes += 1 + source.len as usize;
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
        const __SOURCES: $crate::map::private::Sources<0> =
            $crate::map::private::Sources::of(&$shape);

        impl $crate::map::EventMap for $name {
            const SOURCES: &'static [$crate::map::private::Source] =
                &$crate::map::private::Sources::<{ __SOURCES.len }>::of(&$shape).list;
            type Memory = [u8; __SOURCES.bytes];
            const MEMORY: Self::Memory = [0; _];
        }
    };
}
