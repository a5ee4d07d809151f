//! Takes an image into the spare slot, through the registers of the protocol.

use embedded_storage::nor_flash::NorFlash;
use modbus_slave::{Access, Admission, Exception, Registers, Request, Sink, Span, Table, Values};
use salty::Sha512;

use super::Bootloader;
use super::image::{self, BLOCK_LEN, HEADER_LEN, Header};
use super::protocol::{self, COMMAND, DATA, HEADER, MAX_BLOCKS, Phase, Refusal, STATUS, Status};
use super::shared::{Shared, region};
use super::slot::{self, BLOCK};
use super::stage::Stage;
use crate::store::{Region, Store, crc32};

/// The image in the spare slot, and how many of its bytes lie in finished pages.
const SPARE_ID_KEY: u32 = 1;
const SPARE_LEN_KEY: u32 = 2;

const BLOCK_WORDS: u16 = BLOCK_LEN as u16 / 2;

#[derive(Clone, Debug)]
enum State {
    Waiting,
    Offered(Header),
    Receiving(Header),
    Finished(Header),
    Accepted(Header),
    Refused(Refusal),
}

#[derive(Clone, Debug)]
pub(super) struct Receiver<F> {
    boot: Bootloader<F>,
    store: Store,
    state: State,
    image_id: u32,
    received: u32,
    installed_version: u32,
    pub(super) wants_restart: bool,
}

impl<F: NorFlash> Receiver<F> {
    pub(super) fn new(boot: Bootloader<F>) -> Self {
        Self {
            store: Store::open(&mut region(&boot.flash, &boot.layout.state)),
            state: State::Waiting,
            image_id: 0,
            received: 0,
            installed_version: boot.installed().map_or(0, |header| header.version()),
            wants_restart: false,
            boot,
        }
    }

    pub(super) fn status(&self) -> Status {
        Status {
            phase: match self.state {
                State::Waiting => Phase::Waiting,
                State::Offered(_) | State::Finished(_) => Phase::Checking,
                State::Receiving(_) => Phase::Receiving,
                State::Accepted(_) => Phase::Accepted,
                State::Refused(refusal) => Phase::Refused(refusal),
            },
            image_id: self.image_id,
            received: self.received,
            device_type: self.boot.trust.device_type,
            room: self.room(),
            installed_version: self.installed_version,
        }
    }

    /// Does the check that a request has left waiting, if any. It can take seconds.
    pub(super) fn run_check(&mut self) {
        let checked = match &self.state {
            State::Offered(header) => self.begin(header.clone()).map(State::Receiving),
            State::Finished(header) => self.accept(header.clone()).map(State::Accepted),
            _ => return,
        };
        match checked {
            Ok(state) => self.state = state,
            Err(refusal) => self.refuse(refusal),
        }
    }

    fn refuse(&mut self, refusal: Refusal) {
        self.state = State::Refused(refusal);
        // A good copy of the image must not resume after a bad one's bytes. If this fails it does,
        // and is refused in its turn.
        if matches!(refusal, Refusal::CutShort | Refusal::Altered) {
            let _ = self.save(Stage::Idle, 0);
        }
    }

    fn room(&self) -> u32 {
        self.boot.layout.active.len() as u32
    }

