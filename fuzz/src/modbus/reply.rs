//! The form that any slave's reply must have.

use modbus_slave::{Span, Table};

use super::{Request, bits, packed, words};

/// Panics unless `reply` is a well-formed answer to `pdu`. Returns its exception code, if any.
pub fn check_reply(pdu: &[u8], reply: &[u8]) -> Option<u8> {
    if let [function, code @ (1..=8 | 10 | 11)] = *reply
        && function == pdu[0] | 0x80
    {
        return Some(code);
    }
    let is_well_formed = reply.first() == Some(&pdu[0])
        && Request::parse(pdu).is_ok_and(|request| fits(&request, pdu, reply));
    assert!(is_well_formed, "{reply:02X?} is no reply to {pdu:02X?}");
    None
}

/// The values in a well-formed reply to a read of `span`.
pub fn values_read(span: Span, reply: &[u8]) -> Vec<u16> {
    match span.table {
        Table::Coil | Table::Discrete => bits(&reply[2..], span.count),
        Table::Holding | Table::Input => words(&reply[2..]),
    }
}

fn fits(request: &Request, pdu: &[u8], reply: &[u8]) -> bool {
    let counted = match reply {
        [_, count, data @ ..] if usize::from(*count) == data.len() => Some(data),
        _ => None,
    };
    match *request {
        Request::Read(span) | Request::WriteThenRead(.., span) => counted.is_some_and(|data| {
            let count = usize::from(span.count);
            match span.table {
                Table::Holding | Table::Input => data.len() == 2 * count,
                _ => data.len() == count.div_ceil(8) && packed(&bits(data, span.count)) == data,
            }
        }),
        Request::Write(..) => reply == &pdu[..5],
        Request::Diagnose(2 | 11..=18) => reply.len() == 5 && reply[..3] == pdu[..3],
        Request::Mask { .. } | Request::WriteFiles(_) | Request::Diagnose(_) => reply == pdu,
        Request::Bare => match reply {
            [7, _] | [11, 0, 0, _, _] | [11, 0xFF, 0xFF, _, _] => true,
            [12, ..] => counted.is_some_and(|data| (6..=70).contains(&data.len())),
            [17, ..] => counted.is_some_and(|data| data.len() >= 2),
            _ => false,
        },
        // Only the plant has these, and its model knows every byte.
        Request::ReadFiles(_)
        | Request::ReadQueue(_)
        | Request::Identify { .. }
        | Request::Custom => true,
    }
}
