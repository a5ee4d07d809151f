//! The checks against a real slave, at the other end of a master.

use std::ops::RangeInclusive;

use m2000_master::{Device, Error, Framing, Master, Result, Value};
use modbus_slave::{Access, Span, Table, Values};
use settings_store::mock::Random;

use super::bench::Bench;
use super::function::{Function, TABLES};
use super::report::{Report, Rule};
use super::subject::Subject;
use super::survey::Extent;
use super::{addresses, frames, values};
use crate::world::frames::{rtu_frame, rtu_message};

/// A function code that the standard has not assigned, and does not leave to makers.
const UNASSIGNED_FUNCTION: u8 = 0x37;

/// A real slave to check, of any maker.
///
/// It gets the same probes as registers in this process, less those that could harm it: no random
/// write, no random function code, and no broadcast write. Reading may clear its latched flags.
///
/// ```
/// use m2000_master::{Framing, Master};
/// use m2000_sim::{Bus, conformance::Slave, devices};
///
/// let mut master = Master::new(Bus::with(&devices::bvd_8()), Framing::Rtu);
/// Slave::at(1).check(&mut master)?.assert_passed();
/// # Ok::<(), m2000_master::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Slave<'a> {
    unit: u8,
    map: Option<&'a Device>,
    may_write: bool,
}

impl<'a> Slave<'a> {
    /// The slave at this address. Its registers are searched for, and nothing is written.
    pub fn at(unit: u8) -> Self {
        Self {
            unit,
            map: None,
            may_write: false,
        }
    }

    /// Holds it to this map instead.
    pub fn with_map(self, map: &'a Device) -> Self {
        Self {
            map: Some(map),
            ..self
        }
    }

    /// Also sends writes that it must refuse and, with a map, the ends of each setting's range.
    /// What a write changes is put back.
    pub fn allowing_writes(self, may_write: bool) -> Self {
        Self { may_write, ..self }
    }

    /// Fails if the port fails, or the slave does not answer at all.
    pub fn check(self, master: &mut Master<'_>) -> Result<Report> {
        let first = self
            .map
            .and_then(|map| map.distinct().find(|it| it.is_safe_to_read()));
        let (table, start) = first.map_or((Table::Holding, 0), |it| (it.table, it.address));
        match master.read(self.unit, table, start, 1) {
            Ok(_) | Err(Error::Exception(..10)) => {}
            Err(error) => return Err(error),
        }
        let reads = Function::all().filter(|it| it.access == Access::Read);
        let extents = reads.map(|it| Extent::of(master, self.unit, &it, self.map));
        let mut remote = Remote {
            slave: self,
            extents: extents.collect::<Result<_>>()?,
            master,
            writes: Vec::new(),
            before: None,
            changed: Vec::new(),
            failure: None,
        };
        remote.find_writes();
        let (notes, is_rtu) = (remote.notes(), remote.master.framing() == Framing::Rtu);

        let mut bench = Bench::new(&mut remote);
        addresses::check(&mut bench);
        let mut reads = bench.functions();
        reads.retain(|function| function.access == Access::Read);
        frames::check(&mut bench, &mut Random::new(1), &reads, is_rtu);
        if reads.is_empty() {
            (bench.report).add(
                Rule::Replies,
                "none of the functions 1 to 4 is served, so nothing was checked".into(),
            );
        }
        if self.may_write {
            bench.expect_refusal(
                Rule::Replies,
                &[UNASSIGNED_FUNCTION, 0, 0, 0, 1],
                "an unassigned function",
                1..=1,
            );
            let is_harmless = |it: &&Value| it.is_setting() && it.ways.bus_role.is_none();
            values::check(
                &mut bench,
                self.map
                    .iter()
                    .flat_map(|map| map.distinct())
                    .filter(is_harmless),
            );
        }
        let mut report = bench.report;
        remote.put_back();
        report.notes = notes;
        for span in remote.changed {
            let (table, start) = (table_name(span.table), span.start);
            report.add(
                Rule::Values,
                format!("{table} {start} was changed by a probe, and could not be put back"),
            );
        }
        remote.failure.map_or(Ok(report), Err)
    }
}

