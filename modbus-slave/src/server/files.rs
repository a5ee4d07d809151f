//! Functions 20 and 21: file records.

use crate::Exception::{self, DeviceFailure, IllegalAddress, IllegalValue};
use crate::pdu::{Answer, Pdu, require};
use crate::{Access, FileSpan, Registers, Sink, Table, Values};

const REFERENCE_TYPE: u8 = 6;
const RECORDS_IN_A_FILE: u32 = 10_000;
const MOST_READS: usize = 35;

/// Reference type, file, first record and count.
type Header = [u8; 7];

fn span_of(header: &Header) -> FileSpan {
    FileSpan {
        file: u16::from_be_bytes([header[1], header[2]]),
        start: u16::from_be_bytes([header[3], header[4]]),
        count: u16::from_be_bytes([header[5], header[6]]),
    }
}

fn check<R: Registers + ?Sized>(
    registers: &R,
    header: &Header,
    access: Access,
) -> Result<(), Exception> {
    let span = span_of(header);
    let end = u32::from(span.start) + u32::from(span.count);
    require(
        header[0] == REFERENCE_TYPE && span.file != 0 && end <= RECORDS_IN_A_FILE,
        IllegalAddress,
    )?;
    registers.check_file(span, access)
}

/// What follows the byte count, if that count is right and not 0.
fn sub_requests(pdu: &Pdu, len: usize) -> Result<&[u8], Exception> {
    require(len > 2 && len == 2 + usize::from(pdu[1]), IllegalValue)?;
    pdu.get(2..len).ok_or(IllegalValue)
}

/// Function 20. Not inlined, so that other functions do not pay for its stack.
#[inline(never)]
pub(super) fn read<R: Registers + ?Sized>(registers: &mut R, pdu: &mut Pdu, len: usize) -> Answer {
    let (headers, leftover) = sub_requests(pdu, len)?.as_chunks();
    require(leftover.is_empty(), IllegalValue)?;
    let mut reply_len = 2;
    for header in headers {
        let count = span_of(header).count;
        require((1..=124).contains(&count), IllegalValue)?;
        reply_len += 2 + 2 * usize::from(count);
        require(reply_len <= pdu.len(), IllegalValue)?;
    }

    // The first records of the reply may overwrite the later sub-requests.
    let mut spans = [None; MOST_READS];
    for (span, header) in spans.iter_mut().zip(headers) {
        check(registers, header, Access::Read)?;
        *span = Some(span_of(header));
    }

    let [_, byte_count, rest @ ..] = pdu;
    *byte_count = (reply_len - 2) as u8;
    let mut rest = rest.as_mut_slice();
    for span in spans.iter().flatten() {
        let bytes = 2 * usize::from(span.count);
        let Some(([length, reference_type, records @ ..], later)) =
            rest.split_at_mut_checked(2 + bytes)
        else {
            return Err(DeviceFailure);
        };
        (*length, *reference_type) = ((1 + bytes) as u8, REFERENCE_TYPE);
        let mut sink = Sink::new(Table::Holding, records);
        registers.read_file(*span, &mut sink)?;
        require(sink.pushed() == usize::from(span.count), DeviceFailure)?;
        rest = later;
    }
    Ok(reply_len)
}

/// Function 21.
pub(super) fn write<R: Registers + ?Sized>(registers: &mut R, pdu: &Pdu, len: usize) -> Answer {
    let writes = sub_requests(pdu, len)?;
    for_each_write(writes, |_, _| Ok(()))?;
    for_each_write(writes, |header, _| check(registers, header, Access::Write))?;
    for_each_write(writes, |header, records| {
        let span = span_of(header);
        registers.write_file(span, Values::new(Table::Holding, records, span.count))
    })?;
    Ok(len)
}

fn for_each_write(
    mut rest: &[u8],
    mut visit: impl FnMut(&Header, &[u8]) -> Result<(), Exception>,
) -> Result<(), Exception> {
    while !rest.is_empty() {
        let (header, after) = rest.split_first_chunk().ok_or(IllegalValue)?;
        let count = span_of(header).count;
        require((1..=122).contains(&count), IllegalValue)?;
        let (records, later) = after
            .split_at_checked(2 * usize::from(count))
            .ok_or(IllegalValue)?;
        visit(header, records)?;
        rest = later;
    }
    Ok(())
}
