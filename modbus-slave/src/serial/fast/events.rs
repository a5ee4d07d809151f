//! Subscriptions, and the events that await a poll or its acknowledgement.

use crate::Exception;
use crate::map::private::{Source, SourceSlot};
use crate::map::{EventMap, EventsOf};
use crate::pdu::refuse;
use crate::serial::frame_in;
use crate::serial::framing::Buffer;

/// Sub-commands.
pub(super) const PACKET: u8 = 0x11;
const NO_EVENTS: u8 = 0x12;

/// Before a packet's records: address, function, sub-command, flag, pending and length.
pub(super) const PACKET_HEAD: usize = 6;
const PENDING_AT: usize = 4;
pub(super) const LENGTH_AT: usize = 5;
/// Before a record's value: its length, type and address.
const RECORD_HEAD: usize = 4;
const MOST_RECORD_BYTES: usize = 248;
/// Before the ranges of a subscription, and the masks of its reply: address, function, sub-command
/// and length.
const SUBSCRIPTION_HEAD: usize = 4;

/// A slot's flags. The first two are the priority of its subscription, as a master states it.
/// With any of the others an event is pending, so they are told apart by comparing.
const LOW: u8 = 1;
const HIGH: u8 = 2;
/// The value has changed since it was last sent.
const CHANGED: u8 = 4;
/// It is in the packet that awaits its acknowledgement.
const SENT: u8 = 8;
/// It has just been subscribed, and its value has yet to be read.
const NEW: u8 = 16;

const PRIORITY: u8 = LOW | HIGH;

/// For [`Events::update`]: no packet has this flag.
pub(super) const NO_ACKNOWLEDGEMENT: u8 = 2;

/// It starts as all zeros, which take no flash.
#[repr(C)]
pub(super) struct Events<E: EventMap> {
    /// The bytes that the records of the unacknowledged packet take.
    sent_bytes: usize,
    /// 0 or 1. It tells a packet from the one before.
    flag: u8,
    awaits_acknowledgement: bool,
    is_started: bool,
    /// Whether a master has ever subscribed.
    pub(super) is_wanted: bool,
    slots: E::Slots,
}

impl<E: EventMap> Events<E> {
    pub(super) const NEW: Self = Self {
        sent_bytes: 0,
        flag: 0,
        awaits_acknowledgement: false,
        is_started: false,
        is_wanted: false,
        slots: E::SLOTS,
    };

    /// Raises the restart event, the first time.
    fn start(&mut self) {
        if let (false, Some(restart)) = (self.is_started, self.slots.as_mut().last_mut()) {
            self.is_started = true;
            restart.set_flags(LOW | CHANGED);
        }
    }

    /// Drops the events of the last packet, if the master has `acknowledged` its flag. Then
    /// compares each subscribed value with what was last seen.
    ///
    /// Returns the priorities of the pending events, as bits: 1 for low and 2 for high.
    #[inline(never)]
    pub(super) fn update<App: ?Sized>(&mut self, app: &App, acknowledged: u8) -> u8
    where
        E: EventsOf<App>,
    {
        self.start();
        let mut kept = u8::MAX;
        if self.awaits_acknowledgement && acknowledged == self.flag {
            (self.flag, self.awaits_acknowledgement, kept) = (acknowledged ^ 1, false, !SENT);
        }
        let mut priorities = 0;
        self.sent_bytes = 0;
        let mut cursor = Cursor::START;
        while let Some(slot) = cursor.next::<E>(&mut self.slots) {
            let source = &cursor.source;
            let mut flags = slot.flags() & kept;
            if flags == 0 {
                continue;
            }
            if source.len != 0
                && let Some(bits) = E::bits(app, source)
                && core::mem::replace(&mut slot.value, bits) != bits
            {
                flags |= CHANGED;
            }
            // Subscribing raises no event.
            if flags >= NEW {
                flags &= PRIORITY;
            }
            slot.set_flags(flags);
            if flags >= CHANGED {
                priorities |= flags;
            }
            if flags >= SENT {
                let len = RECORD_HEAD + usize::from(source.len);
                self.sent_bytes = self.sent_bytes.wrapping_add(len);
            }
        }
        priorities & PRIORITY
    }

    /// Makes `frame`, which begins as a reply from the group, the winner's reply to a poll. It
    /// tells what the last [`update`](Self::update) found. Returns its length.
    pub(super) fn report(&mut self, frame: &mut [u8; 256], address: u8, room: u8) -> usize {
        (frame[2], frame[PENDING_AT], frame[LENGTH_AT]) = (NO_EVENTS, 0, 0);
        let room = usize::from(room).min(MOST_RECORD_BYTES);
        self.add_records(frame, room, HIGH);
        self.add_records(frame, room, LOW);
        if frame[PENDING_AT] == 0 {
            return 3;
        }
        self.awaits_acknowledgement = true;
        (frame[0], frame[2], frame[3]) = (address, PACKET, self.flag);
        PACKET_HEAD + usize::from(frame[LENGTH_AT])
    }