struct Remote<'a, 'port> {
    slave: Slave<'a>,
    master: &'a mut Master<'port>,
    /// In the order of [`TABLES`].
    extents: Vec<Extent>,
    /// The write functions that it serves, if they may be sent.
    writes: Vec<u8>,
    /// What the probe could overwrite, and what it would write there.
    before: Option<(Span, Vec<u16>, Vec<u16>)>,
    /// What could not be put back.
    changed: Vec<Span>,
    /// After this, nothing more is sent.
    failure: Option<Error>,
}

impl Remote<'_, '_> {
    fn extent(&self, table: Table) -> &Extent {
        &self.extents[TABLES.iter().position(|it| *it == table).unwrap_or(0)]
    }

    /// By requests that write nothing: a quantity of 0, a bad coil value, or what is there already.
    fn find_writes(&mut self) {
        let may_write = self.slave.may_write;
        for function in Function::all().filter(|it| it.access == Access::Write && may_write) {
            let runs = self.runs(function.table, Access::Write);
            let readable = self.runs(function.table, Access::Read);
            let mut starts = runs
                .into_iter()
                .flatten()
                .filter(|it| readable.iter().any(|run| run.contains(it)));
            let Some(start) = starts.next() else {
                continue;
            };
            let held = self.holds(Span {
                table: function.table,
                start,
                count: 1,
            });
            let request = match (function.code, held) {
                (5, _) => [&function.request(start, 1, &[])[..3], &[0, 1]].concat(),
                (6, Some(held)) => function.request(start, 1, &held),
                (6, None) => continue,
                _ => function.request(start, 0, &[]),
            };
            self.begin(&request);
            if !matches!(
                self.master.request(self.slave.unit, &request),
                Err(Error::Exception(1))
            ) {
                self.writes.push(function.code);
            }
        }
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for table in TABLES.into_iter().filter(|_| self.slave.map.is_none()) {
            let runs = self.runs(table, Access::Read);
            let runs: Vec<String> = runs
                .iter()
                .map(|it| format!("{}-{}", it.start(), it.end()))
                .collect();
            notes.extend(
                (!runs.is_empty())
                    .then(|| format!("found {} {}", table_name(table), runs.join(", "))),
            );
        }
        if !self.slave.may_write {
            notes.push("writes were not allowed, so they are not checked".into());
        } else if self.slave.map.is_none() {
            notes.push("without a map, ranges and the addresses of writes are not checked".into());
        }
        if self.master.framing() != Framing::Rtu {
            notes.push("broadcasts and noise are checked only in RTU".into());
        }
        notes
    }

    /// Keeps a failure of the port, and drops any other.
    fn unless_failed<T>(&mut self, result: Result<T>) -> Option<T> {
        let keep = |error| {
            if let Error::Port(_) = error {
                self.failure.get_or_insert(error);
            }
        };
        result.map_err(keep).ok()
    }

    fn send_key(&mut self, span: Span) {
        let values = self.slave.map.map_or(&[][..], Device::values);
        let is_locked = |it: &Value| {
            it.ways.needs_key && it.table == span.table && it.end() > span.start.into()
        };
        if let Some((value, key)) = values.iter().find_map(|it| Some((it, it.ways.key?)))
            && values.iter().any(is_locked)
        {
            let sent = self
                .master
                .write(self.slave.unit, value.table, value.address, &[key]);
            self.unless_failed(sent);
        }
    }

    /// What the last probe has overwritten. A value that moves by itself does not count.
    fn overwritten(&mut self) -> Option<(Span, Vec<u16>)> {
        let (span, old, written) = self.before.clone()?;
        let now = self.holds(span)?;
        let is_taken = |at: usize| now[at] != old[at] && written.get(at) == Some(&now[at]);
        (0..now.len()).any(is_taken).then_some((span, old))
    }

