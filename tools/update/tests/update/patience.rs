//! `send` with bootloaders that take their time, and with more than one.

use std::time::Duration;

use m2000_core::update::image::Header;
use m2000_core::update::protocol::{COMMAND, DATA, FINISH, HEADER, STATUS};
use m2000_master::frames::rtu_frame;
use m2000_master::{Framing, Master, Port};
use m2000_update::{Error, send_with, sign};

/// What the bus makes of a reply.
type Spoil = fn(&Module, Vec<u8>) -> Vec<u8>;

const WAITING: u16 = 0;
const CHECKING: u16 = 1;
const RECEIVING: u16 = 2;
const ACCEPTED: u16 = 3;

/// A bootloader on a bus with its own time.
#[derive(Default)]
struct Module {
    now: Duration,
    /// How long it checks the header, and again the image.
    check: Duration,
    busy_until: Duration,
    /// Bootloaders of release 0.1.0 are silent while they check.
    answers_meanwhile: bool,
    spoil: Option<Spoil>,
    phase: u16,
    id: u32,
    received: u32,
    room: u32,
    writes: u32,
    heard: Vec<u8>,
}

impl Module {
    fn new(check_seconds: u64) -> Self {
        Self {
            check: Duration::from_secs(check_seconds),
            phase: WAITING,
            room: 4096,
            ..Self::default()
        }
    }

    fn update(&mut self, address: u8) -> Result<(), Error> {
        let image = sign(b"firmware", &[1; 32], 1, 1).unwrap();
        let mut master = Master::new(self, Framing::Rtu);
        master.set_timeout(Duration::from_millis(300));
        send_with(&mut master, address, &image, |_| {})
    }

    fn reply(&mut self, frame: &[u8]) -> Vec<u8> {
        let (start, data) = (u16::from_be_bytes([frame[2], frame[3]]), &frame[7..]);
        if start == STATUS {
            let is_checking = self.now < self.busy_until;
            let phase = if is_checking { CHECKING } else { self.phase };
            let numbers = [self.id, self.received, 1, self.room, 0].map(u32::to_be_bytes);
            return [
                &[frame[0], 3, 26, 0, 1, 0, phase as u8, 0, 0],
                numbers.as_flattened(),
            ]
            .concat();
        }
        self.writes += 1;
        match (start, self.phase) {
            (HEADER, WAITING) => {
                self.id = Header::parse(data).unwrap().id();
                (self.phase, self.busy_until) = (RECEIVING, self.now + self.check);
            }
            (DATA, RECEIVING) => self.received += u32::from(frame[6]) - 4,
            (COMMAND, RECEIVING) if data[1] == FINISH as u8 => {
                (self.phase, self.busy_until) = (ACCEPTED, self.now + self.check);
            }
            _ => {}
        }
        frame[..6].to_vec()
    }
}

impl Port for Module {
    fn send(&mut self, frame: &[u8]) -> m2000_master::Result<()> {
        self.heard.clear();
        if self.now >= self.busy_until || self.answers_meanwhile {
            let reply = rtu_frame(&self.reply(frame));
            self.heard = self.spoil.map_or(reply.clone(), |spoil| spoil(self, reply));
        }
        Ok(())
    }

    /// A byte at a time, as from a slow line.
    fn receive(&mut self, timeout: Duration) -> m2000_master::Result<Vec<u8>> {
        if self.heard.is_empty() {
            self.now += timeout;
            return Ok(Vec::new());
        }
        Ok(vec![self.heard.remove(0)])
    }

    fn pause(&mut self, time: Duration) {
        self.now += time;
    }
}

#[test]
fn a_check_may_take_minutes_whether_the_module_is_silent_or_says_so() {
    // 22 s at 16 MHz is 176 s at 2 MHz.
    for (seconds, answers_meanwhile) in [(22, false), (176, false), (290, false), (290, true)] {
        let mut module = Module::new(seconds);
        module.answers_meanwhile = answers_meanwhile;
        module.update(127).unwrap();
        assert_eq!((module.phase, module.received), (ACCEPTED, 544));
        assert!(module.now.as_secs() <= 2 * seconds + 2, "{:?}", module.now);
    }
}

#[test]
fn so_it_may_when_the_reply_before_it_is_lost() {
    let mut module = Module::new(176);
    module.spoil = Some(|module, reply| match module.now < module.busy_until {
        true => Vec::new(),
        false => reply,
    });
    module.update(127).unwrap();
}

#[test]
fn a_check_that_never_ends_is_given_up() {
    let mut module = Module::new(100_000);
    assert!(matches!(module.update(127), Err(Error::Silence)));
    assert_eq!(module.now.as_secs() / 10, 30);

    let mut module = Module::new(100_000);
    module.answers_meanwhile = true;
    assert!(matches!(module.update(127), Err(Error::Stalled)));
    assert_eq!(module.now.as_secs() / 10, 30);
}

#[test]
fn two_waiting_modules_are_named_and_neither_is_written_to() {
    let ways: [Spoil; 4] = [
        // At once, with the same start and another status.
        |_, reply| [&reply[..20], &[0x40], &reply[21..]].concat(),
        // A few bits apart.
        |_, reply| reply.iter().map(|byte| byte & byte >> 3).collect(),
        // One after the other.
        |_, reply| reply.repeat(2),
        // Often so badly that the adapter passes nothing on.
        |module, reply| match module.now.as_secs() < 5 {
            true => vec![0xF8; reply.len()],
            false => Vec::new(),
        },
    ];
    for spoil in ways {
        let mut module = Module::new(0);
        module.spoil = Some(spoil);
        let message = module.update(127).unwrap_err().to_string();
        assert!(message.contains("two modules"), "{message}");
        assert_eq!(module.writes, 0);
    }
}

#[test]
fn at_its_own_address_a_firmware_is_not_taken_for_a_bootloader() {
    Module::new(1).update(9).unwrap();
    // Registers that begin like a status, as relay-6's can.
    let mut firmware = Module::new(0);
    firmware.room = 50;
    assert!(matches!(firmware.update(9), Err(Error::NotABootloader)));
    assert_eq!(firmware.writes, 0);
}
