//! The slave behind the Modbus parsers: it has every function, and no rules of its own.

use modbus_slave::{
    Access, Arrays, Call, Exception, FileSpan, Registers, Reply, Sink, Span, Table, Values,
};

use super::Place;

pub(super) const BITS: usize = 2100;
pub(super) const WORDS: usize = 200;
/// The tables begin this far before address 0. The plant itself would let a range wrap.
pub(super) const BEFORE_ZERO: u16 = 16;
pub(super) const LAST_FILE: u16 = 3;
/// The queue at an address holds that many values.
pub(super) const LAST_QUEUE: u16 = 200;
pub(super) const ECHO: u8 = 65;
pub(super) const STATUS: u8 = 0x6D;
pub(super) const SERVER_ID: &[u8] = b"\x2A\xFFplant";
pub(super) const OBJECTS: [(u8, &[u8]); 6] = [
    (0, b"vendor"),
    (1, b"product"),
    (2, b"1.0"),
    (5, &[b'm'; 230]),
    (0x80, &[b'x'; 244]),
    (0xFF, b""),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Plant {
    pub(super) arrays: Arrays<BITS, BITS, WORDS, WORDS>,
    /// Every file is these records, over and over.
    pub(super) records: [u16; 64],
}

impl Default for Plant {
    fn default() -> Self {
        const START: Plant = {
            let (mut arrays, mut at) = (Arrays::new(), 0);
            while at < BITS {
                arrays.discrete[at] = at % 3 == 0;
                arrays.input[at % WORDS] = (at as u16).wrapping_mul(0x9E37);
                at += 1;
            }
            Plant {
                arrays,
                records: [0x1234; 64],
            }
        };
        START
    }
}

impl Plant {
    /// The ends of each table, and of the address space.
    pub fn places() -> Vec<Place> {
        let tables = [
            (Table::Coil, BITS),
            (Table::Discrete, BITS),
            (Table::Holding, WORDS),
            (Table::Input, WORDS),
        ];
        let ends = |(table, len)| {
            let last = len as u16 - BEFORE_ZERO - 1;
            [0, 3, last - 3, last, 65530, 65535].map(|address| Place {
                table,
                address,
                range: (0, 0xFFFF),
            })
        };
        tables.into_iter().flat_map(ends).collect()
    }
}

fn shifted(span: Span) -> Span {
    Span {
        start: span.start.wrapping_add(BEFORE_ZERO),
        ..span
    }
}

impl Registers for Plant {
    const FUNCTIONS: &[u8] = &[
        1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 15, 16, 17, 20, 21, 22, 23, 24, 43,
    ];

    fn check(&self, span: Span, access: Access) -> Result<(), Exception> {
        self.arrays.check(shifted(span), access)
    }

    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        self.arrays.read(shifted(span), reply)
    }

    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception> {
        self.arrays.write(shifted(span), values)
    }

    fn custom(&mut self, call: &mut Call<'_>) -> Result<(), Exception> {
        if call.request().function != ECHO {
            return Err(Exception::IllegalFunction);
        }
        call.echo(usize::MAX);
        Ok(())
    }

    fn exception_status(&mut self) -> u8 {
        STATUS
    }

    fn server_id(&mut self, reply: &mut Reply<'_>) -> Result<(), Exception> {
        reply.push_all(SERVER_ID);
        Ok(())
    }

    fn check_file(&self, span: FileSpan, _: Access) -> Result<(), Exception> {
        (span.file <= LAST_FILE)
            .then_some(())
            .ok_or(Exception::IllegalAddress)
    }

    fn read_file(&mut self, span: FileSpan, reply: &mut Sink<'_>) -> Result<(), Exception> {
        let records = self.records.iter().cycle().skip(span.start.into());
        records
            .take(span.count.into())
            .for_each(|&record| reply.push(record));
        Ok(())
    }

    fn write_file(&mut self, span: FileSpan, values: Values<'_>) -> Result<(), Exception> {
        for (at, value) in (usize::from(span.start)..).zip(values) {
            self.records[at % 64] = value;
        }
        Ok(())
    }

    fn read_fifo(&mut self, address: u16, reply: &mut Sink<'_>) -> Result<(), Exception> {
        if address > LAST_QUEUE {
            return Err(Exception::IllegalAddress);
        }
        (0..address).for_each(|value| reply.push(value));
        Ok(())
    }

    fn identification(&self, id: u8) -> Option<&[u8]> {
        OBJECTS
            .iter()
            .find(|object| object.0 == id)
            .map(|object| object.1)
    }
}
