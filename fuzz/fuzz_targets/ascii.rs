//! The ASCII engine, against a model of its framing and of every function.

#![no_main]

use m2000_fuzz::modbus::{Plant, SerialModel, any_pdu, any_unit, frame};
use m2000_fuzz::{Character, Input, hand_over, take_reply, trace};
use modbus_slave::{Ascii, Diagnostics};
use rs485_port::{Duration, Engine, Instant, LineSettings, Outcome, Serve};

const CHARACTER: Duration = Duration::from_millis(1);

struct Bench {
    slave: Ascii<Diagnostics>,
    plant: Plant,
    model: SerialModel,
    now: Instant,
    timeout: Option<Duration>,
    /// What has come since the last colon. Empty once it can no longer be a frame.
    text: Vec<u8>,
}

impl Bench {
    fn new(input: &mut Input) -> Self {
        let address = 1 + input.below(247) as u8;
        let timeout = input
            .pick(&[Some(1000), Some(20), None])
            .map(Duration::from_millis);
        let mut slave = Ascii::new(address, LineSettings::new(9600)).with_diagnostics();
        slave.set_ascii_timeout(timeout);
        let mut model = SerialModel::new(address);
        model.end_character = input.pick(b"\n\n\n\n\r:A\0");
        slave.set_end_character(model.end_character);
        Self {
            slave,
            plant: Plant::default(),
            model,
            now: input.start_time(),
            timeout,
            text: Vec::new(),
        }
    }

    /// `delay` counts from the arrival of the character before.
    fn send(&mut self, delay: Duration, character: Character, input: &mut Input) {
        self.now += delay;
        if self.timeout.is_some_and(|timeout| delay > timeout) {
            self.text.clear();
        }
        self.expect_no_frame();
        hand_over(&mut self.slave, character, self.now);
        let Some(message) = self.read(character) else {
            return self.expect_no_frame();
        };

        assert_eq!(
            self.slave.deadline(),
            Some(self.now),
            "{message:02X?} was missed"
        );
        let outcome = self.slave.poll(self.now, &mut self.plant);
        let intruder = (outcome == Outcome::Reply && input.one_in(16)).then(|| input.byte());
        let mut reply = take_reply(&mut self.slave, intruder, self.now);
        trace!("{outcome:?} {}", reply.escape_ascii());
        assert_eq!(outcome == Outcome::Reply, !reply.is_empty());
        if !reply.is_empty() {
            reply = frame::ascii_reply(&reply);
        }
        self.model.judge(&message, outcome, &reply);
        self.model.model.check_state(&self.plant);
    }

    /// The message that `character` completes.
    fn read(&mut self, character: Character) -> Option<Vec<u8>> {
        let Ok(byte) = character else {
            self.text.clear();
            return None;
        };
        self.text.push(byte);
        let message = frame::from_ascii(&self.text, self.model.end_character);
        if message.is_some() {
            self.text.clear();
        } else if byte == b':' {
            self.text = vec![byte];
        }
        message
    }

    fn expect_no_frame(&mut self) {
        while let Some(due) = self
            .slave
            .deadline()
            .filter(|&due| self.now.has_reached(due))
        {
            let outcome = self.slave.poll(due, &mut self.plant);
            assert!(
                matches!(outcome, Outcome::BadChecksum | Outcome::Damaged),
                "{outcome:?} without a frame"
            );
            assert_eq!(self.slave.next_reply_byte(), None);
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (input, places) = (&mut Input::new(bytes), Plant::places());
    let mut bench = Bench::new(input);
    let address = bench.model.address;
    while !input.is_empty() {
        let mut characters = input.traffic(|input| {
            let mut message = [vec![any_unit(input, address)], any_pdu(input, &places)].concat();
            // Both sides of the limits on a frame's length.
            if input.one_in(32) {
                message.resize(input.pick(&[254, 255, 1, 0]), 0);
            }
            let mut text = frame::to_ascii(&message, bench.model.end_character);
            if input.one_in(4) {
                text.make_ascii_lowercase();
            }
            text
        });
        if input.one_in(8) {
            characters.push(Ok(input.pick(b"\r\n:0")));
        }
        let pause_at = input.one_in(4).then(|| input.below(characters.len() + 1));
        trace!("{}, pause at {pause_at:?}", m2000_fuzz::shown(&characters));
        for (at, character) in characters.into_iter().enumerate() {
            let delay = if Some(at) == pause_at {
                Duration::from_micros(input.pick(&[
                    20_000,
                    20_001,
                    1_000_000,
                    1_000_001,
                    1_800_000_000,
                ]))
            } else {
                CHARACTER
            };
            bench.send(delay, character, input);
        }
    }
    // Whatever came before, the model expects this one to be served.
    for byte in frame::to_ascii(&[address, 3, 0, 0, 0, 1], bench.model.end_character) {
        bench.send(CHARACTER, Ok(byte), input);
    }
    bench.model.model.check_state(&bench.plant);
});
