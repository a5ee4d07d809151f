//! What Modbus requests and replies say.

use m2000_master::Value;
use modbus_slave::map::Number;
use modbus_slave::{Span, Table, Values};

/// Values named in one line, before the rest are counted.
const MOST_VALUES: usize = 6;

/// The registers that a request reads and writes.
#[derive(Debug, Default)]
pub(super) struct Touched {
    pub(super) read: Option<Span>,
    /// With the values, or with none for a mask write.
    pub(super) written: Option<(Span, Vec<u16>)>,
}

impl Touched {
    pub(super) fn by(message: &[u8]) -> Self {
        let [_, function, data @ ..] = message else {
            return Self::default();
        };
        let word = |at: usize| Some(u16::from_be_bytes(*data.get(at..)?.first_chunk()?));
        let table = match function {
            1 | 5 | 15 => Table::Coil,
            2 => Table::Discrete,
            4 => Table::Input,
            _ => Table::Holding,
        };
        let span = |at| {
            Some(Span {
                table,
                start: word(at)?,
                count: word(at + 2)?,
            })
        };
        let single = |values| {
            Some((
                Span {
                    table,
                    start: word(0)?,
                    count: 1,
                },
                values,
            ))
        };
        let several =
            |at| span(at).and_then(|span| Some((span, values(span, data.get(at + 5..)?))));
        Self {
            read: span(0).filter(|_| matches!(function, 1..=4 | 23)),
            written: match function {
                5 => word(2).and_then(|value| single(vec![u16::from(value != 0)])),
                6 => word(2).and_then(|value| single(vec![value])),
                15 | 16 => several(0),
                22 => single(Vec::new()),
                23 => several(4),
                _ => None,
            },
        }
    }
}

/// What the request `message` reads.
pub(crate) fn read_span(message: &[u8]) -> Option<Span> {
    Touched::by(message).read
}

fn values(span: Span, bytes: &[u8]) -> Vec<u16> {
    Values::new(span.table, bytes, span.count).collect()
}

/// The length, without checksum, of the request that begins so. `None` if that does not tell.
pub(crate) fn request_length(message: &[u8]) -> Option<usize> {
    let counted_at = |at: usize| Some(at + 1 + usize::from(*message.get(at)?));
    match message.get(1)? {
        7 | 11 | 12 | 17 => Some(2),
        24 => Some(4),
        43 => Some(5),
        1..=6 | 8 => Some(6),
        22 => Some(8),
        20 | 21 => counted_at(2),
        15 | 16 => counted_at(6),
        23 => counted_at(10),
        0x46 | 0x60 => match message.get(2)? {
            1 | 2 => Some(3),
            8 => Some(6 + request_length(message.get(6..)?)?),
            0x10 => Some(7),
            0x18 => counted_at(3),
            _ => None,
        },
        _ => None,
    }
}

pub(super) fn table_name(table: Table) -> &'static str {
    match table {
        Table::Coil => "coil",
        Table::Discrete => "discrete input",
        Table::Holding => "holding register",
        Table::Input => "input register",
    }
}

fn show_span(
    Span {
        table,
        start,
        count,
    }: Span,
) -> String {
    match count {
        1 => format!("{} {start}", table_name(table)),
        _ => format!("{count} {}s from {start}", table_name(table)),
    }
}

pub(super) fn register_at(registers: &[Value], table: Table, address: u16) -> Option<&Value> {
    registers.iter().find(|register| {
        let offset = address.checked_sub(register.address);
        register.table == table && offset.is_some_and(|offset| offset < register.count)
    })
}

/// `words` as the values of the map; a word that is not a whole one comes without a register.
pub(super) fn typed<'a>(
    span: Span,
    words: &[u16],
    registers: &'a [Value],
) -> Vec<(Option<&'a Value>, Number)> {
    let mut typed = Vec::new();
    let (mut address, mut rest) = (span.start, words);
    while let [word, ..] = rest {
        let whole = register_at(registers, span.table, address)
            .filter(|register| register.address == address)
            .and_then(|register| {
                Some((
                    register,
                    register.decode(rest.get(..register.count.into())?)?,
                ))
            });
        let count = whole.map_or(1, |(register, _)| register.count);
        typed.push(match whole {
            Some((register, number)) => (Some(register), number),
            None => (None, Number::Integer((*word).into())),
        });
        let Some(next) = address.checked_add(count) else {
            break;
        };
        (address, rest) = (next, &rest[count.into()..]);
    }
    typed
}

pub(super) fn show_values(span: Span, words: &[u16], registers: &[Value]) -> String {
    let values = typed(span, words, registers);
    let show = |(register, number): &(Option<&Value>, Number)| match register {
        None => number.to_string(),
        Some(register) => {
            let name = &register.name;
            let number = match register.label(&register.encode(*number)) {
                Some(label) => format!("{number} ({label})"),
                None => number.to_string(),
            };
            let unit = match (register.scale, &*register.unit) {
                (Some(scale), unit) => format!("x {scale} {unit}"),
                (None, unit) if unit.starts_with(char::is_numeric) => format!("x {unit}"),
                (None, unit) => unit.into(),
            };
            format!("{name} = {number} {unit}").trim_end().into()
        }
    };
    let mut shown: Vec<String> = values.iter().take(MOST_VALUES).map(show).collect();
    if values.len() > MOST_VALUES {
        shown.push(format!("and {} more", values.len() - MOST_VALUES));
    }
    shown.join(", ")
}

/// What `message` (address, function and data) asks for.
pub(super) fn request(message: &[u8], registers: &[Value]) -> String {
    let [address, function, data @ ..] = message else {
        return "too short".into();
    };
    let Touched { read, written } = Touched::by(message);
    let written = written.map(|(span, words)| match &words[..] {
        [] => format!("change {}", show_span(span)),
        _ => format!(
            "write {}: {}",
            show_span(span),
            show_values(span, &words, registers)
        ),
    });
    let read = read.map(|span| format!("read {}", show_span(span)));
    let what = match (written, read, function, data) {
        (Some(written), Some(read), ..) => format!("{written}; {read}"),
        (Some(one), None, ..) | (None, Some(one), ..) => one,
        (.., 7, _) => "read the exception status".into(),
        (.., 8, &[high, low, ..]) => format!(
            "diagnostics, sub-function {}",
            u16::from_be_bytes([high, low])
        ),
        (.., 11, _) => "read the event counter".into(),
        (.., 12, _) => "read the event log".into(),
        (.., 17, _) => "report the server id".into(),
        (.., 20, _) => "read file records".into(),
        (.., 21, _) => "write file records".into(),
        (.., 24, _) => "read a queue".into(),
        (.., 43, _) => "read the device identification".into(),
        _ => format!("function {function}"),
    };
    format!("to {address}: {what}")
}

/// What a `reply` that is no exception says.
pub(super) fn reply(request: &[u8], reply: &[u8], registers: &[Value]) -> String {
    match (reply, Touched::by(request).read) {
        ([_, _, _, data @ ..], Some(span)) => show_values(span, &values(span, data), registers),
        _ => "done".into(),
    }
}
