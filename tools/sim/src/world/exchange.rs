//! The master's calls: sending frames and waiting for replies.

use std::time::Duration;

use embedded_hal_nb::serial::ErrorKind;

use super::bus::Bus;
use super::contest::{longest_contest, opens_contest};
use super::frames::{ascii_frame, ascii_message, dcon_text, rtu_frame, rtu_message};
use super::master::{LONGEST_REPLY, Master, Reply, Symbol};
use crate::hardware::time::{Micros, micros};
use crate::hardware::{Character, Source};

/// How long a master waits for a reply to begin.
pub(crate) const REPLY_TIMEOUT: Duration = Duration::from_millis(100);
/// The least silence after a reply before a sending call returns.
pub(crate) const SETTLING_TIME: Duration = Duration::from_millis(5);
/// The character time of a master that has no line settings.
const INSTANT_CHARACTER: Micros = 10;

impl Bus {
    /// Sends `message` with its CRC, and gives the reply without CRC, and without the FFh bytes of
    /// a Fast Modbus contest.
    ///
    /// Like the other sending calls, it returns 5 ms (or t3.5, if longer) after the reply ends, or
    /// when none has begun 100 ms after the request or its contest.
    pub fn rtu(&mut self, message: &[u8]) -> Reply {
        let reply = self.raw(rtu_frame(message));
        reply.unwrapped(|heard| rtu_message(self.without_contest(heard)).map(<[u8]>::to_vec))
    }

    /// Sends `message` as Modbus ASCII, and gives the bytes that the reply spells, without LRC.
    pub fn ascii(&mut self, message: &[u8]) -> Reply {
        let reply = self.raw(ascii_frame(message));
        reply.unwrapped(|frame| ascii_message(frame).filter(|_| frame.ends_with(b"\n")))
    }

    /// Sends `text` and CR, and gives the reply without CR.
    pub fn dcon(&mut self, text: &str) -> Reply {
        self.raw(text.bytes().chain([b'\r'])).unwrapped(dcon_text)
    }

    /// Sends exactly these bytes or [`Symbol`]s, and gives every byte that came back.
    pub fn raw(&mut self, symbols: impl IntoIterator<Item: Into<Symbol>>) -> Reply {
        self.transmit(symbols);
        self.receive(REPLY_TIMEOUT + self.contest_time(), self.settling_time())
    }

    /// Forgets what was heard, sends at once, whoever else is sending, and returns at the last
    /// stop bit.
    pub fn transmit(&mut self, symbols: impl IntoIterator<Item: Into<Symbol>>) {
        let symbols: Vec<Symbol> = symbols.into_iter().map(Into::into).collect();
        self.take_heard();
        self.master.reply = Reply::Silence;
        self.master.request.overruns_before = self.overruns();
        self.master.request.collided = false;
        self.master.request.is_contest_open = false;
        let line = self.master.line;
        let length = line.map_or(INSTANT_CHARACTER, |line| {
            line.character_time().as_micros().into()
        });
        for &symbol in &symbols {
            let (byte, fault) = match symbol {
                Symbol::Byte(byte) => (byte, None),
                Symbol::Broken(byte) => (byte, Some(ErrorKind::FrameFormat)),
                Symbol::Pause(time) => {
                    self.wait(time);
                    continue;
                }
            };
            let start = self.world.now.get();
            let (source, end) = (Source::Master, start + length);
            self.world.wire.borrow_mut().drive(source, start, end);
            self.world.send(Character {
                byte,
                source,
                line,
                start,
                end,
                fault,
            });
            self.run_until(end);
        }
        self.master.request.is_contest_open = opens_contest(&symbols);
        self.master.request.symbols = symbols;
        self.master.request.end = self.world.now.get();
    }

    /// Waits up to `timeout` for a reply to begin, then until the line has been silent for `quiet`.
    /// Gives every byte heard since the master last began to send. After a Fast Modbus call, the
    /// reply begins with the winner's frame.
    pub fn receive(&mut self, timeout: Duration, quiet: Duration) -> Reply {
        let give_up = self.world.now.get().saturating_add(micros(timeout));
        while self.master.heard.len() < LONGEST_REPLY {
            let Master {
                heard,
                heard_until,
                request,
                ..
            } = &self.master;
            let answered = !heard.is_empty() && *heard_until > request.end;
            let end = match heard_until.saturating_add(micros(quiet)) {
                _ if !answered => give_up,
                silent if request.is_contest_open => silent.max(give_up),
                silent => silent,
            };
            let now = self.world.now.get();
            if now < end {
                self.step(end);
            } else if self.world.wire.borrow().chip_is_sending(now) {
                let character_end = self.world.wire.borrow().next_end();
                self.step(character_end);
                // A UART whose driver is off may go on for ever without being heard.
                if self.master.heard_until < now {
                    break;
                }
            } else {
                break;
            }
        }
        self.master.reply = self.take_heard();
        self.master.reply.clone()
    }

    /// Whether a module has sent something that [`receive`](Self::receive) has not yet given.
    pub(crate) fn has_heard(&self) -> bool {
        !self.master.heard.is_empty()
    }

    /// How long the contest can take that the master's last request has opened, if it is open.
    pub(crate) fn contest_time(&self) -> Duration {
        let lines = self.nodes().iter().filter_map(|node| node.line());
        let open = lines.filter(|_| self.master.request.is_contest_open);
        open.map(longest_contest).max().unwrap_or_default()
    }

    /// What the master has `heard`, without the FFh bytes of any contest that its last request opened.
    pub(crate) fn without_contest<'a>(&self, heard: &'a [u8]) -> &'a [u8] {
        let is_call = opens_contest(&self.master.request.symbols);
        &heard[heard
            .iter()
            .take_while(|&&byte| is_call && byte == 0xFF)
            .count()..]
    }

    pub(crate) fn settling_time(&self) -> Duration {
        SETTLING_TIME.max(Duration::from_micros(self.frame_gap()))
    }

    /// t3.5 at the master's speed, or at the slowest module's if the master has none.
    pub(crate) fn frame_gap(&self) -> Micros {
        let modules = || {
            self.nodes()
                .iter()
                .map(|node| node.chip.uart.character.get())
        };
        let character = match self.master.line {
            Some(line) => line.character_time().as_micros().into(),
            None => modules().max().unwrap_or(0),
        };
        (character * 7).div_ceil(2)
    }

    pub(crate) fn overruns(&self) -> u64 {
        let overruns = self
            .nodes()
            .iter()
            .map(|node| node.chip.uart.overruns.get());
        overruns.sum()
    }

    fn take_heard(&mut self) -> Reply {
        let bytes = std::mem::take(&mut self.master.heard);
        match std::mem::take(&mut self.master.heard_error) {
            _ if bytes.is_empty() => Reply::Silence,
            false => Reply::Frame(bytes),
            true => Reply::Damaged(bytes),
        }
    }
}
