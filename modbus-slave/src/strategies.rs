//! `proptest` strategies for requests. The public types implement `Arbitrary` too.
//!
//! ```
//! use modbus_slave::strategies::request_for;
//! use proptest::prelude::*;
//!
//! modbus_slave::register_map! {
//!     struct Fan {
//!         speed: u16 => holding(700).range(0..=3000),
//!     }
//! }
//!
//! proptest!(|(request in request_for::<Fan>())| {
//!     prop_assert_eq!(&request[1..3], &700u16.to_be_bytes());
//! });
//! ```

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::Union;
use std::vec::Vec;

use crate::map::{Description, Format, Kind, Map, Number, describe};
use crate::{Access, Admission, Exception, FileSpan, Mode, Sink, Span, Table, Timing, crc16};

rs485_port::arbitrary! {
    Table => select(&[Table::Holding, Table::Input, Table::Coil, Table::Discrete]);
    Access => select(&[Access::Read, Access::Write]);
    Mode => select(&[Mode::Rtu, Mode::Ascii]);
    Format => select(&[Format::Markdown, Format::Csv, Format::Json]);
    Kind => select(&[Kind::Bool, Kind::U16, Kind::I16, Kind::U32, Kind::I32, Kind::F32]);
    Timing => prop_oneof![
        select(&[Timing::Standard, Timing::TrueCharacters]),
        (9..=12u8).prop_map(Timing::CharacterBits),
    ];
    Exception => {
        use Exception::*;
        select(&[
            IllegalFunction, IllegalAddress, IllegalValue, DeviceFailure, Acknowledge, Busy,
            NegativeAcknowledge, MemoryParity, GatewayPathUnavailable, GatewayTargetSilent,
        ])
    };
    Admission => prop_oneof![
        select(&[Admission::Serve, Admission::Ignore]),
        any::<Exception>().prop_map(Admission::Refuse),
    ];
    // Both kinds of span are ones that the server could pass on, for a write as for a read.
    Span => (any::<Table>(), address(), 1..=123u16).prop_map(|(table, start, count)| {
        Span { table, start, count: (count - 1).min(u16::MAX - start) + 1 }
    });
    FileSpan => (1..=u16::MAX, 0..10_000u16, 1..=122u16).prop_map(|(file, start, count)| {
        FileSpan { file, start, count: count.min(10_000 - start) }
    });
}

/// Either end of the address space is as likely as all the rest.
fn address() -> impl Strategy<Value = u16> {
    prop_oneof![0..256u16, 65_280u16.., any::<u16>()]
}

/// A well-formed request, function code and data, for functions 1–6, 15 or 16 at any address.
pub fn request() -> impl Strategy<Value = Vec<u8>> {
    (any::<(Span, Access)>(), vec(any::<u16>(), 123))
        .prop_map(|((span, access), values)| encode(span, access, &values))
}

/// Any function code with any data that fits a frame. Few of them are well-formed.
pub fn any_request() -> impl Strategy<Value = Vec<u8>> {
    let data = prop_oneof![vec(any::<u8>(), 0..12), vec(any::<u8>(), 0..=252)];
    (prop_oneof![1..=24u8, any::<u8>()], data)
        .prop_map(|(function, data)| [&[function], &data[..]].concat())
}

/// A read or a write of one whole value of the map `M`, as function code and data.
///
/// A write's value is within the stated range, and often at one of its ends. A map with nothing on
/// the bus gives [`request`]s.
pub fn request_for<M: Map>() -> impl Strategy<Value = Vec<u8>> {
    let mut choices = Vec::new();
    for value in describe::<M>() {
        let span = Span {
            table: value.table(),
            start: value.address(),
            count: value.kind().count(),
        };
        if value.allows(Access::Read) {
            choices.push(Just(encode(span, Access::Read, &[])).boxed());
        }
        if value.allows(Access::Write) {
            let write = move |bits: u32| {
                let (high, low) = ((bits >> 16) as u16, bits as u16);
                let is_high_first = span.count == 2 && !value.is_low_word_first();
                encode(
                    span,
                    Access::Write,
                    &if is_high_first {
                        [high, low]
                    } else {
                        [low, high]
                    },
                )
            };
            choices.push(bits_in_range(&value).prop_map(write).boxed());
        }
    }
    if choices.is_empty() {
        choices.push(request().boxed());
    }
    Union::new(choices)
}

/// `request` as an RTU frame for `address`.
pub fn rtu_frame(address: u8, request: &[u8]) -> Vec<u8> {
    let mut frame = [&[address], request].concat();
    frame.extend(crc16(&frame).to_le_bytes());
    frame
}

fn bits_in_range(value: &Description) -> BoxedStrategy<u32> {
    match value.range() {
        Some((Number::Integer(low), Number::Integer(high))) => {
            prop_oneof![2 => low..=high, 1 => Just(low), 1 => Just(high)]
                .prop_map(|number| number as u32)
                .boxed()
        }
        Some((Number::Float(low), Number::Float(high))) => {
            let finite = move |number: f32| number.max(low).min(high).to_bits();
            let within = (0.0..=1.0f32).prop_map(move |part| low * (1.0 - part) + high * part);
            prop_oneof![2 => within, 1 => Just(low), 1 => Just(high)]
                .prop_map(finite)
                .boxed()
        }
        _ if value.kind() == Kind::Bool => (0..=1u32).boxed(),
        _ => any::<u32>().boxed(),
    }
}

/// The tables that cannot be written are read, whatever `access` says.
fn encode(span: Span, access: Access, values: &[u16]) -> Vec<u8> {
    let first = values.first().copied().unwrap_or(0);
    let (function, second_word) = match (span.table, access, span.count) {
        (Table::Coil, Access::Write, 1) => (5, (first & 1) * 0xFF00),
        (Table::Holding, Access::Write, 1) => (6, first),
        (Table::Coil, Access::Write, count) => (15, count),
        (Table::Holding, Access::Write, count) => (16, count),
        (Table::Coil, _, count) => (1, count),
        (Table::Discrete, _, count) => (2, count),
        (Table::Holding, _, count) => (3, count),
        (Table::Input, _, count) => (4, count),
    };
    let mut request = [
        &[function][..],
        &span.start.to_be_bytes(),
        &second_word.to_be_bytes(),
    ]
    .concat();
    if function >= 15 {
        let (len, mask) = if function == 15 {
            (span.count.div_ceil(8), 1)
        } else {
            (2 * span.count, u16::MAX)
        };
        let mut data = std::vec![0; len.into()];
        let mut sink = Sink::new(span.table, &mut data);
        values
            .iter()
            .take(span.count.into())
            .for_each(|value| sink.push(value & mask));
        request.push(len as u8);
        request.extend(data);
    }
    request
}
