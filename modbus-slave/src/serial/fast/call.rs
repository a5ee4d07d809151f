//! The calls: the master's frames that open a contest. They are known by their length and CRC,
//! since the first window can open before t3.5 has passed.

use rs485_port::{Duration, Instant};

use crate::checksum::CRC_START;

const CRC_POLYNOMIAL: u32 = 0xA001;

/// The address at which all slaves listen.
pub(super) const GROUP: u8 = 0xFD;
pub(super) const FUNCTION: u8 = 0x46;
/// The same for the scan and for requests by serial number, with other timing.
pub(super) const OLD_FUNCTION: u8 = 0x60;

const RESTART_SCAN: u8 = 0x01;
const CONTINUE_SCAN: u8 = 0x02;
const POLL: u8 = 0x10;

const SCAN_LEN: u8 = 5;
const POLL_LEN: u8 = 9;
/// Stands for the length of a frame that can no longer be a call.
const TOO_LONG: u8 = POLL_LEN + 1;

#[derive(Clone, Copy, Debug)]
pub(super) enum Call {
    Scan {
        restarts: bool,
    },
    /// For events.
    Poll {
        /// Slaves at lower addresses sit out.
        lowest: u8,
        /// The most bytes of records that the master takes.
        room: u8,
        /// The address and the flag of a packet that the master has received.
        acknowledged: u8,
        flag: u8,
    },
}

/// Follows the frames on the bus, and keeps the start of the last.
#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Listener {
    len: u8,
    head: [u8; 7],
    /// It has 16 bits.
    crc: u32,
    last_arrival: Instant,
}

impl Listener {
    pub(super) const NEW: Self = Self {
        len: 0,
        head: [0; _],
        crc: 0,
        last_arrival: Instant::from_micros(0),
    };

    /// Takes a character. Returns whether it completes a call.
    ///
    /// A frame begins after two characters of silence, or at the very end of a good one. So a call
    /// within another frame's data is not taken for one. With a `character_time` of zero, none is.
    pub(super) fn push(
        &mut self,
        byte: u8,
        is_glitch: bool,
        now: Instant,
        character_time: Duration,
    ) -> bool {
        let pause = now.since(core::mem::replace(&mut self.last_arrival, now));
        if pause.as_micros() >= character_time.as_micros().wrapping_mul(3)
            || self.crc == 0 && byte == GROUP
        {
            (self.len, self.crc) = (0, CRC_START.into());
            if is_glitch {
                return false;
            }
        }
        if let Some(slot) = self.head.get_mut(usize::from(self.len)) {
            *slot = byte;
        }
        self.len += u8::from(self.len < TOO_LONG);
        // A bit at a time, which takes the least flash.
        self.crc ^= u32::from(byte);
        for _ in 0..8 {
            self.crc = self.crc >> 1 ^ (self.crc & 1).wrapping_mul(CRC_POLYNOMIAL);
        }
        self.len == self.call_len() && self.crc == 0
    }

    /// The length of the call that begins as this frame does, or 0.
    #[inline(always)]
    fn call_len(&self) -> u8 {
        match self.head {
            [
                GROUP,
                FUNCTION | OLD_FUNCTION,
                RESTART_SCAN | CONTINUE_SCAN,
                ..,
            ] => SCAN_LEN,
            [GROUP, FUNCTION, POLL, ..] => POLL_LEN,
            _ => 0,
        }
    }

    /// Whether the characters so far could be the start of a call.
    pub(super) fn may_be_call(&self) -> bool {
        self.head[0] == GROUP && self.len < self.call_len().max(3)
    }

    /// The call that [`push`](Self::push) has found.
    #[inline(always)]
    pub(super) fn call(&self) -> Call {
        match self.head {
            [_, _, POLL, lowest, room, acknowledged, flag] => Call::Poll {
                lowest,
                room,
                acknowledged,
                flag,
            },
            [_, _, command, ..] => Call::Scan {
                restarts: command == RESTART_SCAN,
            },
        }
    }

    /// Its function code.
    pub(super) fn function(&self) -> u8 {
        self.head[1]
    }

    pub(super) fn last_arrival(&self) -> Instant {
        self.last_arrival
    }
}
