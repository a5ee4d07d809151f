//! Sends probes to new registers, and records what is wrong with the outcome.

use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use modbus_slave::{
    Access, Admission, Exception, Registers, Request, Rtu, Sink, Span, Table, Values,
};
use rs485_port::{Duration, Engine, Instant, LineSettings, Outcome, Serve};

use super::report::{Report, Rule};
use crate::world::frames::{hex, rtu_frame, rtu_message};

pub(super) const ADDRESS: u8 = 17;
const LINE: LineSettings = LineSettings::new(19_200);
const TABLES: [Table; 4] = [Table::Coil, Table::Discrete, Table::Holding, Table::Input];

/// An RTU engine and its clock.
pub(super) struct Wire {
    engine: Rtu,
    now: Instant,
}

impl Wire {
    pub(super) fn new() -> Self {
        Self {
            engine: Rtu::new(ADDRESS, LINE),
            now: Instant::default(),
        }
    }

    /// Sends `bytes` and a silence, and gives what comes back.
    pub(super) fn send(&mut self, registers: &mut impl Registers, bytes: &[u8]) -> Vec<u8> {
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

/// What a request for this slave came to.
pub(super) struct Probe<R> {
    pub(super) registers: R,
    /// The reply's data, or the exception's code.
    pub(super) answer: Result<Vec<u8>, u8>,
}

pub(super) struct Bench<'a, R> {
    pub(super) make: &'a dyn Fn() -> R,
    pub(super) report: Report,
    /// How many probes the firmware's `admit` hook has let through.
    pub(super) admitted: u64,
    readable: Vec<(Table, RangeInclusive<u16>)>,
    new_state: Vec<Result<[u8; 2], Exception>>,
}

impl<'a, R: Registers> Bench<'a, R> {
    pub(super) fn new(make: &'a dyn Fn() -> R) -> Self {
        let mut bench = Self {
            make,
            report: Report::default(),
            admitted: 0,
            readable: Vec::new(),
            new_state: Vec::new(),
        };
        for table in TABLES {
            let runs = bench.runs(table, Access::Read);
            bench
                .readable
                .extend(runs.into_iter().map(|run| (table, run)));
        }
        bench.new_state = bench.state(make());
        bench
    }

    /// The stretches of addresses that the registers say exist.
    pub(super) fn runs(&self, table: Table, access: Access) -> Vec<RangeInclusive<u16>> {
        let registers = (self.make)();
        let exists = |&start: &u16| {
            let span = Span {
                table,
                start,
                count: 1,
            };
            survives(|| registers.check(span, access).is_ok()).unwrap_or(true)
        };
        let mut runs: Vec<RangeInclusive<u16>> = Vec::new();
        for address in (0..=u16::MAX).filter(exists) {
            match runs.last_mut() {
                Some(run) if *run.end() + 1 == address => *run = *run.start()..=address,
                _ => runs.push(address..=address),
            }
        }
        runs
    }

    /// All that a master can read.
    fn state(&self, mut registers: R) -> Vec<Result<[u8; 2], Exception>> {
        let spans = self.readable.iter().flat_map(|(table, run)| {
            run.clone().map(|start| Span {
                table: *table,
                start,
                count: 1,
            })
        });
        let read = |span: Span| {
            let mut bytes = [0; 2];
            survives(|| registers.read(span, &mut Sink::new(span.table, &mut bytes)))
                .unwrap_or(Err(Exception::DeviceFailure))?;
            Ok(bytes)
        };
        spans.map(read).collect()
    }

    pub(super) fn violate(&mut self, rule: Rule, request: &[u8], what: &str) {
        let shown = hex(&request[..request.len().min(16)]);
        let more = if request.len() > 16 { " …" } else { "" };
        self.report.add(rule, format!("{shown}{more} {what}"));
    }

    pub(super) fn expect_unchanged(&mut self, rule: Rule, request: &[u8], registers: R) {
        if self.state(registers) != self.new_state {
            self.violate(rule, request, "changed the registers");
        }
    }

