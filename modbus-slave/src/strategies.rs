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

use crate::map::{Description, Format, Kind, Label, Map, Number, describe};
use crate::{Access, Admission, Exception, FileSpan, Mode, Sink, Span, Table, Timing, crc16};

rs485_port::arbitrary! {
    Table => select(&[Table::Holding, Table::Input, Table::Coil, Table::Discrete]);
    Access => select(&[Access::Read, Access::Write]);
    Mode => select(&[Mode::Rtu, Mode::Ascii]);
    Format => select(&[Format::Markdown, Format::Csv, Format::Json]);
    Kind => select(&[
        Kind::Bool, Kind::U16, Kind::I16, Kind::U32, Kind::I32, Kind::F32, Kind::U64, Kind::I64,
        Kind::F64, Kind::Text, Kind::Queue,
    ]);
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
/// A write's value is within the stated range or labels, and often at one end of the range. A text
/// is printable ASCII. A map with nothing on the bus gives [`request`]s.
pub fn request_for<M: Map>() -> impl Strategy<Value = Vec<u8>> {
    let mut choices = Vec::new();
    for value in describe::<M>() {
        let span = Span {
            table: value.table(),
            start: value.address(),
            count: value.count().min(123),
        };
        if value.allows(Access::Read) {
            choices.push(Just(encode(span, Access::Read, &[])).boxed());
        }
        if value.allows(Access::Write) {
            let write = move |words: Vec<u16>| encode(span, Access::Write, &words);
            choices.push(words_to_write(value, span.count).prop_map(write).boxed());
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

fn words_to_write(value: Description, count: u16) -> BoxedStrategy<Vec<u16>> {
    let Some(characters) = value.characters_per_register() else {
        let words = move |number| value.encode(number).collect();
        return number_to_write(value).prop_map(words).boxed();
    };
    // The last register of an odd length has room for one character.
    let len = usize::from(count - 1) * usize::from(characters) + 1;
    let words = move |mut text: Vec<u16>| {
        text.resize(usize::from(count) * usize::from(characters), 0);
        let mut words: Vec<u16> = (text.chunks(characters.into()))
            .map(|pair| pair.iter().fold(0, |word, byte| word << 8 | byte))
            .collect();
        if value.is_low_byte_first() {
            words.iter_mut().for_each(|word| *word = word.swap_bytes());
        }
        words
    };
    vec(0x20..0x7Fu16, 0..=len).prop_map(words).boxed()
}

fn number_to_write(value: Description) -> BoxedStrategy<Number> {
    let labels: Vec<i64> = value.labels().iter().map(Label::value).collect();
    let Some((low, high)) = value.range() else {
        let most = if value.kind() == Kind::Bool {
            1
        } else {
            u64::MAX
        };
        return (0..=most).prop_map(Number::Large).boxed();
    };
    let within = match (low, high) {
        (Number::Float(low), Number::Float(high)) => floats(low.into(), high.into())
            .prop_map(|float| Number::Float(float as f32))
            .boxed(),
        (Number::Double(low), Number::Double(high)) => {
            floats(low, high).prop_map(Number::Double).boxed()
        }
        _ if value.is_bit_set() => {
            let all = labels.iter().fold(0, |all, mask| all | mask);
            any::<i64>()
                .prop_map(move |bits| Number::Integer(bits & all))
                .boxed()
        }
        _ if !labels.is_empty() => select(labels).prop_map(Number::Integer).boxed(),
        _ => {
            let wide = |number| match number {
                Number::Integer(integer) => i128::from(integer),
                Number::Large(integer) => integer.into(),
                _ => 0,
            };
            let narrow =
                |wide| i64::try_from(wide).map_or(Number::Large(wide as u64), Number::Integer);
            (wide(low)..=wide(high)).prop_map(narrow).boxed()
        }
    };
    // A range can cut into the labels, or end between two of them.
    let fallback = value.default().unwrap_or(low);
    prop_oneof![2 => within, 1 => Just(low), 1 => Just(high)]
        .prop_map(move |number| {
            if value.admits(number) {
                number
            } else {
                fallback
            }
        })
        .boxed()
}

fn floats(low: f64, high: f64) -> impl Strategy<Value = f64> {
    (0.0..=1.0f64).prop_map(move |part| (low * (1.0 - part) + high * part).max(low).min(high))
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
