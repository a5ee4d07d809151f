//! Takes an image into flash, through the registers of the protocol.

use embedded_storage::nor_flash::NorFlash;
use modbus_slave::{Access, Admission, Exception, Registers, Request, Sink, Span, Table, Values};

use super::block::{BLOCK, Block, EMPTY_BLOCK};
use super::image::{HEADER_LEN, Header};
use super::memory::Memory;
use super::protocol::{self, COMMAND, DATA, HEADER, MAX_BLOCKS, Phase, Refusal, STATUS, Status};
use super::slots::{Slots, Survey};
use super::verify::Verifier;

const BLOCK_WORDS: u16 = BLOCK as u16 / 2;

/// In the order that an image goes through them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Waiting,
    Offered,
    /// The header's signature is being checked.
    Verifying,
    Verified,
    Receiving,
    Finished,
    Accepted,
    Refused,
}

#[derive(Clone, Debug)]
// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub(super) struct Receiver<F, L> {
    step: Step,
    refusal: Refusal,
    pub(super) wants_restart: bool,
    /// A request has been carried out since this was cleared.
    pub(super) has_served: bool,
    /// It answers at the module's own address, where masters poll for the firmware's registers.
    pub(super) is_standing_in: bool,
    received: u32,
    pub(super) survey: Survey,
    layout: L,
    memory: Memory<F>,
    header: Header,
}

impl<F: NorFlash, L: Slots> Receiver<F, L> {
    #[inline(always)]
    pub(super) fn new(mut memory: Memory<F>, layout: L) -> Self {
        Self {
            step: Step::Waiting,
            refusal: Refusal::Unsigned,
            wants_restart: false,
            has_served: true,
            is_standing_in: false,
            received: 0,
            survey: layout.survey(&mut memory),
            layout,
            memory,
            header: Header::EMPTY,
        }
    }

    pub(super) fn status(&self) -> Status {
        Status {
            phase: match self.step {
                Step::Waiting => Phase::Waiting,
                Step::Receiving => Phase::Receiving,
                Step::Accepted => Phase::Accepted,
                Step::Refused => Phase::Refused(self.refusal),
                _ => Phase::Checking,
            },
            image_id: if self.header.has_magic() {
                self.header.id()
            } else {
                0
            },
            received: self.received,
            device_type: self.memory.options.device_type,
            room: self.layout.room(),
            installed_version: self.survey.installed_version,
        }
    }

    /// The header whose signature is to be checked now, if any. Nothing is written for an image
    /// until that is known to be good.
    pub(super) fn begin_verifying(&mut self) -> Option<Header> {
        if self.step != Step::Offered {
            return None;
        }
        let (room, floor) = (self.layout.room(), self.survey.floor);
        let admitted = self.memory.options.admit(&self.header, room, floor);
        self.go_on(admitted, Step::Verifying);
        admitted.is_ok().then(|| self.header.clone())
    }

    pub(super) fn end_verifying(&mut self, is_signed: bool) {
        // Otherwise another header has come meanwhile.
        if self.step == Step::Verifying {
            let cause = if self.header.is_unsigned() {
                Refusal::Unsigned
            } else {
                Refusal::BadSignature
            };
            self.go_on(require(is_signed, cause), Step::Verified);
        }
    }

    /// Does the work on the flash that a request has left waiting, if any.
    pub(super) fn work(&mut self, verifier: &mut impl Verifier<F>) {
        let (result, next) = match self.step {
            Step::Verified => {
                let resumed = self.layout.begin(&mut self.memory, &self.header);
                self.received = resumed.unwrap_or(0);
                (
                    require(resumed.is_ok(), Refusal::FlashFailure),
                    Step::Receiving,
                )
            }
            Step::Finished => (self.accept(verifier), Step::Accepted),
            _ => return,
        };
        self.go_on(result, next);
    }

    fn go_on(&mut self, result: Result<(), Refusal>, next: Step) {
        self.step = next;
        if let Err(refusal) = result {
            (self.step, self.refusal) = (Step::Refused, refusal);
            if matches!(refusal, Refusal::CutShort | Refusal::Altered) {
                self.layout.discard(&mut self.memory);
            }
        }
    }

