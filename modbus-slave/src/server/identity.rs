//! Functions 7, 17 and 43/14: what the device says about itself.

use crate::Exception::{DeviceFailure, IllegalAddress, IllegalValue};
use crate::pdu::{Answer, Pdu, require};
use crate::{Registers, Reply};

const READ_DEVICE_IDENTIFICATION: u8 = 14;

/// Function 7.
pub(super) fn exception_status<R: Registers + ?Sized>(
    registers: &mut R,
    pdu: &mut Pdu,
    len: usize,
) -> Answer {
    require(len == 1, IllegalValue)?;
    pdu[1] = registers.exception_status();
    Ok(2)
}

/// Function 17.
pub(super) fn server_id<R: Registers + ?Sized>(
    registers: &mut R,
    pdu: &mut Pdu,
    len: usize,
) -> Answer {
    require(len == 1, IllegalValue)?;
    let [_, byte_count, data @ ..] = pdu;
    let mut reply = Reply::new(data);
    registers.server_id(&mut reply)?;
    let bytes = reply.finish()?;
    *byte_count = bytes as u8;
    Ok(2 + bytes)
}

/// Whether this is function 43/14, or a function 43 too short to name another interface.
pub(super) fn is_identification(pdu: &Pdu, len: usize) -> bool {
    pdu[0] == 43 && (len < 2 || pdu[1] == READ_DEVICE_IDENTIFICATION)
}

/// Function 43/14.
pub(super) fn identification<R: Registers + ?Sized>(
    registers: &R,
    pdu: &mut Pdu,
    len: usize,
) -> Answer {
    require(len == 4, IllegalValue)?;
    let [
        _,
        _,
        code,
        asked,
        more_follows,
        next_id,
        count,
        objects @ ..,
    ] = pdu;
    let known = registers.identification(*asked).is_some();
    let last = match *code {
        1 => 0x02,
        2 => 0x7F,
        3 => 0xFF,
        4 if known => *asked,
        4 => return Err(IllegalAddress),
        _ => return Err(IllegalValue),
    };
    let first = if known && *asked <= last { *asked } else { 0 };

    (*asked, *more_follows, *next_id, *count) = (R::CONFORMITY_LEVEL, 0, 0, 0);
    let mut reply = Reply::new(objects);
    for id in first..=last {
        let Some(object) = registers.identification(id) else {
            continue;
        };
        if object.len().saturating_add(2) > reply.room() {
            // A master would ask for ever for an object that fits no reply.
            require(*count > 0, DeviceFailure)?;
            (*more_follows, *next_id) = (0xFF, id);
            break;
        }
        reply.push_all(&[id, object.len() as u8]);
        reply.push_all(object);
        *count = count.wrapping_add(1);
    }
    Ok(7 + reply.finish()?)
}
