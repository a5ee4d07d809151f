//! A bare firmware that misbehaves on request, to try the simulated hardware with.

use std::collections::VecDeque;

use embedded_hal_nb::serial::{ErrorKind, Read, Write};
use embedded_storage::nor_flash::NorFlash;
use m2000_core::Board;
use m2000_sim::{Analog, AnalogOutput, Contact, Firmware, Model, Next, Output, SimBoard};
use rs485_port::{Duration, Hardware, Instant, LineSettings};

/// A character takes 1000 µs.
pub(crate) const LINE: LineSettings = LineSettings::new(10_000);
/// The silence after which it answers.
const QUIET: Duration = Duration::from_micros(2000);

/// It sends back what it heard, with `F`, `P`, `O` or `N` for each character error.
///
/// First it obeys these characters: `e` erases a page, `w` writes a word, `r` restarts, `s` keeps
/// it silent, `d` leaves its driver off, `c` drops the driver early, `j` never drops it, and `l`
/// changes the line settings during the reply.
pub(crate) fn probe() -> Model {
    let wire = |pins: &mut m2000_sim::Pins| Probe {
        board: pins.board(),
        button: pins.contact("button", false),
        level: pins.sensor("level", "V", 0.0..=10.0, 1.5),
        lamp: pins.output("lamp"),
        copy: pins.analog_output("copy", "V", 0.0..=10.0),
        heard_count: pins.analog_output("heard", "", 0.0..=100.0),
        heard: Vec::new(),
        count: 0,
        words: 0,
        answer_at: None,
        outgoing: VecDeque::new(),
        sending: Vec::new(),
    };
    Model::with_firmware("probe", wire, |mut probe| {
        probe.board.set_line(LINE);
        probe
    })
}

#[derive(Clone)]
struct Probe {
    board: SimBoard,
    button: Contact,
    level: Analog,
    lamp: Output,
    copy: AnalogOutput,
    heard_count: AnalogOutput,
    heard: Vec<u8>,
    count: u32,
    words: u32,
    answer_at: Option<Instant>,
    outgoing: VecDeque<u8>,
    /// The whole reply, until it has left.
    sending: Vec<u8>,
}

impl Probe {
    fn listen(&mut self) {
        loop {
            let byte = match self.board.uart().read() {
                Ok(byte) => byte,
                Err(nb::Error::WouldBlock) => return,
                Err(nb::Error::Other(ErrorKind::FrameFormat)) => b'F',
                Err(nb::Error::Other(ErrorKind::Parity)) => b'P',
                Err(nb::Error::Other(ErrorKind::Overrun)) => b'O',
                Err(nb::Error::Other(_)) => b'N',
            };
            self.count += 1;
            self.heard_count.write(self.count.into());
            // A failure shows in the flash's contents.
            let _ = match byte {
                b'e' => self.board.flash().erase(0, 1024),
                b'w' => {
                    self.words += 1;
                    self.board.flash().write(4 * (self.words - 1), b"word")
                }
                _ => Ok(()),
            };
            if self.sending.is_empty() {
                self.heard.push(byte);
                self.answer_at = Some(self.board.now() + QUIET);
            }
        }
    }

    fn send(&mut self) {
        while let Some(&byte) = self.outgoing.front()
            && self.board.uart().write(byte).is_ok()
        {
            self.outgoing.pop_front();
        }
        if self.sending.is_empty() || !self.outgoing.is_empty() {
            return;
        }
        if self.sending.contains(&b'l') {
            self.board.set_line(LineSettings::new(9600));
        }
        if self.sending.contains(&b'c') || self.board.uart().flush().is_ok() {
            self.board.set_driver_enable(self.sending.contains(&b'j'));
            self.sending.clear();
        }
    }
}

impl Firmware for Probe {
    fn poll(&mut self) -> Next {
        self.lamp.write(self.button.read());
        self.copy.write(self.level.read().min(99.0));
        self.listen();
        let now = self.board.now();
        if self.answer_at.take_if(|at| now.has_reached(*at)).is_some() {
            let heard = std::mem::take(&mut self.heard);
            if heard.contains(&b'r') {
                return Next::Restart;
            } else if !heard.contains(&b's') {
                self.board.set_driver_enable(!heard.contains(&b'd'));
                self.outgoing.extend(&heard);
                self.sending = heard;
            }
        }
        self.send();
        self.answer_at.into()
    }
}
