//! Requests, repeated until they are answered.

use std::fmt;
use std::time::Duration;

use modbus_slave::{Sink, Table, Values};
use rs485_port::LineSettings;

use crate::address::Address;
use crate::error::{Error, Result, bail};
use crate::port::Port;
use crate::question::{Framing, Question};

/// The silence that ends a burst of bytes, besides t3.5. USB adapters pause for 16 ms.
const QUIET: Duration = Duration::from_millis(30);
/// An echo, noise and the reply.
const MOST_BURSTS: usize = 3;
/// Over twice the longest ASCII frame. Whatever goes on for longer is noise.
const MOST_HEARD: usize = 1100;

const BUSY: u8 = 6;
const GATEWAY_HEARD_NOTHING: u8 = 11;

type Observer<'a> = Box<dyn FnMut(&[u8], &[u8]) + 'a>;

/// A Modbus and DCON master on one [`Port`].
pub struct Master<'a> {
    port: Box<dyn Port + 'a>,
    framing: Framing,
    timeout: Duration,
    attempts: u32,
    end_character: u8,
    transaction: u16,
    /// Whether the adapter hears its own bytes, once a request has shown that.
    echoes: Option<bool>,
    /// The module that was last found to be alone at its address.
    alone: Option<Address>,
    observer: Option<Observer<'a>>,
    bytes_heard: u64,
}

impl<'a> Master<'a> {
    /// A master that tries a request three times, and waits 1 s for each reply to begin.
    pub fn new(port: impl Port + 'a, framing: Framing) -> Self {
        Self {
            port: Box::new(port),
            framing,
            timeout: Duration::from_secs(1),
            attempts: 3,
            end_character: b'\n',
            transaction: 0,
            echoes: None,
            alone: None,
            observer: None,
            bytes_heard: 0,
        }
    }

    /// Its port, for the line settings and for pauses.
    pub fn port(&mut self) -> &mut (dyn Port + 'a) {
        &mut *self.port
    }

    /// The port's speed and character format, if it has any.
    pub fn line(&self) -> Option<LineSettings> {
        self.port.line()
    }

    /// Changes the port's speed and character format, if it has any.
    pub fn set_line(&mut self, line: LineSettings) -> Result<()> {
        self.alone = None;
        self.port.set_line(line)
    }

    /// How it frames Modbus requests.
    pub fn framing(&self) -> Framing {
        self.framing
    }

    /// Changes how it frames Modbus requests.
    pub fn set_framing(&mut self, framing: Framing) {
        self.framing = framing;
    }

