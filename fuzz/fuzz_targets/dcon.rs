//! The DCON engine, against a model of its framing; the number parser; and the classic commands
//! that none of the devices has.

#![no_main]

use dcon::classic::{AnalogOut, AnalogOutputs, Digital, DigitalIo, Preset};
use dcon::{Broadcast, Commands, Format, Module, Range, Refusal, Reply, Settings, Slave};
use m2000_fuzz::dcon::commands::{DIGITAL, FEW_OUTPUTS, SOLE_OUTPUT, Template};
use m2000_fuzz::dcon::{LEADS, Link, any_command, check_reply};
use m2000_fuzz::{Character, Input, hand_over, hex, shown, take_reply, trace};
use rs485_port::{Duration, Engine, Instant, Outcome, Serve};

/// A module that notes what reaches it.
struct Recorder {
    settings: Settings,
    commands: Vec<Vec<u8>>,
    broadcasts: Vec<Broadcast>,
}

impl Module for Recorder {
    const NAME: &str = "RECORDER";

    fn settings(&self) -> Settings {
        self.settings
    }
}

/// Answers with the body, twice for `^`, so that a reply can outgrow its buffer. Refuses `@`.
struct Echo;

impl Commands<Recorder> for Echo {
    fn serve(
        &mut self,
        recorder: &mut Recorder,
        command: &[u8],
        reply: &mut Reply,
    ) -> Result<(), Refusal> {
        recorder.commands.push(command.to_vec());
        reply.ack().text(&command[1..]);
        match command[0] {
            b'@' => return Err(Refusal::Invalid),
            b'^' => _ = reply.text(&command[1..]),
            _ => {}
        }
        Ok(())
    }

    fn broadcast(&mut self, recorder: &mut Recorder, broadcast: Broadcast) {
        recorder.broadcasts.push(broadcast);
    }
}

fn echo(link: Link, command: &[u8]) -> Vec<u8> {
    let body = command[1..].repeat(if command[0] == b'^' { 2 } else { 1 });
    let address = hex(link.address);
    link.finish(&if command[0] == b'@' || body.len() > 122 {
        [b"?", &address[..]].concat()
    } else {
        [b"!", &address[..], &body].concat()
    })
}

struct Bench {
    slave: Slave<Echo>,
    recorder: Recorder,
    link: Link,
    now: Instant,
    /// What has come since the last lead character, or the last pause that ended a frame.
    heard: Vec<Character>,
}

impl Bench {
    fn new(input: &mut Input) -> Self {
        let link = Link {
            address: input.byte(),
            checksum: input.one_in(2),
        };
        let mut settings = Settings::new(link.address, input.pick(&dcon::BAUD_RATES));
        settings.checksum = link.checksum;
        settings.reply_delay = Duration::from_micros(input.pick(&[0, 50, 30_000]));
        let recorder = Recorder {
            settings,
            commands: Vec::new(),
            broadcasts: Vec::new(),
        };
        Self {
            slave: Slave::new(&recorder, Echo),
            recorder,
            link,
            now: input.start_time(),
            heard: Vec::new(),
        }
    }

    fn send(&mut self, character: Character) {
        let replies = self.wait(self.slave.line().character_time(), None);
        assert_eq!(replies, [], "a reply began on a busy wire");
        hand_over(&mut self.slave, character, self.now);
        let is_lead = character.is_ok_and(|byte| LEADS.contains(&byte));
        let ended = (is_lead || character == Ok(b'\r'))
            .then(|| self.broadcast())
            .flatten();
        if is_lead {
            self.heard.clear();
        }
        self.heard.push(character);
        self.wait(Duration::ZERO, None);
        self.expect(None, ended);
    }

