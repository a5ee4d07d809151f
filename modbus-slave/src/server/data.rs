//! The functions that read and write bits and registers.

use crate::Exception::{self, DeviceFailure, IllegalValue};
use crate::fields::MOST_BYTES_WRITTEN;
use crate::pdu::{Answer, Pdu, require};
use crate::{Access, Registers, Sink, Span, Table, Values};

/// 2000 bits or 125 words.
const MOST_BYTES_READ: u32 = 250;
const MOST_QUEUED: usize = 31;

impl Span {
    #[inline(always)]
    fn check<R: Registers + ?Sized>(self, registers: &R, access: Access) -> Result<(), Exception> {
        self.refuse_wrapping()?;
        registers.check(self, access)
    }
}

/// Functions 1–6, 15 and 16. They share one path, which keeps the smallest slave small.
#[inline]
pub(super) fn basic<R: Registers + ?Sized>(registers: &mut R, pdu: &mut Pdu, len: usize) -> Answer {
    read_or_write(registers, pdu, len)?;
    // A write is answered with the start of its request.
    Ok(if pdu[0] <= 4 {
        2 + usize::from(pdu[1])
    } else {
        5
    })
}

// It gives no length, so that its result is one register.
#[inline(never)]
fn read_or_write<R: Registers + ?Sized>(
    registers: &mut R,
    pdu: &mut Pdu,
    len: usize,
) -> Result<(), Exception> {
    let function = pdu[0];
    let is_read = function <= 4;
    // Of the writes, the odd codes are for coils.
    let table = match if is_read {
        function.wrapping_sub(1) & 3
    } else {
        !function << 1 & 2
    } {
        0 => Table::Coil,
        1 => Table::Discrete,
        2 => Table::Holding,
        _ => Table::Input,
    };
    let mut span = Span::from_wire(table, [0, 0, pdu[3], pdu[4]]);
    if matches!(function, 5 | 6) {
        require(
            function == 6 || matches!(span.count, 0 | 0xFF00),
            IllegalValue,
        )?;
        // The value goes to where functions 15 and 16 have theirs.
        (span.count, pdu[6], pdu[7]) = (1, pdu[3], pdu[4]);
    }
    let bytes = span.byte_count(MOST_BYTES_READ)?;
    require(
        len == if function < 15 { 5 } else { 6 + bytes },
        IllegalValue,
    )?;
    if function >= 15 {
        let counted = bytes <= MOST_BYTES_WRITTEN as usize && bytes == usize::from(pdu[5]);
        require(counted, IllegalValue)?;
        if R::STRICT_PADDING && function == 15 && !span.count.is_multiple_of(8) {
            let last = pdu.get(5 + bytes).copied().unwrap_or(0);
            require(last >> (span.count % 8) == 0, IllegalValue)?;
        }
    }
    // Read only now, so that it takes up no register until it is needed.
    span.start = u16::from_be_bytes([pdu[1], pdu[2]]);
    span.check(
        registers,
        if is_read { Access::Read } else { Access::Write },
    )?;
    if is_read {
        return reply_with_values(registers, span, bytes, pdu);
    }
    let values = pdu
        .get(6..6 + MOST_BYTES_WRITTEN as usize)
        .unwrap_or_default();
    registers.write(span, Values::new(table, values, span.count))
}

#[inline]
fn reply_with_values<R: Registers + ?Sized>(
    registers: &mut R,
    span: Span,
    bytes: usize,
    pdu: &mut Pdu,
) -> Result<(), Exception> {
    let [_, byte_count, values @ ..] = pdu;
    *byte_count = bytes as u8;
    read_into(registers, span, values)
}

#[inline]
fn read_into<R: Registers + ?Sized>(
    registers: &mut R,
    span: Span,
    bytes: &mut [u8],
) -> Result<(), Exception> {
    let mut sink = Sink::new(span.table, bytes);
    registers.read(span, &mut sink)?;
    // Too few values would send what an earlier frame left in the buffer.
    require(sink.pushed() == usize::from(span.count), DeviceFailure)
}

/// Function 22. It is answered with its request.
#[inline(never)]
pub(super) fn mask_write<R: Registers + ?Sized>(
    registers: &mut R,
    pdu: &Pdu,
    len: usize,
) -> Result<(), Exception> {
    require(len == 7, IllegalValue)?;
    let span = Span {
        count: 1,
        ..holding_at(pdu, 1)
    };
    check_both(registers, &span, &span)?;
    let mut word = [0; 2];
    read_into(registers, span, &mut word)?;
    word[0] = word[0] & pdu[3] | pdu[5] & !pdu[3];
    word[1] = word[1] & pdu[4] | pdu[6] & !pdu[4];
    write_holding(registers, &span, &word)
}

/// Function 23. The frame's size keeps the write to 121 registers.
#[inline]
pub(super) fn write_then_read<R: Registers + ?Sized>(
    registers: &mut R,
    pdu: &mut Pdu,
    len: usize,
    broadcast: bool,
) -> Answer {
    exchange(registers, pdu, len, broadcast).map(|()| 2 + usize::from(pdu[1]))
}

#[inline(never)]
fn exchange<R: Registers + ?Sized>(
    registers: &mut R,
    pdu: &mut Pdu,
    len: usize,
    broadcast: bool,
) -> Result<(), Exception> {
    let (read, write) = (holding_at(pdu, 1), holding_at(pdu, 5));
    let (bytes, written) = (2 * u32::from(read.count), 2 * u32::from(write.count));
    require(
        (1..=MOST_BYTES_READ).contains(&bytes)
            && written != 0
            && written == pdu[9].into()
            && len == 10 + written as usize,
        IllegalValue,
    )?;
    check_both(registers, &read, &write)?;
    write_holding(registers, &write, pdu.get(10..).unwrap_or_default())?;
    if broadcast {
        return Ok(());
    }
    reply_with_values(registers, read, bytes as usize, pdu)
}

// Functions 22 and 23 share these.

/// The address and the quantity that begin `at` a byte of the request.
#[inline(never)]
fn holding_at(pdu: &Pdu, at: usize) -> Span {
    let bytes = pdu.get(at..).and_then(<[u8]>::first_chunk);
    Span::from_wire(Table::Holding, *bytes.unwrap_or(&[0; 4]))
}

#[inline(never)]
fn check_both<R: Registers + ?Sized>(
    registers: &R,
    read: &Span,
    write: &Span,
) -> Result<(), Exception> {
    write.refuse_wrapping()?;
    read.check(registers, Access::Read)?;
    registers.check(*write, Access::Write)
}

fn write_holding<R: Registers + ?Sized>(
    registers: &mut R,
    span: &Span,
    bytes: &[u8],
) -> Result<(), Exception> {
    registers.write(*span, Values::new(Table::Holding, bytes, span.count))
}

/// Function 24.
pub(super) fn read_fifo<R: Registers + ?Sized>(
    registers: &mut R,
    pdu: &mut Pdu,
    len: usize,
) -> Answer {
    require(len == 3, IllegalValue)?;
    let address = u16::from_be_bytes([pdu[1], pdu[2]]);
    let [_, _, _, _, _, values @ ..] = pdu;
    let mut sink = Sink::new(Table::Holding, values);
    registers.read_fifo(address, &mut sink)?;
    let count = sink.pushed();
    require(count <= MOST_QUEUED, IllegalValue)?;
    [pdu[1], pdu[2], pdu[3], pdu[4]] = [0, 2 + 2 * count as u8, 0, count as u8];
    Ok(5 + 2 * count)
}