    /// How long it waits for a reply to begin.
    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// Changes how long it waits for a reply to begin.
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.timeout = timeout;
    }

    /// How often [`request`](Self::request) tries, at least once.
    pub fn set_attempts(&mut self, attempts: u32) {
        self.attempts = attempts.max(1);
    }

    /// What follows CR in an ASCII request.
    pub fn end_character(&self) -> u8 {
        self.end_character
    }

    /// Changes what follows CR in an ASCII request. At first it is LF.
    pub fn set_end_character(&mut self, character: u8) {
        self.end_character = character;
    }

    /// Calls `observer` after every exchange, with all the bytes sent and those heard.
    pub fn observe(&mut self, observer: impl FnMut(&[u8], &[u8]) + 'a) {
        self.observer = Some(Box::new(observer));
    }

    /// How many bytes it has heard after its requests, good or bad, less the adapter's echo.
    pub fn bytes_heard(&self) -> u64 {
        self.bytes_heard
    }

    /// Reads up to 125 registers or 2000 bits. A bit is 0 or 1.
    pub fn read(
        &mut self,
        address: impl Into<Address>,
        table: Table,
        start: u16,
        count: u16,
    ) -> Result<Vec<u16>> {
        let function = match table {
            Table::Coil => 1,
            Table::Discrete => 2,
            Table::Holding => 3,
            Table::Input => 4,
        };
        let data = self.request(address, &with_words(function, start, count))?;
        Ok(Values::new(table, &data[1..], count).collect())
    }

    /// Writes up to 123 registers or 1968 coils. One value goes by function 5 or 6, unless the
    /// module serves only 15 or 16.
    pub fn write(
        &mut self,
        address: impl Into<Address>,
        table: Table,
        start: u16,
        values: &[u16],
    ) -> Result<()> {
        let address = address.into();
        let (single, multiple, bytes) = match table {
            Table::Coil => (5, 15, values.len().div_ceil(8)),
            Table::Holding => (6, 16, 2 * values.len()),
            _ => bail!("only coils and holding registers can be written"),
        };
        if !(1..=246).contains(&bytes) {
            bail!("one request cannot write {} values", values.len());
        }
        if let [value] = *values {
            let word = if single == 5 && value != 0 {
                0xFF00
            } else {
                value
            };
            match self.request(address, &with_words(single, start, word)) {
                Err(Error::Exception(1)) => {}
                done => return done.map(drop),
            }
        }
        let mut data = vec![0; bytes];
        let mut sink = Sink::new(table, &mut data);
        values.iter().for_each(|&value| sink.push(value));
        let head = with_words(multiple, start, values.len() as u16);
        let request = [head, vec![bytes as u8], data].concat();
        self.request(address, &request).map(drop)
    }

    /// Sends a function code and its data until that is answered, and gives the reply's data.
    pub fn request(&mut self, address: impl Into<Address>, request: &[u8]) -> Result<Vec<u8>> {
        let address = address.into();
        let mut failures = Vec::new();
        for _ in 0..self.attempts {
            // A twin may answer a little later, and a late reply must not be left for the next request.
            let lingers = self.alone.replace(address) != Some(address) || !failures.is_empty();
            match self.ask(address, request, lingers && self.framing != Framing::Tcp) {
                Err(Error::Exception(GATEWAY_HEARD_NOTHING)) => {
                    failures.push(Error::Silence(address))
                }
                Err(busy @ Error::Exception(BUSY)) => {
                    self.port.pause(self.timeout / 4);
                    failures.push(busy);
                }
                Err(error) if error.is_unanswered() => failures.push(error),
                answer => return answer,
            }
        }
        self.alone = None;
        // A second module is blamed only for what happens every time.
        let is_constant = failures.iter().all(|it| matches!(it, Error::Collision(_)));
        let telling = failures.into_iter().max_by_key(|error| match error {
            Error::Silence(_) => 0,
            Error::Collision(_) => 1,
            _ => 2,
        });
        Err(match telling {
            Some(Error::Collision(_)) if !is_constant => Error::Damaged(address, Vec::new()),
            Some(error) => error,
            None => Error::Silence(address),
        })
    }

    /// Like [`request`](Self::request), but tries once.
    pub fn attempt(&mut self, address: impl Into<Address>, request: &[u8]) -> Result<Vec<u8>> {
        self.ask(address.into(), request, false)
    }

    fn ask(&mut self, address: Address, request: &[u8], lingers: bool) -> Result<Vec<u8>> {
        let Some((&function, data)) = request.split_first().filter(|_| request.len() <= 253) else {
            bail!("a request has 1 to 253 bytes, not {}", request.len());
        };
        self.transaction = self.transaction.wrapping_add(1);
        let question = Question {
            framing: self.framing,
            address,
            function,
            data,
            transaction: self.transaction,
        };
        let frame = question.frame(self.end_character);
        self.send(&frame)?;
        let is_whole = |heard: &[u8]| question.is_answered_by(heard);
        question.answer(&self.hear(&frame, question.is_repeated_by_reply(), lingers, &is_whole)?)
    }

    /// Sends `text` and CR once, and gives what comes back up to CR. A checksum is the caller's to
    /// add. `None` is silence.
    pub fn dcon(&mut self, text: &str) -> Result<Option<Vec<u8>>> {
        let frame = [text.as_bytes(), b"\r"].concat();
        self.send(&frame)?;
        let heard = self.hear(&frame, false, false, &|heard| heard.ends_with(b"\r"))?;
        let reply = heard.strip_suffix(b"\r").unwrap_or(&heard);
        Ok((!heard.is_empty()).then(|| reply.to_vec()))
    }

    /// Sends exactly `bytes`, and gives what comes back, less the adapter's echo. It listens until
    /// `is_whole` says so, or nothing more comes within the timeout.
    pub fn exchange(&mut self, bytes: &[u8], is_whole: impl Fn(&[u8]) -> bool) -> Result<Vec<u8>> {
        self.send(bytes)?;
        self.hear(bytes, !is_rtu_read(bytes), false, &is_whole)
    }

    /// The first half of an [`exchange`](Self::exchange): waits for t3.5, and sends.
    pub fn send(&mut self, bytes: &[u8]) -> Result<()> {
        let gap = self.frame_gap();
        self.port.pause(gap);
        self.port.discard()?;
        self.port.send(bytes)
    }

    /// The second half of an [`exchange`](Self::exchange), after the bytes `sent`. It also takes
    /// what follows a whole reply, until 30 ms of silence.
    pub fn listen(&mut self, sent: &[u8], is_whole: impl Fn(&[u8]) -> bool) -> Result<Vec<u8>> {
        self.hear(sent, !is_rtu_read(sent), true, &is_whole)
    }

    fn hear(
        &mut self,
        sent: &[u8],
        may_be_repeated: bool,
        lingers: bool,
        is_whole: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Vec<u8>> {
        // Until a read has shown whether the adapter echoes, one copy of a write counts as its reply.
        let echoes = match self.framing {
            Framing::Tcp => Some(false),
            _ if may_be_repeated => self.echoes,
            _ => Some(true),
        };
        let echo_length = |heard: &[u8]| match (heard.strip_prefix(sent), echoes) {
            (Some(_), Some(true)) | (Some([_, _, _, ..]), None) => sent.len(),
            _ => 0,
        };
        let quiet = QUIET + self.frame_gap();
        let (mut heard, mut bursts, mut patience) = (Vec::new(), 1, self.timeout);
        let mut has_reply = false;
        while heard.len() < MOST_HEARD {
            let bytes = self.port.receive(patience)?;
            if bytes.is_empty() {
                if has_reply || patience == self.timeout || bursts == MOST_BURSTS {
                    break;
                }
                (bursts, patience) = (bursts + 1, self.timeout);
                continue;
            }
            heard.extend(bytes);
            patience = quiet;
            let may_be_echo = echoes.is_none() && heard == sent;
            has_reply = is_whole(&heard[echo_length(&heard)..]);
            if has_reply && !lingers && !may_be_echo {
                break;
            }
        }
        let reply = heard.split_off(echo_length(&heard));
        if !heard.is_empty() {
            self.echoes = Some(true);
        } else if has_reply && reply != sent {
            self.echoes = Some(false);
        }
        self.bytes_heard += reply.len() as u64;
        if let Some(observer) = &mut self.observer {
            observer(sent, &reply);
        }
        Ok(reply)
    }

    /// t3.5 with a margin, and never under the 1.75 ms that faster lines keep.
    fn frame_gap(&self) -> Duration {
        let gap = |line: LineSettings| (5 * line.character_time().as_micros()).max(2000);
        Duration::from_micros(self.port.line().map_or(0, gap).into())
    }
}

/// Its reply cannot be the same bytes, so a copy of it is an echo.
fn is_rtu_read(frame: &[u8]) -> bool {
    matches!(frame, [_, 1..=4, ..])
}

fn with_words(function: u8, first: u16, second: u16) -> Vec<u8> {
    [&[function][..], &first.to_be_bytes(), &second.to_be_bytes()].concat()
}

impl fmt::Debug for Master<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Master").field("framing", &self.framing))
            .field("line", &self.line())
            .finish_non_exhaustive()
    }
}
