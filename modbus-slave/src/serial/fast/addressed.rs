//! Requests for one slave, which need no contest: plain ones, those by serial number, and subscriptions.

use core::cell::Cell;

use rs485_port::{Engine, Instant, Outcome};

use super::call::{FUNCTION, GROUP, OLD_FUNCTION};
use super::events::{LENGTH_AT, PACKET, PACKET_HEAD};
use crate::pdu::refuse;
use crate::serial::framing::{Buffer, Damage, RtuKind};
use crate::serial::{Slave, frame_in};
use crate::server::is_cut_short;
use crate::{Exception, Monitor, Units};

/// Sub-commands.
const BY_SERIAL_NUMBER: u8 = 0x08;
const ITS_REPLY: u8 = 0x09;
const SUBSCRIBE: u8 = 0x18;

/// How much longer a frame is by serial number than by address.
pub(super) const WRAPPING_LEN: usize = 6;
/// The longest reply, with its address, that can be wrapped.
const LONGEST_WRAPPED: usize = 254 - WRAPPING_LEN;

/// What kind of frame the last reply is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wrapping {
    Plain,
    BySerialNumber,
    /// It ends a contest, and has no form for an exception.
    Winner,
}

/// The length, without its CRC, of a good frame that has ended. Otherwise what came of the call.
pub(super) fn take_frame<F: RtuKind, M: Monitor, U: Units + ?Sized>(
    slave: &mut Slave<F, M>,
    now: Instant,
    units: &mut U,
) -> Result<usize, Outcome> {
    let address = slave.address;
    let is_cut_short = |buffer: &Buffer, len| is_cut_short(&buffer.0, len, address, units);
    let taken = slave
        .framing
        .take_frame(&mut slave.buffer, now, is_cut_short);
    let taken = taken.ok_or(Outcome::Idle)?;
    if let Some(diagnostics) = slave.monitor.diagnostics() {
        match taken {
            Ok(_) => {
                (0..=slave.framing.frames_passed()).for_each(|_| diagnostics.record_good_frame())
            }
            Err(_) => diagnostics.record_damaged_frame(),
        }
    }
    match taken {
        Ok(len @ 2..) => Ok(len),
        Ok(_) => Err(Outcome::Ignored),
        Err(Damage::Checksum) => Err(Outcome::BadChecksum),
        Err(Damage::Other) => Err(Outcome::Damaged),
    }
}

/// What a good frame is to us.
pub(super) enum Meant {
    /// A frame of Fast Modbus that is not for us.
    Ignored,
    Subscription,
    /// Any request, or a neighbour's reply.
    Plain,
    /// It has been made a plain request, [`WRAPPING_LEN`] bytes shorter.
    BySerialNumber,
}

/// Looks at the frame of `len` bytes, less its CRC, in the `buffer` of the slave at `address`.
#[inline(never)]
pub(super) fn sort(buffer: &mut Buffer, len: usize, address: u8, serial_number: u32) -> Meant {
    let frame = &mut buffer.0;
    if frame[0] == GROUP && matches!(frame[1], FUNCTION | OLD_FUNCTION) {
        let number = u32::from_be_bytes([frame[3], frame[4], frame[5], frame[6]]);
        if frame[2] != BY_SERIAL_NUMBER
            || len < WRAPPING_LEN + 2
            || number != serial_number
            || number == 0
        {
            return Meant::Ignored;
        }
        buffer.move_to_front(WRAPPING_LEN);
        let frame = &mut buffer.0;
        frame[0] = address;
        // A read of too many registers is refused before any hook has run, if its count is made
        // too high for any frame.
        if matches!(frame[1], 3 | 4 | 23) && frame[5] > 122 {
            frame[4] = u8::MAX;
        }
        return Meant::BySerialNumber;
    }
    if frame[0] != address || address == 0 || frame[1] != FUNCTION {
        return Meant::Plain;
    }
    match frame[2] {
        SUBSCRIBE => Meant::Subscription,
        // A slave that shares our address has won a contest.
        PACKET if len == PACKET_HEAD + usize::from(frame[LENGTH_AT]) => Meant::Ignored,
        _ => Meant::Plain,
    }
}

/// Makes the plain reply of `len` bytes in `buffer` one by serial number, and returns its length.
#[inline(never)]
pub(super) fn wrap(buffer: &mut Buffer, mut len: usize, function: u8, serial_number: u32) -> usize {
    if len > LONGEST_WRAPPED {
        len = refuse(frame_in(buffer), Exception::IllegalValue);
    }
    // Not `copy_within`, which can panic and links a large routine.
    let cells = Cell::from_mut(buffer.0.as_mut_slice()).as_slice_of_cells();
    for at in (WRAPPING_LEN..cells.len()).rev() {
        if let (Some(to), Some(from)) = (cells.get(at), cells.get(at - WRAPPING_LEN)) {
            to.set(from.get());
        }
    }
    put_head(&mut buffer.0, function, ITS_REPLY, serial_number);
    len + WRAPPING_LEN
}

/// Begins a reply from the group address.
#[inline(never)]
pub(super) fn put_head(frame: &mut [u8; 256], function: u8, command: u8, serial_number: u32) {
    (frame[0], frame[1], frame[2]) = (GROUP, function, command);
    [frame[3], frame[4], frame[5], frame[6]] = serial_number.to_be_bytes();
}

/// Turns the reply that is ready into exception 4.
pub(super) fn fail<F: RtuKind, M: Monitor>(slave: &mut Slave<F, M>, wrapping: Wrapping) {
    match wrapping {
        Wrapping::Plain => slave.fail_request(),
        Wrapping::BySerialNumber if slave.framing.is_replying() => {
            let frame = &mut slave.buffer.0;
            frame[WRAPPING_LEN + 1] |= 0x80;
            frame[WRAPPING_LEN + 2] = Exception::DeviceFailure as u8;
            slave
                .framing
                .start_reply(&mut slave.buffer, WRAPPING_LEN + 3);
            if let Some(diagnostics) = slave.monitor.diagnostics() {
                diagnostics.record_failure();
            }
        }
        _ => {}
    }
}
