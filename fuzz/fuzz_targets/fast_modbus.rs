//! Fast Modbus through a port, against a model of the scan, the contest and the events.

#![no_main]

#[path = "fast_modbus/model.rs"]
mod model;
#[path = "fast_modbus/wire.rs"]
mod wire;

use m2000_fuzz::modbus::{Place, any_pdu, frame};
use m2000_fuzz::{Character, Input, take_reply, trace};
use modbus_slave::{FastModbus, Rtu, Table, TolerantRtu};
use rs485_port::{
    Duration, Engine, Hardware, Instant, LineSettings, Outcome, Parity, Port, Serve, Windows,
};

use crate::model::{Model, Plant, RESTART};
use crate::wire::Wire;

struct Bench {
    wire: Wire,
    port: Port,
    engine: FastModbus<TolerantRtu, Plant>,
    plant: Plant,
    model: Model,
    line: LineSettings,
    address: u8,
    serial_number: u32,
}

impl Bench {
    fn new(input: &mut Input) -> Self {
        let baud = input.pick(&[115_200, 1200, 9600, 38_400, 57_600, 230_400]);
        let line = LineSettings::new(baud).with_parity(input.pick(&[Parity::None, Parity::Even]));
        let wire = Wire {
            start: input.start_time(),
            character: line.character_time().as_micros(),
            echoes: input.one_in(2),
            ..Wire::default()
        };
        let mut bench = Self {
            wire,
            port: Port::new(),
            engine: Rtu::new(1, line).tolerating().with_fast_modbus(),
            plant: Plant::new(),
            model: Model::new(),
            line,
            address: 1 + input.below(247) as u8,
            serial_number: input.long().max(1),
        };
        bench.restart();
        bench
    }

    fn restart(&mut self) {
        self.engine = Rtu::new(self.address, self.line)
            .tolerating()
            .with_fast_modbus();
        self.engine.set_serial_number(self.serial_number);
        self.model = Model::new();
        self.run();
    }

    /// Queues `characters` after a silence, and gives the time of their end.
    fn send(&mut self, characters: impl IntoIterator<Item = Character>) -> u32 {
        let mut end = self.wire.now + 2000 + 4 * self.wire.character;
        for character in characters {
            end += self.wire.character;
            self.wire.arriving.push_back((end, character));
        }
        end
    }

    /// Runs until nothing more is due. Gives what was sent, and whether any request was obeyed.
    fn run(&mut self) -> (Vec<(u32, u8)>, bool) {
        let mut has_obeyed = false;
        for _ in 0..10_000 {
            let outcome = self
                .port
                .poll(&mut self.wire, &mut self.engine, &mut self.plant);
            has_obeyed |= matches!(outcome, Outcome::Reply | Outcome::Broadcast);
            let (now, instant) = (self.wire.now, self.wire.now());
            let due = self
                .port
                .deadline(&self.engine)
                .map(|due| now + due.since(instant.earlier(due)).as_micros());
            let Some(next) = due
                .into_iter()
                .chain(self.wire.arriving.front().map(|it| it.0))
                .min()
            else {
                assert!(!self.wire.is_driving, "the driver was left on");
                return (std::mem::take(&mut self.wire.sent), has_obeyed);
            };
            self.wire.now = next.max(now);
        }
        panic!("the port never comes to rest");
    }

    /// Gives the reply's message, or nothing.
    fn ask(&mut self, message: &[u8]) -> Vec<u8> {
        self.send(frame::to_rtu(message).into_iter().map(Ok));
        let reply = Vec::from_iter(self.run().0.into_iter().map(|(_, byte)| byte));
        trace!("{message:02X?} -> {reply:02X?}");
        if reply.is_empty() {
            reply
        } else {
            frame::rtu_reply(&reply)
        }
    }