    /// Counts the pending events of one `priority` in the packet, and adds those that fit.
    #[inline(never)]
    fn add_records(&mut self, frame: &mut [u8; 256], room: usize, priority: u8) {
        let mut cursor = Cursor::START;
        while let Some(slot) = cursor.next::<E>(&mut self.slots) {
            let (source, flags) = (&cursor.source, slot.flags());
            if flags & priority == 0 || flags < CHANGED {
                continue;
            }
            frame[PENDING_AT] = frame[PENDING_AT].saturating_add(1);
            let len = RECORD_HEAD + usize::from(source.len);
            let mut needed = usize::from(frame[LENGTH_AT]) + len;
            // What was sent before keeps its room, so that it goes again under the same flag.
            if flags >= SENT {
                self.sent_bytes = self.sent_bytes.wrapping_sub(len);
            } else {
                needed = needed.wrapping_add(self.sent_bytes);
            }
            slot.set_flags(priority | CHANGED);
            if needed <= room {
                slot.set_flags(priority | SENT);
                append(frame, source.head().swap_bytes(), RECORD_HEAD);
                let (bits, len): (u64, _) = (slot.value.into(), usize::from(source.len));
                if size_of::<E::Bits>() == 8 && len == 8 {
                    append(frame, bits as u32, 4);
                    append(frame, (bits >> 32) as u32, 4);
                } else {
                    append(frame, bits as u32, len);
                }
            }
        }
    }

    /// Turns the subscription in the first `len` bytes of `buffer` into its reply, and gives that
    /// length. A malformed one gets exception 3, and changes nothing.
    #[inline(never)]
    pub(super) fn subscribe<App: ?Sized>(
        &mut self,
        buffer: &mut Buffer,
        len: usize,
        app: &App,
    ) -> usize
    where
        E: EventsOf<App>,
    {
        let frame = &mut buffer.0;
        if len != SUBSCRIPTION_HEAD + usize::from(frame[3]) || !Self::read_ranges(None, frame) {
            return refuse(frame_in(buffer), Exception::IllegalValue);
        }
        self.start();
        self.is_wanted = true;
        Self::read_ranges(Some(self), frame);
        self.update(app, NO_ACKNOWLEDGEMENT);
        SUBSCRIPTION_HEAD + usize::from(frame[3])
    }

    /// Returns whether the ranges of a subscription are well formed. With `events` it also applies
    /// them, and makes `frame` the reply: the masks overwrite only what has been read.
    #[inline(never)]
    fn read_ranges(mut events: Option<&mut Self>, frame: &mut [u8; 256]) -> bool {
        // A range's type, address and count. They are shifted in, and then count on.
        let (mut range, mut head_left, mut bit) = (0u32, 4u32, 0u8);
        let len = frame[3];
        if events.is_some() {
            frame[3] = 0;
        }
        for at in 0..len {
            let byte = *byte_at(frame, at.wrapping_add(SUBSCRIPTION_HEAD as u8));
            if head_left != 0 {
                (range, head_left, bit) = (range << 8 | u32::from(byte), head_left - 1, 0);
            } else if byte > HIGH {
                return false;
            } else {
                if let Some(events) = &mut events {
                    let reports = events.set_priority(range >> 8, byte);
                    frame[3] = frame[3].wrapping_add((bit == 0).into());
                    let mask = byte_at(frame, frame[3].wrapping_add(SUBSCRIPTION_HEAD as u8 - 1));
                    if bit == 0 {
                        (*mask, bit) = (0, 1);
                    }
                    if reports {
                        *mask |= bit;
                    }
                    bit <<= 1;
                }
                // One address on, and one fewer to go. Past address 65535 it is of no type.
                range = range.wrapping_add(0x100 - 1);
                if (range >> 8) as u16 == 0 {
                    range |= 1 << 31;
                }
            }
            if head_left == 0 && range as u8 == 0 {
                head_left = 4;
            }
        }
        head_left == 4
    }

    /// `key` is a type and an address. Returns whether that source exists, and will now report.
    #[inline(never)]
    fn set_priority(&mut self, key: u32, priority: u8) -> bool {
        let mut cursor = Cursor::START;
        while let Some(slot) = cursor.next::<E>(&mut self.slots) {
            if cursor.source.head() << 8 == key << 8 {
                slot.set_flags(match slot.flags() {
                    _ if priority == 0 => 0,
                    0 => priority | NEW,
                    flags => priority | flags & !PRIORITY,
                });
                return priority != 0;
            }
        }
        false
    }
}

/// Adds `len` bytes of `bits`, lowest first, to the records of the packet in `frame`.
#[inline(never)]
fn append(frame: &mut [u8; 256], mut bits: u32, len: usize) {
    for _ in 0..len {
        let at = frame[LENGTH_AT];
        frame[LENGTH_AT] = at.wrapping_add(1);
        *byte_at(frame, at.wrapping_add(PACKET_HEAD as u8)) = bits as u8;
        bits >>= 8;
    }
}

#[allow(clippy::indexing_slicing, reason = "a `u8` is within 256")]
#[inline(always)]
fn byte_at(frame: &mut [u8; 256], at: u8) -> &mut u8 {
    &mut frame[usize::from(at)]
}

/// Goes through a map's sources and their slots.
struct Cursor {
    source: Source,
    runs_taken: usize,
    slots_taken: usize,
}

impl Cursor {
    const START: Self = Self {
        source: Source::NONE,
        runs_taken: 0,
        slots_taken: 0,
    };

    /// Moves `source` on, and gives its slot.
    #[inline(never)]
    fn next<'a, E: EventMap>(
        &mut self,
        slots: &'a mut E::Slots,
    ) -> Option<&'a mut SourceSlot<E::Bits>> {
        if self.source.more == 0 {
            self.source = *E::SOURCES.get(self.runs_taken)?;
            self.runs_taken += 1;
        } else {
            self.source.step();
        }
        let at = self.slots_taken;
        self.slots_taken = at.wrapping_add(1);
        slots.as_mut().get_mut(at)
    }
}
