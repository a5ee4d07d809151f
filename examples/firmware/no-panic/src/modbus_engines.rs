//! Every framing and function, on each kind of registers, through the polled and blocking drivers.

use core::hint::black_box;

use modbus_slave::map::{Computed, Snapshot, restore};
use modbus_slave::*;
use modbus_slave::{Glitches, RtuConnection, TolerantRtu, TolerantRtuOrAscii};
use rs485_port::{Hardware, Port, Wiring};

use crate::opaque::{Opaque, any};

impl Registers for Opaque {
    const FUNCTIONS: &[u8] = &[
        1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 15, 16, 17, 20, 21, 22, 23, 24, 43,
    ];
    const STRICT_PADDING: bool = true;
    const ONE_BYTE_END_CHARACTER: bool = true;

    opaque! {
        fn check(&self, span: Span, access: Access) -> Result<(), Exception>;
        fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception>;
        fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception>;
        fn admit(&mut self, request: Request<'_>) -> Admission;
        fn served(&mut self, function: u8, result: Result<(), Exception>);
        fn custom(&mut self, call: &mut Call<'_>) -> Result<(), Exception>;
        fn exception_status(&mut self) -> u8;
        fn diagnostic_register(&mut self) -> u16;
        fn set_end_character(&mut self, character: u8) -> Result<(), Exception>;
        fn is_busy(&self) -> bool;
        fn server_id(&mut self, reply: &mut Reply<'_>) -> Result<(), Exception>;
        fn check_file(&self, span: FileSpan, access: Access) -> Result<(), Exception>;
        fn read_file(&mut self, span: FileSpan, reply: &mut Sink<'_>) -> Result<(), Exception>;
        fn write_file(&mut self, span: FileSpan, values: Values<'_>) -> Result<(), Exception>;
        fn read_fifo(&mut self, address: u16, reply: &mut Sink<'_>) -> Result<(), Exception>;
        fn identification(&self, id: u8) -> Option<&[u8]>;
    }
}

register_map! {
    struct Channel {
        on: bool => coil(0).kept(),
        level: i16 => holding(0).range(-5..=5).kept().half_writes(),
    }
}

register_map! {
    struct EveryKind {
        closed: [bool; 3] => discrete(0),
        small: u8 => holding(0).kept(),
        total: u32 => holding(1).low_word_first().kept(),
        offset: i32 => holding(3).half_writes(),
        gains: [f32; 2] => holding(5).float_range(0.0..=1.0).kept(),
        hooked: Computed<u16> => holding(9).read(|_| any()).check(|_, _| any()).write(|_, _| any()),
        channels: [Channel; 3] => group(100).stride(10),
    }
}

/// Serves `A` with `E` through both drivers that do not need an executor.
pub fn drive<E: Serve<A>, A: ?Sized>(port: &mut Port, engine: &mut E, app: &mut A) {
    black_box(port.poll(&mut Opaque, engine, app));
    black_box(port.serve(&mut Opaque, engine, app));
    black_box(port.deadline(engine));
    #[expect(deprecated, reason = "released firmware still calls them")]
    {
        port.watch_line(black_box(port.due()), engine);
        black_box(port.poll_characters(black_box(port.due()), &mut Opaque, engine));
    }
    black_box(engine.handle_frame(black_box::<&[u8]>(&[]), black_box(port.due())));
    engine.handle_plainly(black_box(Ok(0)), black_box(port.due()));
    black_box(engine.take_reply(black_box(0)));
    engine.fail_request();
}

fn wire(port: &mut Port, rtu: &mut Rtu) {
    let mut wiring = Wiring::new(Opaque, any)
        .with_driver_enable(Opaque)
        .with_set_line(Opaque::set_line);
    black_box(port.poll(&mut wiring, rtu, &mut Opaque));
}

fn tcp(connection: &mut TcpConnection) {
    let _ = black_box(connection.serve(&mut Opaque, &mut Opaque));
}

fn custom(call: &mut Call<'_>, values: Values<'_>, diagnostics: &Diagnostics) {
    let _ = black_box(call.reply(|reply| _ = black_box(reply)));
    values.for_each(|value| _ = black_box(value));
    diagnostics.events().for_each(|event| _ = black_box(event));
}

fn changes(snapshot: &Snapshot<EveryKind>, map: &EveryKind) {
    snapshot
        .changes(map)
        .for_each(|change| _ = black_box(change));
}

pub fn keep_all() {
    keep!(
        drive::<Rtu, Arrays<9, 17, 130, 1>>,
        drive::<Rtu<Diagnostics>, Opaque>,
        drive::<Ascii, EveryKind>,
        drive::<Ascii<Diagnostics>, [(u8, Opaque)]>,
        drive::<RtuOrAscii<Diagnostics>, [(u8, Opaque); 2]>,
        drive::<TolerantRtu<(), Glitches>, Opaque>,
        drive::<TolerantRtuOrAscii<Diagnostics>, [(u8, Opaque); 2]>,
        wire,
        tcp,
        custom,
        changes,
        crc16,
        lrc,
        restore::<EveryKind>,
        TcpConnection::poll::<EveryKind>,
        RtuConnection::poll::<Opaque>,
        Rtu::tolerating::<Glitches>,
        RtuOrAscii::tolerating::<Glitches>,
    );
    keep!(Port: new, with_late_echo, with_burst_writes, set_reply_delay, is_replying, is_sending);
    keep!(LineSettings: new, character_time);
    keep!(Rtu: new, with_diagnostics, set_line, set_timing, set_relaxed_timing);
    keep!(Ascii: new, set_line, set_ascii_timeout, set_end_character);
    keep!(RtuOrAscii: new, set_mode, set_line, set_timing, set_relaxed_timing, set_ascii_timeout);
    keep!(TcpConnection: new, handle_bytes, pending_unit, fail_request, take_reply);
    keep!(TcpConnection: handle_datagram);
    keep!(RtuConnection: new, handle_bytes, pending_request, discard, fail_request, take_reply);
    keep!(TcpClients<u32, 3>: new, admit, mark_active, get_mut, remove);
    keep!(Snapshot<EveryKind>: of, update, roll_back);
    keep!(Request: word);
    keep!(Reply: push, push_word, push_all, room);
    keep!(Call: request, as_register_write, echo);
    keep!(Values: new);
    keep!(Sink: new, push);
}
