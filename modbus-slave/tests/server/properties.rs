//! Generated requests, good and nearly good, against the model.

use modbus_slave::{Arrays, Mode, Outcome, Rtu, RtuOrAscii, Table, crc16, lrc};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::device::{Device, LOW_ADDRESSES};
use crate::master::{LINE, Master, ascii_frame, ask_tcp, rtu_frame};
use crate::{config, model};

fn address() -> impl Strategy<Value = u16> {
    let edge = LOW_ADDRESSES as u16;
    prop_oneof![4 => 0..40u16, 1 => edge - 130..edge + 2, 2 => 0xFEFE..=0xFFFFu16]
}

fn quantity(most: u16) -> impl Strategy<Value = u16> {
    let edges = vec![0, most - 1, most, most + 1, 0x8000, 0x8001, 0xFFF9, 0xFFFF];
    prop_oneof![3 => 1..20u16, 2 => 1..=most, 2 => select(edges)]
}

fn words(function: u8, words: &[u16]) -> Vec<u8> {
    let bytes = words.iter().flat_map(|word| word.to_be_bytes());
    [function].into_iter().chain(bytes).collect()
}

/// Appends a byte count and that many bytes.
fn with_values(head: Vec<u8>, bytes: usize) -> impl Strategy<Value = Vec<u8>> {
    vec(any::<u8>(), bytes % 256)
        .prop_map(move |values| [&head[..], &[bytes as u8], &values].concat())
}

fn file_request(function: u8) -> impl Strategy<Value = Vec<u8>> {
    let kind = prop_oneof![60 => Just(6u8), 1 => any::<u8>()];
    let file = prop_oneof![60 => 1..5u16, 1 => 0..6u16];
    let record = prop_oneof![30 => 0..20u16, 1 => 9_990..10_002u16];
    let count = prop_oneof![12 => 1..4u16, 1 => 0..126u16];
    let part = (kind, file, record, count, any::<u8>()).prop_map(
        move |(kind, file, record, count, fill)| {
            let values = (0..2 * count)
                .map(|n| fill.wrapping_add(n as u8))
                .filter(|_| function == 21);
            words(kind, &[file, record, count])
                .into_iter()
                .chain(values)
                .collect::<Vec<_>>()
        },
    );
    prop_oneof![vec(part.clone(), 0..4), vec(part, 0..36)].prop_map(move |parts| {
        let parts = parts.concat();
        [vec![function, parts.len() as u8], parts].concat()
    })
}

fn shaped_request() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        (1..=2u8, address(), quantity(2000)).prop_map(|(f, at, n)| words(f, &[at, n])),
        (3..=4u8, address(), quantity(125)).prop_map(|(f, at, n)| words(f, &[at, n])),
        (address(), select(vec![0, 0xFF00, 0x00FF, 0xFF01, 1]))
            .prop_map(|(at, on)| words(5, &[at, on])),
        (address(), any::<u16>()).prop_map(|(at, value)| words(6, &[at, value])),
        (address(), quantity(1968))
            .prop_flat_map(|(at, n)| with_values(words(15, &[at, n]), usize::from(n).div_ceil(8))),
        (address(), quantity(123))
            .prop_flat_map(|(at, n)| with_values(words(16, &[at, n]), 2 * usize::from(n))),
        file_request(20),
        file_request(21),
        (address(), any::<[u16; 2]>()).prop_map(|(at, [and, or])| words(22, &[at, and, or])),
        (address(), quantity(125), address(), quantity(121)).prop_flat_map(
            |(from, reads, to, n)| with_values(
                words(23, &[from, reads, to, n]),
                2 * usize::from(n)
            )
        ),
        (0..36u16).prop_map(|at| words(24, &[at])),
        (
            select(vec![0, 1, 2, 3, 4, 5, 10, 11, 18, 20]),
            select(vec![0, 0xFF00, 7])
        )
            .prop_map(|(sub, data)| words(8, &[sub, data])),
        select(vec![
            vec![7],
            vec![11],
            vec![12],
            vec![17],
            vec![43, 14, 1, 0]
        ]),
        vec(any::<u8>(), 1..12),
    ]
}

/// One request in four is cut short, lengthened, or has a byte changed.
fn request() -> impl Strategy<Value = Vec<u8>> {
    (shaped_request(), 0..12, any::<usize>(), any::<u8>()).prop_map(|(mut pdu, fault, at, byte)| {
        match fault {
            0 => pdu.truncate(1 + at % pdu.len()),
            1 => pdu.push(byte),
            2 => {
                let at = at % pdu.len().min(11);
                pdu[at] = byte;
            }
            _ => {}
        }
        pdu.truncate(253);
        pdu
    })
}