    /// Sends a `call`, and the FFh bytes of a rival who goes on until it has lost. Checks ours.
    /// `word` is `None` if we are to sit out. Gives our frame's message, if we are to win.
    fn contest(
        &mut self,
        call: &[u8],
        word: Option<u32>,
        bits: u32,
        input: &mut Input,
    ) -> Option<Vec<u8>> {
        let windows = if call[1] == 0x60 {
            Windows::new(44, 20)
        } else {
            Windows::usual(self.line.baud())
        };
        let baud = self.line.baud();
        let time = |bits: u16| (u32::from(bits) * 1_000_000 + baud / 2) / baud;
        let end = self.send(frame::to_rtu(call).into_iter().map(Ok));
        let opening = |window| end + time(windows.start()) + window * time(windows.width());
        let mut rival = input
            .one_in(3)
            .then(|| word.unwrap_or(0) ^ 1 << (31 - input.below(bits as usize)));
        let (mut word, mut expected) = (word, Vec::new());
        for window in 0..bits {
            let is_zero = |word: Option<u32>| word.is_some_and(|word| word << window >> 31 == 0);
            match (is_zero(word), is_zero(rival)) {
                (true, is_ally) => {
                    expected.push((opening(window), 0xFF));
                    rival = rival.filter(|_| is_ally);
                }
                (false, true) => {
                    word = None;
                    let heard = self.wire.arriving.len() as u32 % 4;
                    let character = if heard == 0 {
                        Err(rs485_port::LineError::Noise)
                    } else {
                        Ok(0xFF)
                    };
                    self.wire
                        .arriving
                        .push_back((opening(window) + self.wire.character, character));
                }
                (false, false) => {}
            }
        }
        let (mut sent, _) = self.run();
        trace!("{call:02X?} -> {sent:02X?}");
        let reply = sent.split_off(expected.len().min(sent.len()));
        assert_eq!(sent, expected, "the FFh bytes");
        assert_eq!(
            reply.first().map(|it| it.0),
            word.map(|_| opening(bits)),
            "the winner's frame"
        );
        word.map(|_| frame::rtu_reply(&Vec::from_iter(reply.iter().map(|it| it.1))))
    }

    fn scan(&mut self, input: &mut Input) {
        let (function, command) = (input.pick(&[0x46, 0x60]), input.pick(&[2, 1]));
        self.model.is_scanned &= command == 2;
        let rank = if self.model.is_scanned {
            0b1111
        } else {
            0b0110
        };
        let word = rank << 28 | self.serial_number & 0x0FFF_FFFF;
        if let Some(reply) = self.contest(&[0xFD, function, command], Some(word), 32, input) {
            let found = [&[3][..], &self.serial_number.to_be_bytes(), &[self.address]].concat();
            let says = if std::mem::replace(&mut self.model.is_scanned, true) {
                vec![4]
            } else {
                found
            };
            assert_eq!(reply, [vec![0xFD, function], says].concat());
        }
    }

    fn poll(&mut self, input: &mut Input) {
        let (address, model) = (self.address, &mut self.model);
        let lowest = input.pick(&[0, 0, 0, address, address + 1]);
        let (room, from, flag) = (
            !input.byte(),
            input.pick(&[address, address, 0, address + 1]),
            input.below(3) as u8,
        );
        if model.is_outstanding && (from, flag) == (address, model.flag) {
            (model.is_outstanding, model.flag) = (false, flag ^ 1);
            model
                .subscriptions
                .values_mut()
                .for_each(|it| it.is_sent = false);
        }
        model.notice(&self.plant);
        let rank = model
            .pending()
            .first()
            .map_or(0b1111, |(_, it)| 0b1010 - u32::from(it.priority));
        let word = (address >= lowest).then_some(rank << 28 | u32::from(address) << 20);
        if let Some(reply) = self.contest(
            &[0xFD, 0x46, 0x10, lowest, room, from, flag],
            word,
            12,
            input,
        ) {
            assert_eq!(reply, self.model.packet(address, room));
        }
    }

    fn subscribe(&mut self, input: &mut Input) {
        let mut counted = vec![0];
        for _ in 0..=input.below(4) {
            let (kind, first) = input.pick(&[
                (1, 0),
                (3, 0),
                (4, 0),
                (4, 65_490),
                (4, 65_530),
                RESTART,
                (2, 0),
            ]);
            let priorities = input
                .bytes(246)
                .into_iter()
                .map(|byte| (byte.wrapping_add(1)) % 3);
            let priorities = Vec::from_iter(priorities);
            counted.extend(
                [
                    &[kind][..],
                    &first.to_be_bytes(),
                    &[priorities.len() as u8],
                    &priorities,
                ]
                .concat(),
            );
        }
        counted.truncate(251);
        counted[0] = counted.len() as u8 - 1;
        if input.one_in(6) {
            let at = input.below(counted.len());
            counted[at] = input.byte();
        }
        let expected = match self.model.subscribe(&self.plant, &counted) {
            Some(masks) => [vec![self.address, 0x46, 0x18, masks.len() as u8], masks].concat(),
            None => vec![self.address, 0xC6, 3],
        };
        assert_eq!(
            self.ask(&[vec![self.address, 0x46, 0x18], counted].concat()),
            expected
        );
    }

