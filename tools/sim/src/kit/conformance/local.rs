//! Registers in this process, behind a real RTU engine. Every probe gets new ones.

use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use modbus_slave::{
    Access, Admission, Exception, Registers, Request, Rtu, Sink, Span, Table, Values,
};
use rs485_port::{Duration, Engine, Instant, LineSettings, Outcome, Serve};

use super::function::{TABLES, runs_of};
use super::subject::Subject;

const ADDRESS: u8 = 17;
const LINE: LineSettings = LineSettings::new(19_200);

/// An RTU engine and its clock.
struct Wire {
    engine: Rtu,
    now: Instant,
}

impl Wire {
    fn new() -> Self {
        Self {
            engine: Rtu::new(ADDRESS, LINE),
            now: Instant::default(),
        }
    }

    /// Sends `bytes` and a silence, and gives what comes back.
    fn send(&mut self, registers: &mut impl Registers, bytes: &[u8]) -> Vec<u8> {
        for &byte in bytes {
            self.now += LINE.character_time();
            self.engine.handle_byte(byte, self.now);
        }
        self.now += Duration::from_millis(5);
        match self.engine.poll(self.now, registers) {
            Outcome::Reply => std::iter::from_fn(|| self.engine.next_reply_byte()).collect(),
            _ => Vec::new(),
        }
    }
}

/// Gives the words of the value at a span, without reading it as a master does.
pub(super) type Peek<'a, R> = &'a dyn Fn(&R, Span) -> Option<Vec<u16>>;

pub(super) struct Local<'a, R> {
    make: &'a dyn Fn() -> R,
    peek: Peek<'a, R>,
    wire: Wire,
    registers: R,
    readable: Vec<(Table, RangeInclusive<u16>)>,
    new_state: Vec<Result<[u8; 2], Exception>>,
}

impl<'a, R: Registers> Local<'a, R> {
    pub(super) fn new(make: &'a dyn Fn() -> R, peek: Peek<'a, R>) -> Self {
        let mut local = Self {
            make,
            peek,
            wire: Wire::new(),
            registers: make(),
            readable: Vec::new(),
            new_state: Vec::new(),
        };
        for table in TABLES {
            let runs = local.runs(table, Access::Read);
            (local.readable).extend(runs.into_iter().map(|run| (table, run)));
        }
        local.new_state = local.state();
        local
    }

    /// All that a master can read.
    fn state(&mut self) -> Vec<Result<[u8; 2], Exception>> {
        let spans = (self.readable.iter())
            .flat_map(|(table, run)| run.clone().map(|start| one(*table, start)));
        let read = |span: Span| {
            let mut bytes = [0; 2];
            survives(|| {
                self.registers
                    .read(span, &mut Sink::new(span.table, &mut bytes))
            })
            .unwrap_or(Err(Exception::DeviceFailure))?;
            Ok(bytes)
        };
        spans.map(read).collect()
    }
}

impl<R: Registers> Subject for Local<'_, R> {
    fn unit(&self) -> u8 {
        ADDRESS
    }

    fn is_real(&self) -> bool {
        false
    }

    fn serves(&self, function: u8) -> bool {
        R::FUNCTIONS.contains(&function)
    }

    fn runs(&self, table: Table, access: Access) -> Vec<RangeInclusive<u16>> {
        let registers = (self.make)();
        let exists = |&start: &u16| {
            survives(|| registers.check(one(table, start), access).is_ok()).unwrap_or(true)
        };
        runs_of((0..=u16::MAX).filter(exists))
    }

    fn begin(&mut self, _: &[u8]) {
        (self.wire, self.registers) = (Wire::new(), (self.make)());
    }

    fn send(&mut self, frame: &[u8]) -> Option<Vec<u8>> {
        survives(|| self.wire.send(&mut self.registers, frame))
    }

    fn is_unchanged(&mut self) -> bool {
        self.state() == self.new_state
    }

    fn admits(&self, frame: &[u8]) -> bool {
        let mut gate = Gate((self.make)(), true);
        Wire::new().send(&mut gate, frame);
        gate.1
    }

    /// It must leave nothing of what the buffer held before.
    fn fills(&self, span: Span, bytes: usize) -> bool {
        let [over_zeros, over_ones] = [0x00, 0xFF].map(|before| {
            let mut bytes = vec![before; bytes];
            let read =
                survives(|| (self.make)().read(span, &mut Sink::new(span.table, &mut bytes)));
            (read == Some(Ok(()))).then_some(bytes)
        });
        over_zeros == over_ones
    }

    fn holds(&mut self, span: Span) -> Option<Vec<u16>> {
        (self.peek)(&self.registers, span)
    }
}

fn one(table: Table, start: u16) -> Span {
    Span {
        table,
        start,
        count: 1,
    }
}

fn survives<T>(call: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(call)).ok()
}

/// Learns whether the registers admit a request, and carries nothing out.
struct Gate<R>(R, bool);

impl<R: Registers> Registers for Gate<R> {
    fn admit(&mut self, request: Request<'_>) -> Admission {
        self.1 = self.0.admit(request) == Admission::Serve;
        Admission::Ignore
    }

    fn check(&self, _: Span, _: Access) -> Result<(), Exception> {
        Err(Exception::IllegalAddress)
    }

    fn read(&mut self, _: Span, _: &mut Sink<'_>) -> Result<(), Exception> {
        Ok(())
    }

    fn write(&mut self, _: Span, _: Values<'_>) -> Result<(), Exception> {
        Ok(())
    }
}
