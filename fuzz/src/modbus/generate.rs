//! Requests that are mostly well-formed, and aimed at registers that exist.

use modbus_slave::Table;

use super::{bytes, counted, packed};
use crate::Input;

/// An address that exists, with its lowest and highest value.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub table: Table,
    pub address: u16,
    pub range: (u16, u16),
}

/// Mostly `own`, else the broadcast address, a neighbour's or any.
pub fn any_unit(input: &mut Input, own: u8) -> u8 {
    match input.below(12) {
        8 | 9 => 0,
        10 => own ^ 1 << input.below(8),
        11 => input.byte(),
        _ => own,
    }
}

/// A PDU of 1 to 253 bytes. `places` must not be empty, and is sorted by table and address.
pub fn any_pdu(input: &mut Input, places: &[Place]) -> Vec<u8> {
    let mut pdu = match input.below(12) {
        0..=8 => access(input, places),
        9 | 10 => other_function(input),
        _ => [vec![input.byte()], input.bytes(252)].concat(),
    };
    if input.one_in(12) {
        let at = input.below(pdu.len());
        match input.below(3) {
            0 => pdu[at] = input.byte(),
            1 => pdu.truncate(at + 1),
            _ => pdu.extend(input.bytes(252)),
        }
    }
    pdu.truncate(253);
    pdu
}

fn access(input: &mut Input, places: &[Place]) -> Vec<u8> {
    let at = input.below(places.len());
    let (table, start) = (places[at].table, near(input, places[at].address));
    let count = quantity(input);
    let head = bytes(&[start, count]);
    let values = |input: &mut Input| values(input, &places[at..], count);
    let (function, data) = match (table, input.below(6)) {
        (Table::Discrete, _) => (2, head),
        (Table::Input, _) => (4, head),
        (Table::Coil, 0 | 1) => (1, head),
        (Table::Coil, 2 | 3) => (5, bytes(&[start, input.pick(&[0, 0xFF00])])),
        (Table::Coil, _) => (15, [head, counted(&packed(&values(input)))].concat()),
        (Table::Holding, 0) => (3, head),
        (Table::Holding, 1 | 2) => (6, bytes(&[start, value(input, places[at])])),
        (Table::Holding, 3) => (16, [head, counted(&bytes(&values(input)))].concat()),
        (Table::Holding, 4) if input.one_in(2) => (22, bytes(&[start, input.word(), input.word()])),
        // A firmware's own function may be laid out like 16.
        (Table::Holding, 4) => (
            input.pick(&[16, 68]),
            [head, counted(&bytes(&values(input)))].concat(),
        ),
        (Table::Holding, _) => {
            let read = bytes(&[input.pick(places).address, quantity(input)]);
            (23, [read, head, counted(&bytes(&values(input)))].concat())
        }
    };
    [vec![function], data].concat()
}

fn near(input: &mut Input, number: u16) -> u16 {
    match input.below(16) {
        13 => number.wrapping_sub(1),
        14 => number.wrapping_add(1),
        15 => input.word(),
        _ => number,
    }
}

fn quantity(input: &mut Input) -> u16 {
    match input.below(16) {
        0..=5 => 1,
        6..=12 => 1 + input.below(8) as u16,
        13 => input.byte().into(),
        14 => input.pick(&[0, 121, 122, 123, 124, 125, 126, 1968, 1969, 2000, 2001]),
        _ => input.word(),
    }
}

/// Values for `places` in turn. After 16 they repeat, to spare the input.
fn values(input: &mut Input, places: &[Place], count: u16) -> Vec<u16> {
    let count = usize::from(count.min(2000));
    let first = places.iter().cycle().take(count.min(16));
    let first: Vec<u16> = first.map(|&place| value(input, place)).collect();
    first.into_iter().cycle().take(count).collect()
}

fn value(
    input: &mut Input,
    Place {
        range: (low, high), ..
    }: Place,
) -> u16 {
    // A signed range runs through 0, so all of this wraps.
    let choices = usize::from(high.wrapping_sub(low)) + 1;
    match input.below(8) {
        0..=2 => low.wrapping_add(input.below(choices.min(32)) as u16),
        3 | 4 => low.wrapping_add(input.below(choices) as u16),
        // Command codes, and registers that hold two small fields.
        5 if input.one_in(2) => input.pick(&[0xA1, 0xB2, 0xC3, 0xD4, 0xF1]),
        5 => u16::from_be_bytes([input.below(8) as u8, input.below(20) as u8]),
        6 => input.pick(&[
            high,
            high.wrapping_add(1),
            low.wrapping_sub(1),
            0x7FFF,
            0x8000,
        ]),
        _ => input.word(),
    }
}

fn other_function(input: &mut Input) -> Vec<u8> {
    match input.pick(&[8, 8, 8, 7, 11, 12, 17, 20, 21, 24, 43]) {
        8 => {
            let (sub_function, any) = (input.below(22) as u8, input.byte());
            vec![
                8,
                0,
                sub_function,
                input.pick(&[0, 0, 0, 0xFF, b':', b'\r', any]),
                0,
            ]
        }
        function @ (20 | 21) => {
            let parts = (0..quantity(input).min(36)).flat_map(|_| {
                let (file, start) = (near(input, 1), input.pick(&[0, 60, 9990, 9999]));
                let count = quantity(input);
                let records = if function == 21 { count.min(125) } else { 0 };
                let records = vec![input.word(); records.into()];
                [vec![6], bytes(&[file, start, count]), bytes(&records)].concat()
            });
            [vec![function], counted(&parts.collect::<Vec<u8>>())].concat()
        }
        24 => vec![24, 0, input.byte()],
        43 => vec![43, 14, input.below(6) as u8, input.byte()],
        function => vec![function],
    }
}
