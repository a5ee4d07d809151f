//! Writes that are taken whole or not at all, in maps where one register can limit another.

use modbus_slave::{Access, Exception, Registers, Request, Span, Table, Values};

/// What a request for function 6 or 16 writes. A malformed one is left for the server to refuse.
pub(super) fn register_write(request: Request<'_>) -> Option<(Span, Values<'_>)> {
    let (count, bytes) = match (request.function, request.data) {
        (6, [_, _, bytes @ ..]) => (1, bytes),
        (16, [_, _, 0, count @ 1..=123, len, bytes @ ..]) if *len == 2 * count => (*count, bytes),
        _ => return None,
    };
    let span = Span {
        table: Table::Holding,
        start: request.word(0)?,
        count: count.into(),
    };
    let is_whole = bytes.len() == 2 * usize::from(count);
    is_whole.then(|| (span, Values::new(span.table, bytes, span.count)))
}

/// Writes `values` as a master would.
pub(super) fn write(
    map: &mut impl Registers,
    span: Span,
    values: Values<'_>,
) -> Result<(), Exception> {
    map.check(span, Access::Write)?;
    map.write(span, values)
}

/// What [`write()`] would come to. Not inlined, so that the copy is on the stack only now.
#[inline(never)]
pub(super) fn try_write(
    map: &(impl Registers + Clone),
    span: Span,
    values: Values<'_>,
) -> Result<(), Exception> {
    write(&mut map.clone(), span, values)
}
