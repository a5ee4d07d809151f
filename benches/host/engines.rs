//! A request in and its reply out, through each engine and through `rmodbus`.

use std::hint::black_box;

use dcon::classic::{Digital, DigitalIo};
use modbus_slave::{
    Arrays, Ascii, Engine, Instant, LineSettings, Rtu, Serve, TcpConnection, crc16, lrc,
};
use rmodbus::server::{ModbusFrame, storage::ModbusStorage};
use rmodbus::{ErrorKind, ModbusProto};

use crate::Bench;

const LINE: LineSettings = LineSettings::new(19_200);
/// In ASCII.
const LONGEST_FRAME: usize = 513;

type Tables = Arrays<128, 128, 128, 128>;
type PeerTables = ModbusStorage<128, 128, 128, 128>;

#[derive(Clone, Copy)]
enum Framing {
    Rtu,
    Ascii,
    Tcp,
}

pub(crate) fn run(bench: &Bench) {
    for (label, framing) in [
        ("rtu", Framing::Rtu),
        ("ascii", Framing::Ascii),
        ("tcp", Framing::Tcp),
    ] {
        for (name, request, reply) in exchanges() {
            let frames = (&framing.frame(&request)[..], &framing.frame(&reply)[..]);
            time_ours(bench, &format!("{label}/{name}"), framing, frames);
            // Over TCP, `rmodbus` refuses a length over 250.
            if (label, name) != ("tcp", "fc16x123") {
                time_rmodbus(bench, &format!("rmodbus/{label}/{name}"), framing, frames);
            }
        }
    }
    time_dcon(bench);
}

/// The same five as on Cortex-M0, for tables in which register n holds n and odd coils are on.
fn exchanges() -> [(&'static str, Vec<u8>, Vec<u8>); 5] {
    let words: Vec<u8> = (0..125u16).flat_map(u16::to_be_bytes).collect();
    let write = [16, 0, 0, 0, 123];
    [
        ("fc03x1", vec![3, 0, 7, 0, 1], vec![3, 2, 0, 7]),
        (
            "fc03x125",
            vec![3, 0, 0, 0, 125],
            [&[3, 250], &words[..]].concat(),
        ),
        (
            "fc16x123",
            [&write[..], &[246], &words[..246]].concat(),
            write.into(),
        ),
        (
            "fc01x128",
            vec![1, 0, 0, 0, 128],
            [&[1, 16][..], &[0xAA; 16]].concat(),
        ),
        ("fc05", vec![5, 0, 9, 0xFF, 0], vec![5, 0, 9, 0xFF, 0]),
    ]
}

fn tables() -> Tables {
    let mut tables = Tables::new();
    tables.holding = std::array::from_fn(|n| n as u16);
    tables.coils = std::array::from_fn(|n| n % 2 == 1);
    tables
}

impl Framing {
    fn frame(self, pdu: &[u8]) -> Vec<u8> {
        let body = &[&[1], pdu].concat()[..];
        match self {
            Self::Rtu => [body, &crc16(body).to_le_bytes()].concat(),
            Self::Ascii => {
                let digits: String = body.iter().map(|byte| format!("{byte:02X}")).collect();
                format!(":{digits}{:02X}\r\n", lrc(body)).into()
            }
            Self::Tcp => [&[0, 7, 0, 0, 0, body.len() as u8], body].concat(),
        }
    }
}

/// Times `serve`, and checks each reply that it appends.
fn time_exchange(
    bench: &Bench,
    name: &str,
    (request, expected): (&[u8], &[u8]),
    mut serve: impl FnMut(&[u8], &mut Vec<u8>),
) {
    let mut reply = Vec::new();
    bench.time(name, |_| {
        reply.clear();
        serve(black_box(request), &mut reply);
        assert_eq!(reply, expected, "{name}");
    });
}

/// Times a serial engine with whole frames, as `rmodbus` and a `FramePort` have them, and then with
/// one byte at a time, as a `Port` has them.
fn time_serial<A>(
    bench: &Bench,
    name: &str,
    frames: (&[u8], &[u8]),
    mut engine: impl Serve<A>,
    mut app: A,
) {
    let mut now = Instant::default();
    let mut sent = [0; LONGEST_FRAME];
    time_exchange(bench, name, frames, |request, reply| {
        if !engine.handle_frame(request, now) {
            request
                .iter()
                .for_each(|&byte| engine.handle_byte(byte, now));
        }
        while let Some(deadline) = engine.deadline() {
            now = deadline;
            engine.poll(now, black_box(&mut app));
            match engine.take_reply(LONGEST_FRAME) {
                Some(whole) => reply.extend(whole),
                None => reply.extend(gather_reply(&mut engine, &mut sent)),
            }
        }
    });
    time_exchange(bench, &format!("bytes/{name}"), frames, |request, reply| {
        request
            .iter()
            .for_each(|&byte| engine.handle_byte(byte, now));
        while let Some(deadline) = engine.deadline() {
            now = deadline;
            engine.poll(now, black_box(&mut app));
            reply.extend(std::iter::from_fn(|| engine.next_reply_byte()));
        }
    });
}

fn gather_reply<'a>(engine: &mut impl Engine, room: &'a mut [u8]) -> &'a [u8] {
    let bytes = std::iter::from_fn(|| engine.next_reply_byte());
    let mut len = 0;
    for (slot, byte) in room.iter_mut().zip(bytes) {
        (*slot, len) = (byte, len + 1);
    }
    &room[..len]
}