    #[inline(never)]
    fn accept(&mut self, verifier: &mut impl Verifier<F>) -> Result<(), Refusal> {
        let (memory, header, inbox) = (&mut self.memory, &self.header, self.layout.inbox());
        require(self.received == header.image_len(), Refusal::CutShort)?;
        let is_whole = memory.whole_image(inbox, self.received).as_ref() == Some(header)
            && memory.has_body_of(header, inbox, verifier);
        require(is_whole, Refusal::Altered)?;
        (self.layout.accept(memory, header)).map_err(|_| Refusal::FlashFailure)
    }

    fn store_block(&mut self, block: &Block) -> Result<(), Refusal> {
        require(self.received < self.header.image_len(), Refusal::Altered)?;
        let at = self.layout.inbox() + self.received;
        if self.memory.is_edge(at) {
            let noted = self.layout.advance(&mut self.memory, self.received);
            require(noted.is_ok(), Refusal::FlashFailure)?;
        }
        if L::IS_IN_PLACE {
            self.survey.installed_version = 0;
        }
        (self.memory.write(at, block)).ok_or(Refusal::FlashFailure)?;
        self.received += BLOCK;
        Ok(())
    }

    fn take_header(&mut self, values: &mut Values<'_>) {
        let is_new = take_bytes(values, self.header.bytes_mut());
        if is_new || matches!(self.step, Step::Waiting | Step::Refused) {
            self.received = 0;
            self.go_on(
                require(self.header.has_magic(), Refusal::Unsigned),
                Step::Offered,
            );
        }
    }

    fn take_data(&mut self, blocks: u16, values: &mut Values<'_>) -> Result<(), Exception> {
        require(self.step == Step::Receiving, Exception::DeviceFailure)?;
        let mut offset = [0; 4];
        take_bytes(values, &mut offset);
        let mut at = u32::from_be_bytes(offset);
        require(
            at.is_multiple_of(BLOCK) && at <= self.received,
            Exception::IllegalValue,
        )?;
        let mut block = EMPTY_BLOCK;
        for _ in 0..blocks {
            take_bytes(values, &mut block.0);
            // Earlier blocks are repeats, sent because our reply was lost.
            if at == self.received {
                let stored = self.store_block(&block);
                self.go_on(stored, Step::Receiving);
                require(stored.is_ok(), Exception::DeviceFailure)?;
            }
            at += BLOCK;
        }
        Ok(())
    }

    fn take_command(&mut self, command: Option<u16>) -> Result<(), Exception> {
        match command {
            Some(protocol::RESTART) => self.wants_restart = true,
            Some(protocol::FINISH) if self.step == Step::Receiving => self.step = Step::Finished,
            Some(protocol::FINISH) => {
                require(self.step > Step::Receiving, Exception::DeviceFailure)?;
            }
            _ => return Err(Exception::IllegalValue),
        }
        Ok(())
    }
}

impl<F: NorFlash, L: Slots> Registers for Receiver<F, L> {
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
                // Such a master must not take parts of the status for its values.
                let is_whole = count == Status::WORDS;
                require(is_whole || !self.is_standing_in, Exception::Busy)?;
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
        let status = self.status();
        for offset in 0..span.count {
            reply.push(status.word(usize::from(span.start) + usize::from(offset)));
        }
        self.has_served = true;
        Ok(())
    }

    fn write(&mut self, span: Span, mut values: Values<'_>) -> Result<(), Exception> {
        match span.start {
            HEADER => self.take_header(&mut values),
            DATA => self.take_data(span.count / BLOCK_WORDS, &mut values)?,
            _ => self.take_command(values.next())?,
        }
        self.has_served = true;
        Ok(())
    }
}

/// Fills `bytes`, and says whether that has changed them.
#[inline(never)]
fn take_bytes(values: &mut Values<'_>, bytes: &mut [u8]) -> bool {
    let mut is_changed = false;
    for pair in bytes.as_chunks_mut().0 {
        let word = values.next().unwrap_or(0);
        is_changed |= u16::from_be_bytes(*pair) != word;
        *pair = word.to_be_bytes();
    }
    is_changed
}

fn require<E>(condition: bool, otherwise: E) -> Result<(), E> {
    if condition { Ok(()) } else { Err(otherwise) }
}