fn furnished() -> Device {
    Device {
        queues: (0..34)
            .map(|len| (len, (1000..1000 + len).collect()))
            .collect(),
        id: b"\x2A\xFFtest".to_vec(),
        status: 0x6D,
        ..Device::default()
    }
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn every_framing_agrees_with_the_model(requests in vec(request(), 1..8)) {
        let (mut rtu, mut ascii) = (Master::rtu(), Master::ascii());
        (rtu.app, ascii.app) = (furnished(), furnished());
        let (mut tcp, mut model) = (furnished(), furnished());
        for pdu in requests {
            let Some(expected) = model::serve(&mut model, &pdu) else { continue };
            let (request, expected) = ([&[1], &pdu[..]].concat(), [&[1], &expected[..]].concat());
            let before = tcp.clone();
            prop_assert_eq!(&rtu.ask_rtu(&request), &expected);
            prop_assert_eq!(&ascii.ask_ascii(&request), &expected);
            prop_assert_eq!(&ask_tcp(&mut tcp, &request), &expected);
            for device in [&rtu.app, &ascii.app, &tcp] {
                prop_assert_eq!(&device.written, &model.written);
            }
            if expected[1] >= 0x80 {
                prop_assert_eq!(&tcp, &before, "a refused request read or wrote");
            }
        }
    }

    #[test]
    fn a_broadcast_writes_but_neither_reads_nor_answers(pdu in request()) {
        let (mut master, mut model) = (Master::rtu(), furnished());
        master.app = furnished();
        model::serve(&mut model, &pdu);
        prop_assert_eq!(master.ask_rtu(&[&[0], &pdu[..]].concat()), []);
        prop_assert_eq!(master.take_outcomes(), [Outcome::Broadcast]);
        prop_assert_eq!(&master.app.written, &model.written);
        prop_assert!(master.app.reads == 0 || pdu[0] == 22);
    }

    #[test]
    fn another_address_gets_silence(pdu in request(), unit in 2..=255u8) {
        let mut master = Master::rtu();
        prop_assert_eq!(master.ask_rtu(&[&[unit], &pdu[..]].concat()), []);
        prop_assert_eq!(master.take_outcomes(), [Outcome::Ignored]);
        prop_assert_eq!(master.app, Device::default());
    }

    #[test]
    fn the_switching_engine_answers_like_the_plain_ones(requests in vec((request(), any::<bool>()), 1..8)) {
        let engine = RtuOrAscii::new(Mode::Rtu, 1, LINE).with_diagnostics();
        let (mut either, mut plain) = (Master::new(engine, Device::default()), Master::rtu());
        for (pdu, in_ascii) in requests {
            let request = [&[1], &pdu[..]].concat();
            either.engine.set_mode(if in_ascii { Mode::Ascii } else { Mode::Rtu });
            either.engine.set_end_character(b'\n');
            let reply = if in_ascii { either.ask_ascii(&request) } else { either.ask_rtu(&request) };
            prop_assert_eq!(reply, plain.ask_rtu(&request));
        }
        prop_assert_eq!(either.engine.diagnostics(), plain.engine.diagnostics());
    }

    #[test]
    fn arrays_agree_with_the_model(requests in vec(request(), 1..8)) {
        const N: usize = LOW_ADDRESSES as usize;
        let mut model = Device::default();
        let cell = |table, at: usize| model.get(crate::device::Cell::Table(table, at as u16));
        let arrays = Arrays::<N, N, N, N> {
            coils: std::array::from_fn(|at| cell(Table::Coil, at) == 1),
            discrete: std::array::from_fn(|at| cell(Table::Discrete, at) == 1),
            holding: std::array::from_fn(|at| cell(Table::Holding, at)),
            input: std::array::from_fn(|at| cell(Table::Input, at)),
        };
        let mut master = Master::new(Rtu::new(1, LINE), arrays);
        let read_back = [words(1, &[0, 2000]), words(3, &[0, 125]), words(3, &[N as u16 - 125, 125])];
        for pdu in requests.into_iter().chain(read_back) {
            let mut expected = match pdu[0] {
                1..=6 | 15 | 16 => model::serve(&mut model, &pdu).unwrap(),
                function => vec![function | 0x80, 1],
            };
            if expected[0] < 0x80 && pdu[1] == 0xFF {
                expected = vec![pdu[0] | 0x80, 2];
            }
            prop_assert_eq!(&master.ask_rtu(&[&[1], &pdu[..]].concat())[1..], expected);
        }
    }

    #[test]
    fn the_checksums_are_the_standard_ones(bytes in vec(any::<u8>(), 0..300)) {
        prop_assert!(rtu_frame(&bytes).ends_with(&crc16(&bytes).to_le_bytes()));
        let tail = format!("{:02X}\r\n", lrc(&bytes));
        prop_assert!(ascii_frame(&bytes).ends_with(tail.as_bytes()));
    }
}
