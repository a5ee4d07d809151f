//! A device's registers, and what a frame has done to them.

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use modbus_slave::map::{Description, Kind, Map, Number, Snapshot, describe};
use modbus_slave::{Access, Table};

use crate::Input;
use crate::modbus::{Place, any_pdu};

/// Keys from here on are of kept values that no register shows.
const FIRST_INTERNAL_KEY: u32 = 4 << 16;

/// The map that a device states.
pub(super) struct Layout {
    values: Vec<Description>,
    /// Those of them that a master can write.
    writable: Vec<Description>,
    places: Vec<Place>,
}

impl Layout {
    pub(super) fn of<M: Map + 'static>() -> Rc<Self> {
        thread_local!(static MADE: RefCell<HashMap<TypeId, Rc<Layout>>> = RefCell::default());
        let make = || Rc::new(Self::new(describe::<M>().collect()));
        MADE.with_borrow_mut(|made| made.entry(TypeId::of::<M>()).or_insert_with(make).clone())
    }

    fn new(values: Vec<Description>) -> Self {
        let places = values.iter().flat_map(|value| {
            let range = match (value.kind().count(), limits(value)) {
                (1, Some((low, high))) => (low as u16, high as u16),
                _ => (0, 0xFFFF),
            };
            (0..value.kind().count()).map(move |word| Place {
                table: value.table(),
                address: value.address() + word,
                range,
            })
        });
        let writable = values
            .iter()
            .copied()
            .filter(|value| value.allows(Access::Write));
        Self {
            places: places.collect(),
            writable: writable.collect(),
            values,
        }
    }

    pub(super) fn any_pdu(&self, input: &mut Input) -> Vec<u8> {
        any_pdu(input, &self.places)
    }

    pub(super) fn first_setting(&self) -> &Description {
        let is_setting = |value: &&Description| value.is_kept() && value.table() == Table::Holding;
        self.writable
            .iter()
            .find(is_setting)
            .expect("every Modbus device has a setting")
    }

    /// The value that has a word at `address`.
    pub(super) fn find(&self, table: Table, address: u16) -> Option<&Description> {
        let after = self
            .values
            .partition_point(|value| (value.table(), value.address()) <= (table, address));
        let value = self.values[..after].last()?;
        (value.table() == table && address - value.address() < value.kind().count())
            .then_some(value)
    }
}

fn limits(value: &Description) -> Option<(i64, i64)> {
    match value.range()? {
        (Number::Integer(low), Number::Integer(high)) => Some((low, high)),
        _ => None,
    }
}

/// Whether `word` is outside the range of a one-word `value`.
pub(super) fn is_out_of_range(value: &Description, word: u16) -> bool {
    let number = match value.kind() {
        Kind::U16 => word.into(),
        Kind::I16 => word.cast_signed().into(),
        _ => return false,
    };
    limits(value).is_some_and(|(low, high)| !(low..=high).contains(&number))
}

/// All that a master can change.
pub(super) struct State {
    /// The bits of the layout's writable values, if they can be read.
    writable: Vec<Option<u32>>,
    /// Key and bits of the kept values that are not 0.
    kept: Vec<(u32, u32)>,
    outputs: u32,
}

impl State {
    pub(super) fn of(map: &impl Map, layout: &Layout, outputs: u32) -> Self {
        let bits = |value: &Description| match value.peek(map) {
            Ok(Number::Integer(number)) => Some(number as u32),
            Ok(Number::Float(number)) => Some(number.to_bits()),
            _ => None,
        };
        Self {
            writable: layout.writable.iter().map(bits).collect(),
            kept: Snapshot::ZERO.changes(map).collect(),
            outputs,
        }
    }

    fn kept(&self, key: u32) -> u32 {
        self.kept
            .iter()
            .find(|kept| kept.0 == key)
            .map_or(0, |kept| kept.1)
    }
}

/// The states around a poll in which a frame could end. If it ran a tick too, there is no first.
pub(super) type Step = (Option<State>, State);

/// What a frame has done.
pub(super) struct Effect {
    layout: Rc<Layout>,
    steps: Vec<Step>,
    pub(super) was_flash_failing: bool,
}

impl Effect {
    pub(super) fn new(layout: Rc<Layout>, steps: Vec<Step>, was_flash_failing: bool) -> Self {
        Self {
            layout,
            steps,
            was_flash_failing,
        }
    }

    fn frames_doing(&self) -> impl Iterator<Item = (&State, &State)> {
        let steps = self.steps.iter();
        steps.filter_map(|(before, after)| Some((before.as_ref()?, after)))
    }

    pub(super) fn changed(&self) -> impl Iterator<Item = &Description> {
        let has_changed = |at: usize| {
            self.frames_doing()
                .any(|(before, after)| before.writable[at] != after.writable[at])
        };
        let values = self.layout.writable.iter().enumerate();
        values
            .filter(move |(at, _)| has_changed(*at))
            .map(|(_, value)| value)
    }

    /// Key and new bits of the kept values that changed.
    fn stored(&self) -> impl Iterator<Item = (u32, u32)> {
        let steps = self
            .frames_doing()
            .filter(|(before, after)| before.kept != after.kept);
        steps.flat_map(|(before, after)| {
            let keys = before.kept.iter().chain(&after.kept).map(|kept| kept.0);
            keys.filter(|&key| before.kept(key) != after.kept(key))
                .map(|key| (key, after.kept(key)))
        })
    }

    /// What a writable one-word `value` held once the request had been served.
    pub(super) fn word(&self, value: &Description) -> Option<u16> {
        let is_it = |other: &Description| {
            (other.table(), other.address()) == (value.table(), value.address())
        };
        let at = self
            .layout
            .writable
            .iter()
            .position(is_it)
            .filter(|_| value.kind().count() == 1)?;
        let (_, after) = self.steps.last().expect("a request was served unwatched");
        after.writable[at].map(|bits| bits as u16)
    }

    pub(super) fn expect_none(&self, cause: &str) {
        if let Some(value) = self.changed().next() {
            panic!("{cause} changed {}", value.name());
        }
        // A save that the device asked for itself can fail along with any request.
        let stored = self
            .stored()
            .find(|&(key, _)| !self.was_flash_failing || key < FIRST_INTERNAL_KEY);
        assert!(
            stored.is_none(),
            "{cause} changed the kept value {stored:X?}"
        );
        let have_switched = self
            .frames_doing()
            .any(|(before, after)| before.outputs != after.outputs);
        assert!(!have_switched, "{cause} switched an output");
    }

    pub(super) fn expect_settings_unchanged(&self, cause: &str) {
        let stored = self.stored().find(|&(key, _)| key < FIRST_INTERNAL_KEY);
        assert!(stored.is_none(), "{cause} changed the setting {stored:X?}");
    }

    pub(super) fn expect_kept(&self, restarted: &State) {
        for (key, bits) in self.stored() {
            assert_eq!(restarted.kept(key), bits, "the power cut lost {key:X}");
        }
    }
}