    /// Sends `bytes` to `registers`. A panic is a violation, and gives `None`.
    pub(super) fn send(
        &mut self,
        wire: &mut Wire,
        registers: &mut R,
        bytes: &[u8],
    ) -> Option<Vec<u8>> {
        self.report.frames += 1;
        let reply = survives(|| wire.send(registers, bytes));
        if reply.is_none() {
            self.violate(
                Rule::Replies,
                bytes.get(1..).unwrap_or_default(),
                "panicked",
            );
        }
        reply
    }

    /// Sends a function code and its data to new registers. `None` if there is no more to check:
    /// the firmware does not admit it, or the reply is already a violation.
    pub(super) fn probe(&mut self, request: &[u8]) -> Option<Probe<R>> {
        let frame = rtu_frame(&[&[ADDRESS], request].concat());
        let mut registers = (self.make)();
        let reply = self.send(&mut Wire::new(), &mut registers, &frame)?;
        let mut gate = Gate((self.make)(), true);
        Wire::new().send(&mut gate, &frame);
        if !gate.1 {
            return None;
        }
        self.admitted += 1;
        let answer = match (rtu_message(&reply), request[0]) {
            (Some(&[ADDRESS, function, code]), asked) if function == asked | 0x80 => Err(code),
            (Some(&[ADDRESS, function, ref data @ ..]), asked) if function == asked => {
                Ok(data.to_vec())
            }
            _ => {
                self.violate(Rule::Replies, request, &format!("got [{}]", hex(&reply)));
                return None;
            }
        };
        Some(Probe { registers, answer })
    }

    /// The request must get an exception that `is_right` accepts, and change nothing.
    pub(super) fn expect_refusal(
        &mut self,
        rule: Rule,
        request: &[u8],
        is_right: impl Fn(u8) -> bool,
    ) {
        let Some(Probe { registers, answer }) = self.probe(request) else {
            return;
        };
        match answer {
            Err(code) if is_right(code) => self.expect_unchanged(rule, request, registers),
            Err(code) => self.violate(rule, request, &format!("got the wrong exception, {code}")),
            Ok(_) => self.violate(rule, request, "was not refused"),
        }
    }
}

pub(super) fn survives<T>(call: impl FnOnce() -> T) -> Option<T> {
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

/// One of the functions that read or write a range.
pub(super) struct Function {
    pub(super) code: u8,
    pub(super) table: Table,
    pub(super) access: Access,
    pub(super) most: u16,
}

impl Function {
    /// Those that `R` serves.
    pub(super) fn served<R: Registers>() -> impl Iterator<Item = Self> {
        use {Access::*, Table::*};
        let all = [
            (1, Coil, Read, 2000),
            (2, Discrete, Read, 2000),
            (3, Holding, Read, 125),
            (4, Input, Read, 125),
            (15, Coil, Write, 1968),
            (16, Holding, Write, 123),
            (5, Coil, Write, 1),
            (6, Holding, Write, 1),
        ];
        let served = all
            .into_iter()
            .filter(|(code, ..)| R::FUNCTIONS.contains(code));
        served.map(|(code, table, access, most)| Self {
            code,
            table,
            access,
            most,
        })
    }

    /// How many bytes `count` values take.
    pub(super) fn byte_count(&self, count: u16) -> usize {
        match self.table {
            Table::Coil | Table::Discrete => count.div_ceil(8).into(),
            Table::Holding | Table::Input => 2 * usize::from(count),
        }
    }

    /// A request for `count` values. A write's are `values`, and 1 after those.
    pub(super) fn request(&self, start: u16, count: u16, values: &[u16]) -> Vec<u8> {
        let mut values = values
            .iter()
            .copied()
            .chain(std::iter::repeat(1))
            .take(count.into());
        let second_word = match self.code {
            5 => values
                .next()
                .map_or(0, |bit| if bit == 0 { 0 } else { 0xFF00 }),
            6 => values.next().unwrap_or(0),
            _ => count,
        };
        let mut request = [
            &[self.code][..],
            &start.to_be_bytes(),
            &second_word.to_be_bytes(),
        ]
        .concat();
        if matches!(self.code, 15 | 16) {
            // Too long a request would be dropped, not refused.
            let mut data = vec![0; self.byte_count(count).min(247)];
            let mut sink = Sink::new(self.table, &mut data);
            values.for_each(|value| sink.push(value));
            request.push(data.len() as u8);
            request.extend(data);
        }
        request
    }
}
