//! What a request asks for, and the refusals that its form alone earns.

use modbus_slave::{Span, Table};

use super::{ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, bits, words};

#[derive(Clone, Debug)]
pub enum Request {
    Read(Span),
    Write(Span, Vec<u16>),
    Mask {
        span: Span,
        and: u16,
        or: u16,
    },
    WriteThenRead(Span, Vec<u16>, Span),
    /// File, first record and count.
    ReadFiles(Vec<[u16; 3]>),
    /// File, first record and values.
    WriteFiles(Vec<(u16, u16, Vec<u16>)>),
    ReadQueue(u16),
    Identify {
        code: u8,
        object: u8,
    },
    Diagnose(u16),
    /// Functions 7, 11, 12 and 17, which have no data.
    Bare,
    Custom,
}

impl Request {
    /// The request in `pdu`, or the exception of any slave that has its function.
    pub fn parse(pdu: &[u8]) -> Result<Self, u8> {
        let (function, data) = (pdu[0], &pdu[1..]);
        let head = words(data);
        let request = match (function, data.len()) {
            (1, 4) => Self::Read(span(Table::Coil, &head, 2000)?),
            (2, 4) => Self::Read(span(Table::Discrete, &head, 2000)?),
            (3, 4) => Self::Read(span(Table::Holding, &head, 125)?),
            (4, 4) => Self::Read(span(Table::Input, &head, 125)?),
            (5, 4) if matches!(head[1], 0 | 0xFF00) => {
                Self::Write(single(Table::Coil, head[0]), vec![head[1] >> 15])
            }
            (6, 4) => Self::Write(single(Table::Holding, head[0]), vec![head[1]]),
            (7 | 11 | 12 | 17, 0) => Self::Bare,
            (8, 2..) => diagnose(head[0], &data[2..])?,
            (15, 5..) => {
                let span = span(Table::Coil, &head, 1968)?;
                let values = exactly(&data[4..], span.count.div_ceil(8))?;
                Self::Write(span, bits(values, span.count))
            }
            (16, 5..) => {
                let span = span(Table::Holding, &head, 123)?;
                Self::Write(span, words(exactly(&data[4..], 2 * span.count)?))
            }
            (20 | 21, 8..) => files(function, exactly(data, data[0].into())?)?,
            (22, 6) => Self::Mask {
                span: single(Table::Holding, head[0]),
                and: head[1],
                or: head[2],
            },
            (23, 9..) => {
                let read = span(Table::Holding, &head, 125)?;
                let write = span(Table::Holding, &head[2..], 121)?;
                Self::WriteThenRead(write, words(exactly(&data[8..], 2 * write.count)?), read)
            }
            (24, 2) => Self::ReadQueue(head[0]),
            (43, 1..) if data[0] != 14 => Self::Custom,
            (43, 3) if (1..=4).contains(&data[1]) => Self::Identify {
                code: data[1],
                object: data[2],
            },
            (1..=8 | 11 | 12 | 15..=17 | 20..=24 | 43, _) => return Err(ILLEGAL_VALUE),
            _ => Self::Custom,
        };
        if request
            .spans()
            .any(|span| span.start.checked_add(span.count - 1).is_none())
        {
            return Err(ILLEGAL_ADDRESS);
        }
        Ok(request)
    }

    /// The addresses whose values the reply holds.
    pub fn read(&self) -> Option<Span> {
        match *self {
            Self::Read(span) | Self::WriteThenRead(.., span) => Some(span),
            _ => None,
        }
    }

    pub fn written(&self) -> Option<Span> {
        match *self {
            Self::Write(span, _) | Self::Mask { span, .. } | Self::WriteThenRead(span, ..) => {
                Some(span)
            }
            _ => None,
        }
    }

    /// The values that it writes, unless they depend on the old ones.
    pub fn values(&self) -> &[u16] {
        match self {
            Self::Write(_, values) | Self::WriteThenRead(_, values, _) => values,
            _ => &[],
        }
    }

    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.read().into_iter().chain(self.written())
    }
}

pub fn addresses(span: Span) -> std::ops::RangeInclusive<u16> {
    span.start..=span.start + (span.count - 1)
}

/// Whether a slave with diagnostics listens only, once it has taken `pdu`.
pub fn listens_only_after(pdu: &[u8], before: bool) -> bool {
    match pdu {
        [8, 0, 4, 0, 0] => true,
        [8, 0, 1, 0 | 0xFF, 0] => false,
        _ => before,
    }
}

fn single(table: Table, start: u16) -> Span {
    Span {
        table,
        start,
        count: 1,
    }
}

fn span(table: Table, head: &[u16], most: u16) -> Result<Span, u8> {
    let (start, count) = (head[0], head[1]);
    (1..=most)
        .contains(&count)
        .then_some(Span {
            table,
            start,
            count,
        })
        .ok_or(ILLEGAL_VALUE)
}

/// What follows a byte count, if both are `len`.
fn exactly(counted: &[u8], len: u16) -> Result<&[u8], u8> {
    let agree = u16::from(counted[0]) == len && counted.len() == usize::from(len) + 1;
    agree.then_some(&counted[1..]).ok_or(ILLEGAL_VALUE)
}

fn diagnose(sub_function: u16, data: &[u8]) -> Result<Request, u8> {
    match (sub_function, data) {
        (0, _) | (1, [0xFF, 0]) | (3, [_, 0]) | (1..=4 | 10..=18 | 20, [0, 0]) => {
            Ok(Request::Diagnose(sub_function))
        }
        (1..=4 | 10..=18 | 20, _) => Err(ILLEGAL_VALUE),
        _ => Err(ILLEGAL_FUNCTION),
    }
}

fn files(function: u8, mut rest: &[u8]) -> Result<Request, u8> {
    let (mut reads, mut writes, mut all_exist) = (Vec::new(), Vec::new(), true);
    let mut reply_len = 2;
    while !rest.is_empty() {
        let header = rest.split_off(..7).ok_or(ILLEGAL_VALUE)?;
        let [file, start, count] = words(&header[1..]).try_into().unwrap();
        let len = 2 * usize::from(count);
        all_exist &= header[0] == 6 && file != 0 && usize::from(start) + len / 2 <= 10_000;
        if function == 20 {
            reads.push([file, start, count]);
            reply_len += 2 + len;
        } else {
            writes.push((
                file,
                start,
                words(rest.split_off(..len).ok_or(ILLEGAL_VALUE)?),
            ));
        }
        if count == 0 || reply_len > 253 {
            return Err(ILLEGAL_VALUE);
        }
    }
    match function {
        _ if !all_exist => Err(ILLEGAL_ADDRESS),
        20 => Ok(Request::ReadFiles(reads)),
        _ => Ok(Request::WriteFiles(writes)),
    }
}