    /// By serial number, a request does what it does to a plain slave.
    fn request(&mut self, input: &mut Input) {
        let places = [
            (Table::Coil, 0),
            (Table::Holding, 0),
            (Table::Holding, 8),
            (Table::Input, 0),
        ];
        let mut pdu = any_pdu(
            input,
            &places.map(|(table, address)| Place {
                table,
                address,
                range: (0, 0xFFFF),
            }),
        );
        pdu.truncate(247);
        let (function, is_ours) = (input.pick(&[0x46, 0x60]), !input.one_in(8));
        let number = (self.serial_number ^ u32::from(!is_ours) << input.below(32)).to_be_bytes();
        let (mut plain, mut twin, now) = (
            Rtu::new(1, self.line),
            self.plant.clone(),
            Instant::default(),
        );
        let mut expected = Vec::new();
        if is_ours {
            frame::to_rtu(&[&[1], &pdu[..]].concat())
                .into_iter()
                .for_each(|byte| plain.handle_byte(byte, now));
            plain.poll(now + Duration::from_secs(1), &mut twin);
            let reply = frame::rtu_reply(&take_reply(&mut plain, None, now));
            let is_too_long = match pdu[..] {
                [3 | 4, _, _, high, low] => u16::from_be_bytes([high, low]) > 122,
                // Any other request is tried, so a missing address comes first.
                _ => reply.len() > 248,
            };
            let answer = if is_too_long {
                &[pdu[0] | 0x80, 3]
            } else {
                &reply[1..]
            };
            expected = [&[0xFD, function, 9][..], &number, answer].concat();
        }
        assert_eq!(
            self.ask(&[&[0xFD, function, 8][..], &number, &pdu].concat()),
            expected
        );
        assert!(self.plant == twin, "it changed other values");
    }

    fn noise(&mut self, input: &mut Input) {
        let heads: [&[u8]; 5] = [
            &[0xFD, 0x46, 1],
            &[0xFD, 0x46, 0x10],
            &[0xFD, 0x60, 8],
            &[self.address, 0x46],
            &[],
        ];
        let head = input.pick(&heads).to_vec();
        let characters = input.traffic(|input| frame::to_rtu(&[head, input.bytes(251)].concat()));
        let bytes = Vec::from_iter(characters.iter().map(|it| it.unwrap_or(0)));
        self.send(characters);
        let (sent, has_obeyed) = self.run();
        trace!("noise {bytes:02X?} -> {sent:02X?}");
        if has_obeyed || !sent.is_empty() {
            let holds_frame =
                (0..bytes.len()).any(|at| frame::crc_matches(&bytes[at..]).next().is_some());
            assert!(holds_frame, "noise was obeyed");
            self.restart();
        }
    }

    fn change(&mut self, input: &mut Input) {
        let (plant, bit) = (&mut self.plant, input.byte());
        match input.below(6) {
            0 => plant.coils[usize::from(bit % 3)] ^= true,
            1 => plant.level ^= 1 << (bit % 16),
            2 => plant.total ^= 1 << (bit % 32),
            3 => plant.energy ^= 1 << (bit % 64),
            4 => plant.counts[usize::from(bit % 44)] ^= 0x100,
            _ => plant.counts.iter_mut().for_each(|count| *count ^= 1),
        }
        if input.one_in(4) {
            self.engine.watch(plant);
            self.model.notice(plant);
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let mut bench = Bench::new(input);
    while !input.is_empty() {
        match input.below(16) {
            0..=4 => bench.poll(input),
            5..=8 => bench.change(input),
            9 | 10 => bench.subscribe(input),
            11 => bench.scan(input),
            12 | 13 => bench.request(input),
            14 => bench.noise(input),
            _ => bench.restart(),
        }
    }
    bench.poll(input);
});