    fn pause(&mut self, intruder: Option<u8>) {
        let (command, broadcast) = (self.command(), self.broadcast());
        let reply = self.wait(Duration::from_millis(100), intruder);
        trace!("-> {}", reply.escape_ascii());
        let due = command
            .as_ref()
            .map_or(Vec::new(), |command| echo(self.link, command));
        assert!(
            reply == due,
            "{} to {}",
            reply.escape_ascii(),
            shown(&self.heard)
        );
        if broadcast.is_some() || self.heard.contains(&Ok(b'\r')) {
            self.heard.clear();
        }
        self.expect(command, broadcast);
    }

    /// The command that has been heard, with one stray character after it at most.
    fn command(&self) -> Option<Vec<u8>> {
        let end = self
            .heard
            .iter()
            .position(|&character| character == Ok(b'\r'))?;
        let frame = self.heard[..=end]
            .iter()
            .copied()
            .collect::<Result<Vec<u8>, _>>()
            .ok()?;
        self.link
            .command(&frame)
            .filter(|_| self.heard.len() <= end + 2)
    }

    /// The broadcast that has been heard, but for its CR.
    fn broadcast(&self) -> Option<Broadcast> {
        let frame: Result<Vec<u8>, _> = self.heard.iter().copied().chain([Ok(b'\r')]).collect();
        match self.link.text(&frame.ok()?)? {
            b"~**" => Some(Broadcast::HostOk),
            b"#**" => Some(Broadcast::Latch),
            _ => None,
        }
    }

    fn expect(&mut self, command: Option<Vec<u8>>, broadcast: Option<Broadcast>) {
        assert_eq!(
            std::mem::take(&mut self.recorder.commands),
            command.as_slice()
        );
        assert_eq!(
            std::mem::take(&mut self.recorder.broadcasts),
            broadcast.as_slice()
        );
    }

    /// Polls as a driver does, and gives what was sent.
    fn wait(&mut self, time: Duration, intruder: Option<u8>) -> Vec<u8> {
        self.now += time;
        let mut sent = Vec::new();
        while let Some(due) = self
            .slave
            .deadline()
            .filter(|&due| self.now.has_reached(due))
        {
            let has_reply = self.slave.poll(due, &mut self.recorder) == Outcome::Reply;
            let reply = take_reply(&mut self.slave, intruder.filter(|_| has_reply), due);
            assert_eq!(has_reply, !reply.is_empty());
            sent.extend(reply);
        }
        sent
    }
}

fn any_frame(input: &mut Input, link: Link) -> Vec<u8> {
    let mut sender = link;
    sender.checksum ^= input.one_in(8);
    let lead = input.pick(LEADS);
    let mut frame = if input.one_in(4) {
        sender.finish(&[lead, b'*', b'*'])
    } else {
        sender.address = if input.one_in(8) {
            input.byte()
        } else {
            link.address
        };
        let body = input.bytes(130).into_iter().map(|byte| b'&' + byte % 56);
        sender.frame(&[lead].into_iter().chain(body).collect::<Vec<u8>>())
    };
    match input.below(8) {
        6 => frame.push(b'\n'),
        7 => _ = frame.pop(),
        _ => {}
    }
    frame
}

/// Whatever the parser takes must print as text of the usual length that it reads the same way.
fn check_number(input: &mut Input) {
    let Some(range) = Range::of_type(input.byte()) else {
        return;
    };
    let format = input.pick(&[Format::Engineering, Format::Percent, Format::Hex]);
    let text: Vec<u8> = (0..input.below(24))
        .map(|_| input.pick(b"0123456789.+-ABCDEF "))
        .collect();
    let Ok(value) = range.parse(&text, format) else {
        return;
    };
    let printed = range.format(value, format);
    assert_eq!(
        printed.as_ref().len(),
        if format == Format::Hex { 4 } else { 7 }
    );
    let again = range
        .parse(printed.as_ref(), format)
        .map(|value| range.format(value, format));
    assert_eq!(again, Ok(printed), "from {}", text.escape_ascii());
}