    fn spare(&self) -> Region<Shared<'_, F>> {
        region(&self.boot.flash, &self.boot.layout.spare)
    }

    fn save(&mut self, stage: Stage, spare_len: u32) -> Result<(), Refusal> {
        let mut state = region(&self.boot.flash, &self.boot.layout.state);
        let pairs = [
            stage.pair(),
            (SPARE_ID_KEY, self.image_id),
            (SPARE_LEN_KEY, spare_len),
        ];
        let saved = self.store.commit(&mut state, pairs.iter().copied());
        saved.map_err(|_| Refusal::FlashFailure)
    }

    /// Nothing is written for an image until its signature is known to be good.
    fn begin(&mut self, header: Header) -> Result<Header, Refusal> {
        let trust = &self.boot.trust;
        require(header.has_known_format(), Refusal::UnknownFormat)?;
        require(header.device_type() == trust.device_type, Refusal::Foreign)?;
        require(header.image_len() <= self.room(), Refusal::Oversized)?;
        require(
            header.is_signed_by(&trust.public_key) && header.has_possible_len(),
            Refusal::BadSignature,
        )?;

        let mut state = region(&self.boot.flash, &self.boot.layout.state);
        if self.store.get(&mut state, SPARE_ID_KEY) == Ok(Some(self.image_id))
            && let Ok(Some(len)) = self.store.get(&mut state, SPARE_LEN_KEY)
            && len <= header.image_len()
        {
            self.received = len;
        }
        // This also takes back an image that was accepted, before it is overwritten.
        self.save(Stage::Idle, self.received)?;
        Ok(header)
    }

    fn accept(&mut self, header: Header) -> Result<Header, Refusal> {
        require(self.received == header.image_len(), Refusal::CutShort)?;
        let (mut hash, mut crc) = (Sha512::new(), crc32::START);
        let stored = slot::read_image(&mut self.spare(), |block| {
            hash.update(block);
            crc = image::extend_crc(crc, block);
        });
        let is_whole = stored.as_ref() == Some(&header)
            && header.has_digest(&hash.finalize())
            && header.crc() == crc;
        require(is_whole, Refusal::Altered)?;
        self.save(Stage::Swap { steps: 0 }, 0)?;
        Ok(header)
    }

    fn store_block(&mut self, block: &slot::Block) -> Result<(), Refusal> {
        let at = self.received;
        slot::write_block(&mut self.spare(), at, block).ok_or(Refusal::FlashFailure)?;
        self.received += BLOCK;
        if self.received.is_multiple_of(F::ERASE_SIZE as u32) {
            self.save(Stage::Idle, self.received)?;
        }
        Ok(())
    }

    fn take_header(&mut self, mut values: Values<'_>) {
        let offered = Header::parse(&take_bytes::<HEADER_LEN>(&mut values));
        if let State::Offered(header)
        | State::Receiving(header)
        | State::Finished(header)
        | State::Accepted(header) = &self.state
            && offered.as_ref() == Some(header)
        {
            return;
        }
        self.image_id = offered.as_ref().map_or(0, Header::id);
        self.received = 0;
        self.state = offered.map_or(State::Refused(Refusal::Unsigned), State::Offered);
    }

    fn take_data(&mut self, blocks: u16, mut values: Values<'_>) -> Result<(), Exception> {
        let State::Receiving(header) = &self.state else {
            return Err(Exception::DeviceFailure);
        };
        let len = header.image_len();
        let mut at = u32::from_be_bytes(take_bytes(&mut values));
        require(
            at.is_multiple_of(BLOCK) && at <= self.received,
            Exception::IllegalValue,
        )?;
        for _ in 0..blocks {
            let block = take_bytes(&mut values);
            // Earlier blocks are repeats, sent because our reply was lost.
            if at == self.received {
                let stored = require(at < len, Refusal::Altered);
                if let Err(refusal) = stored.and_then(|()| self.store_block(&block)) {
                    self.refuse(refusal);
                    return Err(Exception::DeviceFailure);
                }
            }
            at += BLOCK;
        }
        Ok(())
    }

    fn take_command(&mut self, command: Option<u16>) -> Result<(), Exception> {
        match (command, &self.state) {
            (Some(protocol::RESTART), _) => self.wants_restart = true,
            (Some(protocol::FINISH), State::Receiving(header)) => {
                self.state = State::Finished(header.clone());
            }
            (Some(protocol::FINISH), State::Waiting | State::Offered(_)) => {
                return Err(Exception::DeviceFailure);
            }
            (Some(protocol::FINISH), _) => {}
            _ => return Err(Exception::IllegalValue),
        }
        Ok(())
    }
}

impl<F: NorFlash> Registers for Receiver<F> {
    const FUNCTIONS: &'static [u8] = &[3, 6, 16];

    /// A broadcast is meant for the registers of the modules that are at work.
    fn admit(&mut self, request: Request<'_>) -> Admission {
        if request.broadcast {
            Admission::Ignore
        } else {
            Admission::Serve
        }
    }

    fn check(&self, span: Span, access: Access) -> Result<(), Exception> {
        let count = usize::from(span.count);
        let is_right_count = match (span.table, access, span.start) {
            (Table::Holding, Access::Read, start) => {
                let end = usize::from(start - STATUS) + count;
                return require(end <= Status::WORDS, Exception::IllegalAddress);
            }
            (Table::Holding, _, COMMAND) => count == 1,
            (Table::Holding, _, HEADER) => count == HEADER_LEN / 2,
            (Table::Holding, _, DATA) => {
                let blocks = usize::from(span.count / BLOCK_WORDS);
                span.count % BLOCK_WORDS == 2 && (1..=MAX_BLOCKS).contains(&blocks)
            }
            _ => return Err(Exception::IllegalAddress),
        };
        require(is_right_count, Exception::IllegalValue)
    }

    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        let words = self.status().to_words().skip(span.start.into());
        words
            .take(span.count.into())
            .for_each(|word| reply.push(word));
        Ok(())
    }

    fn write(&mut self, span: Span, mut values: Values<'_>) -> Result<(), Exception> {
        match span.start {
            HEADER => self.take_header(values),
            DATA => self.take_data(span.count / BLOCK_WORDS, values)?,
            _ => self.take_command(values.next())?,
        }
        Ok(())
    }
}

fn take_bytes<const N: usize>(values: &mut Values<'_>) -> [u8; N] {
    let mut bytes = [0; N];
    for (pair, word) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
        *pair = word.to_be_bytes();
    }
    bytes
}

fn require<E>(condition: bool, otherwise: E) -> Result<(), E> {
    if condition { Ok(()) } else { Err(otherwise) }
}