    fn put_back(&mut self) {
        if let Some((span, old)) = self.overwritten() {
            self.send_key(span);
            let written = self
                .master
                .write(self.slave.unit, span.table, span.start, &old);
            if self.unless_failed(written).is_none() {
                self.changed.push(span);
            }
        }
        self.before = None;
    }
}

impl Subject for Remote<'_, '_> {
    fn unit(&self) -> u8 {
        self.slave.unit
    }

    fn is_real(&self) -> bool {
        true
    }

    fn serves(&self, function: u8) -> bool {
        match function {
            1..=4 => self.extents[usize::from(function) - 1].is_served,
            _ => self.writes.contains(&function),
        }
    }

    fn runs(&self, table: Table, access: Access) -> Vec<RangeInclusive<u16>> {
        self.extent(table).runs(access)
    }

    fn is_missing(&self, table: Table, access: Access, address: u16) -> bool {
        self.extent(table).is_missing(access, address)
    }

    fn begin(&mut self, request: &[u8]) {
        self.put_back();
        let Some((span, written)) = written_by(request) else {
            return;
        };
        // Only the part that can be read can be put back.
        let end = u32::from(span.start) + u32::from(span.count);
        let runs = self.runs(span.table, Access::Read);
        let overlap = runs
            .iter()
            .find(|run| *run.end() >= span.start && u32::from(*run.start()) < end);
        self.before = overlap.and_then(|run| {
            let start = span.start.max(*run.start());
            let count = (end.min(u32::from(*run.end()) + 1) - u32::from(start)).min(120) as u16;
            let written = written
                .iter()
                .copied()
                .skip((start - span.start).into())
                .collect();
            let span = Span {
                start,
                count,
                ..span
            };
            Some((span, self.holds(span)?, written))
        });
        self.send_key(span);
    }

    fn send(&mut self, frame: &[u8]) -> Option<Vec<u8>> {
        let reply = match rtu_message(frame) {
            _ if self.failure.is_some() => Ok(Vec::new()),
            Some([unit, request @ ..]) => {
                let framed = |reply: &[u8]| rtu_frame(&[&[*unit], reply].concat());
                match self.master.attempt(*unit, request) {
                    Ok(data) => Ok(framed(&[&request[..1], &data].concat())),
                    Err(Error::Exception(code)) => Ok(framed(&[request[0] | 0x80, code])),
                    Err(Error::Unfitting(_, reply)) => Ok(framed(&reply)),
                    Err(Error::Damaged(_, bytes)) => Ok(bytes),
                    Err(Error::Collision(_)) => Ok(vec![0]),
                    Err(error) => Err(error),
                }
            }
            _ => self
                .master
                .exchange(frame, |heard| rtu_message(heard).is_some()),
        };
        Some(self.unless_failed(reply).unwrap_or_default())
    }

    fn is_unchanged(&mut self) -> bool {
        self.overwritten().is_none()
    }

    fn holds(&mut self, span: Span) -> Option<Vec<u16>> {
        if self.failure.is_some() {
            return None;
        }
        let read = self
            .master
            .read(self.slave.unit, span.table, span.start, span.count);
        self.unless_failed(read)
    }
}

/// Where a request would write and what, even if it is malformed.
fn written_by(request: &[u8]) -> Option<(Span, Vec<u16>)> {
    let (&[code, start_high, start_low, high, low], rest) = request.split_first_chunk()?;
    let table = Function::all()
        .find(|it| it.code == code && it.access == Access::Write)?
        .table;
    let (start, word) = (
        u16::from_be_bytes([start_high, start_low]),
        u16::from_be_bytes([high, low]),
    );
    let values: Vec<u16> = match code {
        5 => vec![(word != 0).into()],
        6 => vec![word],
        _ => Values::new(table, rest.get(1..)?, word).collect(),
    };
    let count = values.len() as u16;
    (count != 0).then_some((
        Span {
            table,
            start,
            count,
        },
        values,
    ))
}

fn table_name(table: Table) -> String {
    format!("{table:?}").to_lowercase()
}