/// One analog output and up to four relays. It panics if it is given what it cannot take.
#[derive(Clone, Debug, PartialEq)]
struct SmallModule {
    settings: Settings,
    range: Range,
    output: i32,
    presets: [i32; 2],
    relay_count: u8,
    relays: u8,
}

impl Module for SmallModule {
    const NAME: &str = "SMALL";

    fn settings(&self) -> Settings {
        self.settings
    }
}

impl AnalogOutputs for SmallModule {
    const OUTPUTS: u8 = 1;

    fn output_range(&self, _: u8) -> Range {
        self.range
    }

    fn output(&self, _: u8) -> i32 {
        self.output
    }

    fn set_output(&mut self, channel: u8, value: i32) -> Result<(), Refusal> {
        assert_eq!((channel, value), (0, self.range.limit(value)));
        self.output = value;
        Ok(())
    }

    fn preset(&self, _: u8, preset: Preset) -> Result<i32, Refusal> {
        Ok(self.presets[preset as usize])
    }

    fn set_preset(&mut self, _: u8, preset: Preset, value: i32) -> Result<(), Refusal> {
        self.presets[preset as usize] = value;
        Ok(())
    }
}

impl DigitalIo for SmallModule {
    fn outputs(&self) -> u8 {
        self.relays
    }

    fn output_count(&self) -> u8 {
        self.relay_count
    }

    fn set_outputs(&mut self, outputs: u8) -> Result<(), Refusal> {
        assert_eq!(outputs >> self.relay_count, 0);
        self.relays = outputs;
        Ok(())
    }
}

fn check_small_module(input: &mut Input) {
    let range = Range::of_type(0x30 + input.below(6) as u8).unwrap();
    let mut module = SmallModule {
        settings: Settings::new(1, 9600),
        range,
        output: range.low(),
        presets: [range.high(); 2],
        relay_count: 1 + input.below(4) as u8,
        relays: 0,
    };
    module.settings.format = input.pick(&[Format::Engineering, Format::Percent, Format::Hex]);
    // The module has no counters, and no power-on or safe relays.
    let has =
        |(command, _): &Template| !["#h", "$Ch"].contains(command) && !command.starts_with('~');
    let digital: Vec<_> = DIGITAL
        .iter()
        .chain(FEW_OUTPUTS)
        .copied()
        .filter(has)
        .collect();
    for _ in 0..input.below(4) {
        check_command(input, &mut module, AnalogOut::new(), SOLE_OUTPUT);
        check_command(input, &mut module, Digital::new(), &digital);
    }
}

fn check_command(
    input: &mut Input,
    module: &mut SmallModule,
    mut commands: impl Commands<SmallModule>,
    templates: &[Template],
) {
    let (command, before) = (any_command(input, templates), module.clone());
    let mut reply = Reply::new(1);
    let served = commands.serve(module, &command, &mut reply);
    let text: Option<&[u8]> = match (served, reply.as_bytes()) {
        (Ok(()), []) => Some(b"!01"),
        (Ok(()), text) => Some(text),
        (Err(Refusal::Unknown), _) => None,
        (Err(_), _) => Some(b"?01"),
    };
    assert!(served.is_ok() || *module == before);
    // Whether `#` and hex digits is a value depends on the format, and a slip can name a counter.
    if served.is_ok() || !matches!(command[..], [b'#', ..] | [b'$', b'C', _]) {
        check_reply(templates, 1, &command, text);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let mut bench = Bench::new(input);
    let link = bench.link;
    check_number(input);
    check_small_module(input);
    while !input.is_empty() {
        let characters = input.traffic(|input| any_frame(input, link));
        trace!("{}", shown(&characters));
        characters
            .into_iter()
            .for_each(|character| bench.send(character));
        if !input.one_in(4) {
            bench.pause(input.one_in(16).then(|| input.byte()));
        }
    }
    // Whatever came before, the model expects this one to be served.
    link.frame(b"$M")
        .into_iter()
        .for_each(|byte| bench.send(Ok(byte)));
    bench.pause(None);
});
