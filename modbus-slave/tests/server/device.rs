//! A device that serves every function.

use std::collections::BTreeMap;

use modbus_slave::{Access, Exception, FileSpan, Registers, Reply, Sink, Span, Table, Values};

/// Every table has the addresses up to this one, and the last 256.
pub(crate) const LOW_ADDRESSES: u32 = 2100;
pub(crate) const FILES: std::ops::RangeInclusive<u16> = 0..=4;

pub(crate) fn exists(address: u32) -> bool {
    !(LOW_ADDRESSES..0xFF00).contains(&address)
}

/// Where a value lives: a table or a file, and an address in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cell {
    Table(Table, u16),
    Record(u16, u16),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Device {
    pub(crate) written: BTreeMap<Cell, u16>,
    pub(crate) queues: BTreeMap<u16, Vec<u16>>,
    pub(crate) objects: BTreeMap<u8, Vec<u8>>,
    pub(crate) id: Vec<u8>,
    pub(crate) status: u8,
    pub(crate) diagnostic_register: u16,
    pub(crate) busy: bool,
    /// What every read and write of a table ends in.
    pub(crate) failure: Option<Exception>,
    /// A further address that no table has.
    pub(crate) missing: Option<u16>,
    pub(crate) reads: u32,
    pub(crate) writes: u32,
}

impl Device {
    /// A cell that was never written holds a value of its own, so that a wrong address shows.
    pub(crate) fn get(&self, cell: Cell) -> u16 {
        let mix = |a: u16, b: u16| (a ^ b << 12).wrapping_mul(40_503).rotate_left(3);
        self.written.get(&cell).copied().unwrap_or(match cell {
            Cell::Table(table @ (Table::Coil | Table::Discrete), at) => mix(at, table as u16) & 1,
            Cell::Table(table, at) => mix(at, table as u16),
            Cell::Record(file, at) => mix(at, file + 4),
        })
    }

    pub(crate) fn holding(&self, address: u16) -> u16 {
        self.get(Cell::Table(Table::Holding, address))
    }

    pub(crate) fn fill(&mut self, table: Table, start: u16, values: impl IntoIterator<Item = u16>) {
        let cells = (start..=u16::MAX).map(|at| Cell::Table(table, at));
        self.written.extend(cells.zip(values));
    }
}

impl Registers for Device {
    const FUNCTIONS: &'static [u8] = &[
        1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 15, 16, 17, 20, 21, 22, 23, 24, 43,
    ];
    const CONFORMITY_LEVEL: u8 = 1;

    // Ranges that wrap, file 0 and records past 9999 all pass here: refusing them is the server's job.
    fn check(&self, span: Span, _: Access) -> Result<(), Exception> {
        let mut addresses = (0..span.count).map(|n| span.start.wrapping_add(n));
        let all_exist = addresses.all(|at| exists(at.into()) && Some(at) != self.missing);
        all_exist.then_some(()).ok_or(Exception::IllegalAddress)
    }

    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        self.failure.map_or(Ok(()), Err)?;
        self.reads += 1;
        (0..span.count).for_each(|n| reply.push(self.get(Cell::Table(span.table, span.start + n))));
        Ok(())
    }

    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception> {
        self.failure.map_or(Ok(()), Err)?;
        assert_eq!(values.clone().count(), span.count.into());
        self.writes += 1;
        self.fill(span.table, span.start, values);
        Ok(())
    }

    fn exception_status(&mut self) -> u8 {
        self.status
    }

    fn diagnostic_register(&mut self) -> u16 {
        self.diagnostic_register
    }

    fn clear_diagnostic_register(&mut self) {
        self.diagnostic_register = 0;
    }

    fn is_busy(&self) -> bool {
        self.busy
    }

    fn server_id(&mut self, reply: &mut Reply<'_>) -> Result<(), Exception> {
        reply.push_all(&self.id);
        Ok(())
    }

    fn check_file(&self, span: FileSpan, _: Access) -> Result<(), Exception> {
        FILES
            .contains(&span.file)
            .then_some(())
            .ok_or(Exception::IllegalAddress)
    }

    fn read_file(&mut self, span: FileSpan, reply: &mut Sink<'_>) -> Result<(), Exception> {
        self.reads += 1;
        (0..span.count).for_each(|n| reply.push(self.get(Cell::Record(span.file, span.start + n))));
        Ok(())
    }

    fn write_file(&mut self, span: FileSpan, values: Values<'_>) -> Result<(), Exception> {
        self.writes += 1;
        let cells = (span.start..).map(|at| Cell::Record(span.file, at));
        self.written.extend(cells.zip(values));
        Ok(())
    }

    fn read_fifo(&mut self, address: u16, reply: &mut Sink<'_>) -> Result<(), Exception> {
        let queue = self.queues.get(&address).ok_or(Exception::IllegalAddress)?;
        queue.iter().for_each(|&value| reply.push(value));
        Ok(())
    }

    fn identification(&self, id: u8) -> Option<&[u8]> {
        self.objects.get(&id).map(Vec::as_slice)
    }
}
