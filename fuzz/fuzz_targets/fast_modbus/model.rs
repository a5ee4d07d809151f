//! The values of a module, and the rules of its events, written a second time.

use std::collections::BTreeMap;

use modbus_slave::register_map;

register_map! {
    #[derive(Clone, PartialEq)]
    pub struct Plant {
        pub coils: [bool; 3] => coil(0).events(),
        pub level: u16 => holding(0).events(),
        pub plain: [u16; 130] => holding(1),
        pub total: u32 => input(0).events(),
        pub energy: u64 => input(2).low_word_first().events(),
        pub counts: [u16; 44] => input(65_492).events(),
    }
}

/// An event's type and address.
pub type Key = (u8, u16);
pub const RESTART: Key = (0x0F, 0);

impl Plant {
    /// The bytes that an event has for `key`, if it can report.
    pub fn value(&self, key: Key) -> Option<Vec<u8>> {
        Some(match key {
            (1, at @ 0..3) => vec![self.coils[usize::from(at)].into()],
            (3, 0) => self.level.to_le_bytes().into(),
            (4, 0) => self.total.to_le_bytes().into(),
            (4, 2) => self.energy.to_le_bytes().into(),
            (4, at @ 65_492..) => self.counts[usize::from(at - 65_492)].to_le_bytes().into(),
            RESTART => Vec::new(),
            _ => return None,
        })
    }
}

pub struct Subscription {
    pub priority: u8,
    pub seen: Vec<u8>,
    pub is_changed: bool,
    pub is_sent: bool,
}

pub struct Model {
    pub is_scanned: bool,
    pub flag: u8,
    pub is_outstanding: bool,
    pub subscriptions: BTreeMap<Key, Subscription>,
}

impl Model {
    pub fn new() -> Self {
        let restart = Subscription {
            priority: 1,
            seen: Vec::new(),
            is_changed: true,
            is_sent: false,
        };
        Self {
            is_scanned: false,
            flag: 0,
            is_outstanding: false,
            subscriptions: [(RESTART, restart)].into(),
        }
    }

    pub fn notice(&mut self, plant: &Plant) {
        for (&key, it) in &mut self.subscriptions {
            let value = plant.value(key).unwrap();
            it.is_changed |= std::mem::replace(&mut it.seen, value) != it.seen;
        }
    }

    /// The pending events, in the order in which they are sent.
    pub fn pending(&mut self) -> Vec<(Key, &mut Subscription)> {
        let all = self.subscriptions.iter_mut().map(|(&key, it)| (key, it));
        let mut pending = Vec::from_iter(all.filter(|(_, it)| it.is_changed || it.is_sent));
        pending.sort_by_key(|(_, it)| std::cmp::Reverse(it.priority));
        pending
    }

    pub fn packet(&mut self, address: u8, room: u8) -> Vec<u8> {
        let (flag, mut pending, mut records) = (self.flag, self.pending(), Vec::new());
        let count = pending.len() as u8;
        for at in 0..pending.len() {
            let sent_later = pending[at + 1..].iter().filter(|(_, it)| it.is_sent);
            let reserved: usize = sent_later.map(|(_, it)| 4 + it.seen.len()).sum();
            let ((kind, id), it) = &mut pending[at];
            let needed = records.len() + 4 + it.seen.len() + if it.is_sent { 0 } else { reserved };
            it.is_sent = needed <= room.min(248).into();
            it.is_changed = !it.is_sent;
            if it.is_sent {
                records.extend(
                    [
                        &[it.seen.len() as u8, *kind][..],
                        &id.to_be_bytes(),
                        &it.seen,
                    ]
                    .concat(),
                );
            }
        }
        if count == 0 {
            return vec![0xFD, 0x46, 0x12];
        }
        self.is_outstanding = true;
        [
            vec![address, 0x46, 0x11, flag, count, records.len() as u8],
            records,
        ]
        .concat()
    }

    /// The masks for `counted` ranges, or `None` if they are malformed.
    pub fn subscribe(&mut self, plant: &Plant, counted: &[u8]) -> Option<Vec<u8>> {
        let (&len, mut rest) = counted.split_first()?;
        let mut ranges = Vec::new();
        while !rest.is_empty() {
            let (&[kind, high, low, count], later) = rest.split_first_chunk()?;
            let priorities;
            (priorities, rest) = later.split_at_checked(count.into())?;
            ranges.push((kind, u16::from_be_bytes([high, low]), priorities));
        }
        if usize::from(len) + 1 != counted.len()
            || ranges.iter().flat_map(|it| it.2).any(|&it| it > 2)
        {
            return None;
        }
        let mut masks = Vec::new();
        for (kind, first, priorities) in ranges {
            let mut mask = vec![0; priorities.len().div_ceil(8)];
            for (at, &priority) in priorities.iter().enumerate() {
                let Some(key) = first.checked_add(at as u16).map(|id| (kind, id)) else {
                    continue;
                };
                if let (Some(seen), 1..) = (plant.value(key), priority) {
                    let new = Subscription {
                        priority,
                        seen,
                        is_changed: false,
                        is_sent: false,
                    };
                    self.subscriptions.entry(key).or_insert(new).priority = priority;
                    mask[at / 8] |= 1 << (at % 8);
                } else {
                    self.subscriptions.remove(&key);
                }
            }
            masks.extend(mask);
        }
        self.notice(plant);
        Some(masks)
    }
}