fn time_ours(bench: &Bench, name: &str, framing: Framing, frames: (&[u8], &[u8])) {
    match framing {
        Framing::Rtu => time_serial(bench, name, frames, Rtu::new(1, LINE), tables()),
        Framing::Ascii => time_serial(bench, name, frames, Ascii::new(1, LINE), tables()),
        Framing::Tcp => {
            let (mut connection, mut tables) = (TcpConnection::new(1), tables());
            time_exchange(bench, name, frames, |request, reply| {
                connection
                    .handle_bytes(request)
                    .expect("the header is good");
                connection.poll(black_box(&mut tables));
                reply.extend(connection.take_reply());
            });
        }
    }
}

/// `rmodbus` takes and gives whole frames, and keeps no time.
fn time_rmodbus(bench: &Bench, name: &str, framing: Framing, frames: (&[u8], &[u8])) {
    let (ours, mut tables) = (tables(), PeerTables::new());
    tables.holdings = ours.holding;
    tables.coils = ours.coils;
    let (mut decoded, mut unencoded) = ([0; 256], Vec::new());
    time_exchange(bench, name, frames, |request, reply| {
        let tables = black_box(&mut tables);
        let served = match framing {
            Framing::Rtu => rmodbus_serve(ModbusProto::Rtu, request, tables, reply),
            Framing::Tcp => rmodbus_serve(ModbusProto::TcpUdp, request, tables, reply),
            Framing::Ascii => rmodbus::parse_ascii_frame(request, request.len(), &mut decoded, 0)
                .and_then(|_| rmodbus_serve(ModbusProto::Ascii, &decoded, tables, &mut unencoded))
                .and_then(|()| rmodbus::generate_ascii_frame(&unencoded, reply)),
        };
        served.expect("the request is good");
    });
}

fn rmodbus_serve(
    protocol: ModbusProto,
    request: &[u8],
    tables: &mut PeerTables,
    reply: &mut Vec<u8>,
) -> Result<(), ErrorKind> {
    let mut frame = ModbusFrame::new(1, request, protocol, reply);
    frame.parse()?;
    if frame.readonly {
        frame.process_read(tables)?;
    } else {
        frame.process_write(tables)?;
    }
    frame.finalize_response()
}

struct Relays(u8);

impl dcon::Module for Relays {
    const NAME: &str = "RLY8";

    fn settings(&self) -> dcon::Settings {
        dcon::Settings::new(0x01, LINE.baud())
    }
}

impl DigitalIo for Relays {
    fn outputs(&self) -> u8 {
        self.0
    }

    fn set_outputs(&mut self, outputs: u8) -> Result<(), dcon::Refusal> {
        self.0 = outputs;
        Ok(())
    }
}

fn time_dcon(bench: &Bench) {
    for (name, request, reply) in [
        ("dcon/name", "$01M\r", "!01RLY8\r"),
        ("dcon/read", "$016\r", "!A50000\r"),
        ("dcon/write", "@015A\r", ">\r"),
    ] {
        let relays = Relays(0xA5);
        let slave = dcon::Slave::new(&relays, Digital::new());
        time_serial(
            bench,
            name,
            (request.as_bytes(), reply.as_bytes()),
            slave,
            relays,
        );
    }
}
