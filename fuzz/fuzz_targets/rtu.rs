//! The RTU engine, against a model of its framing and of every function.

#![no_main]

use m2000_fuzz::modbus::{Plant, SerialModel, any_pdu, any_unit, frame};
use m2000_fuzz::{Character, Input, hand_over, take_reply, trace};
use modbus_slave::{Diagnostics, Rtu, Timing};
use rs485_port::{Duration, Engine, Instant, LineSettings, Outcome, Parity, Serve};

/// The engine rounds its times up, by less than this many µs.
const ROUNDING: u32 = 5;

struct Bench {
    slave: Rtu<Diagnostics>,
    plant: Plant,
    model: SerialModel,
    now: Instant,
    /// In µs, like the next three.
    character: u32,
    t1_5: u32,
    t3_5: u32,
    /// What relaxed timing adds to t3.5.
    pause: Option<u32>,
    /// What has come since the last frame ended.
    frame: Vec<u8>,
    is_spoiled: bool,
    last_arrival: Instant,
}

impl Bench {
    fn new(input: &mut Input) -> Self {
        let baud = input.pick(&[9600, 1200, 19_200, 38_400, 115_200, 230_400]);
        let line = LineSettings::new(baud).with_parity(input.pick(&[Parity::Even, Parity::None]));
        let timing = input.pick(&[Timing::Standard, Timing::TrueCharacters]);
        let address = 1 + input.below(247) as u8;
        let pause = input.one_in(4).then_some(Timing::HOST_PAUSE);
        let mut slave = Rtu::new(address, line).with_diagnostics();
        slave.set_timing(timing);
        slave.set_relaxed_timing(pause);

        let half_characters = |count: u32| count * line.character_bits() * 500_000 / baud;
        let is_fixed = timing == Timing::Standard && baud > 19_200;
        let now = input.start_time();
        Self {
            slave,
            plant: Plant::default(),
            model: SerialModel::new(address),
            now,
            character: half_characters(2),
            t1_5: if is_fixed { 750 } else { half_characters(3) },
            t3_5: if is_fixed { 1750 } else { half_characters(7) },
            // The engine keeps the pause in units of 1024 µs.
            pause: pause.map(|pause| pause.as_micros() + 1024),
            frame: Vec::new(),
            is_spoiled: false,
            last_arrival: now,
        }
    }

    /// The silence after which any frame has ended.
    fn enough_silence(&self) -> u32 {
        self.t3_5 + self.pause.unwrap_or(0)
    }

    fn any_silence(&self, input: &mut Input) -> u32 {
        let silence = match input.below(8) {
            0..=3 => self.enough_silence(),
            4 => input.pick(&[0, self.t1_5, self.t1_5 + ROUNDING, 1_800_000_000]),
            _ => self.t3_5 * u32::from(input.byte()) / 128,
        };
        if (self.t1_5..self.t1_5 + ROUNDING).contains(&silence) {
            self.t1_5
        } else {
            silence
        }
    }

    fn send(&mut self, silence: u32, character: Character, input: &mut Input) {
        let arrival = self.now + Duration::from_micros(silence + self.character);
        if self.run_until(arrival, input) {
            return self.send(silence.min(self.t1_5), character, input);
        }
        if !self.frame.is_empty() {
            assert!(silence < self.enough_silence(), "the frame has not ended");
            self.is_spoiled |= self.pause.is_none() && silence > self.t1_5;
        }
        self.now = arrival;
        self.receive(character);
        hand_over(&mut self.slave, character, arrival);
    }

    fn receive(&mut self, character: Character) {
        self.frame.push(character.unwrap_or(0));
        self.is_spoiled |= character.is_err();
        self.last_arrival = self.now;
    }

    /// Polls as a driver does. Returns whether the time stopped early, at a collision.
    fn run_until(&mut self, time: Instant, input: &mut Input) -> bool {
        while let Some(due) = self.slave.deadline().filter(|&due| time.has_reached(due)) {
            let outcome = self.slave.poll(due, &mut self.plant);
            if outcome == Outcome::Idle {
                assert_ne!(self.slave.deadline(), Some(due), "the engine is stuck");
                continue;
            }
            assert!(
                due.since(self.last_arrival).as_micros() >= self.t3_5,
                "a frame ended early"
            );
            let intruder = (outcome == Outcome::Reply && input.one_in(16)).then(|| input.byte());
            let reply = take_reply(&mut self.slave, intruder, due);
            self.judge(outcome, &reply);
            if let Some(byte) = intruder {
                (self.now, self.is_spoiled) = (due, true);
                self.receive(Ok(byte));
                return true;
            }
        }
        false
    }

    fn judge(&mut self, outcome: Outcome, reply: &[u8]) {
        let frame = std::mem::take(&mut self.frame);
        let is_spoiled = std::mem::take(&mut self.is_spoiled);
        trace!("{frame:02X?} spoiled: {is_spoiled} -> {outcome:?} {reply:02X?}");
        assert_eq!(outcome == Outcome::Reply, !reply.is_empty());
        match frame::from_rtu(&frame).filter(|_| !is_spoiled) {
            Some(message) if reply.is_empty() => self.model.judge(message, outcome, &[]),
            Some(message) => self.model.judge(message, outcome, &frame::rtu_reply(reply)),
            // An address and its CRC pass the check, but are no request.
            None if frame.len() == 3 && outcome == Outcome::Ignored => {}
            None => assert!(
                matches!(outcome, Outcome::BadChecksum | Outcome::Damaged),
                "took {frame:02X?}"
            ),
        }
        self.model.model.check_state(&self.plant);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (input, places) = (&mut Input::new(bytes), Plant::places());
    let mut bench = Bench::new(input);
    let address = bench.model.address;
    while !input.is_empty() {
        let characters = input.traffic(|input| {
            let mut message = [vec![any_unit(input, address)], any_pdu(input, &places)].concat();
            // The longest frame that is allowed, and the shortest that is not.
            if input.one_in(32) {
                message.resize(254 + input.below(2), 0);
            }
            frame::to_rtu(&message)
        });
        let gap_at = input.one_in(8).then(|| input.below(characters.len() + 1));
        for (at, character) in characters.into_iter().enumerate() {
            let has_gap = at == 0 || Some(at) == gap_at;
            let silence = if has_gap { bench.any_silence(input) } else { 0 };
            bench.send(silence, character, input);
        }
    }
    // Whatever came before, the model expects this one to be served.
    for (at, byte) in frame::to_rtu(&[address, 3, 0, 0, 0, 1])
        .into_iter()
        .enumerate()
    {
        bench.send(
            if at == 0 { bench.enough_silence() } else { 0 },
            Ok(byte),
            input,
        );
    }
    bench.run_until(
        bench.now + Duration::from_micros(bench.t3_5 + ROUNDING),
        input,
    );
    assert!(bench.frame.is_empty(), "the last request was not served");
});
