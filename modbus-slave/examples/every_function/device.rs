//! Registers with every optional function.

use std::ops::Range;

use modbus_slave::{
    Access, Arrays, Call, Exception, FileSpan, Registers, Reply, Sink, Span, Values,
};

/// Our own function: it answers with its data reversed.
const REVERSE: u8 = 65;

pub(crate) struct Device {
    arrays: Arrays<2000, 2000, 200, 200>,
    /// Files 1 and 2.
    files: [[u16; 100]; 2],
}

impl Device {
    /// Every third discrete input is on, and input register n holds 1000 + n.
    pub(crate) fn new() -> Self {
        let mut arrays = Arrays::new();
        arrays.discrete = std::array::from_fn(|n| n % 3 == 0);
        arrays.input = std::array::from_fn(|n| 1000 + n as u16);
        Self {
            arrays,
            files: [[0; 100]; 2],
        }
    }
}

fn locate(span: FileSpan) -> (usize, Range<usize>) {
    let start = usize::from(span.start);
    (
        usize::from(span.file) - 1,
        start..start + usize::from(span.count),
    )
}

impl Registers for Device {
    const FUNCTIONS: &'static [u8] = &[
        1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 15, 16, 17, 20, 21, 22, 23, 24, 43,
    ];

    fn check(&self, span: Span, access: Access) -> Result<(), Exception> {
        self.arrays.check(span, access)
    }

    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        self.arrays.read(span, reply)
    }

    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception> {
        self.arrays.write(span, values)
    }

    fn exception_status(&mut self) -> u8 {
        0x6D
    }

    fn server_id(&mut self, reply: &mut Reply<'_>) -> Result<(), Exception> {
        reply.push_all(&[0x2A, 0xFF]);
        Ok(())
    }

    fn check_file(&self, span: FileSpan, _: Access) -> Result<(), Exception> {
        let (file, records) = locate(span);
        let found = self.files.get(file).and_then(|file| file.get(records));
        found.map(drop).ok_or(Exception::IllegalAddress)
    }

    fn read_file(&mut self, span: FileSpan, reply: &mut Sink<'_>) -> Result<(), Exception> {
        let (file, records) = locate(span);
        self.files[file][records]
            .iter()
            .for_each(|&record| reply.push(record));
        Ok(())
    }

    fn write_file(&mut self, span: FileSpan, values: Values<'_>) -> Result<(), Exception> {
        let (file, records) = locate(span);
        for (record, value) in self.files[file][records].iter_mut().zip(values) {
            *record = value;
        }
        Ok(())
    }

    /// The holding register at `address` says how many of those after it are queued.
    fn read_fifo(&mut self, address: u16, reply: &mut Sink<'_>) -> Result<(), Exception> {
        let Some([count, queue @ ..]) = self.arrays.holding.get(address.into()..) else {
            return Err(Exception::IllegalAddress);
        };
        queue
            .iter()
            .take((*count).into())
            .for_each(|&value| reply.push(value));
        Ok(())
    }

    fn identification(&self, id: u8) -> Option<&[u8]> {
        match id {
            0 => Some(b"m2000"),
            1 => Some(b"every_function"),
            2 => Some(b"1.0"),
            5 => Some(b"Example"),
            // Too long for one reply together.
            0x80 => Some(&[b'a'; 200]),
            0x81 => Some(&[b'b'; 200]),
            _ => None,
        }
    }

    fn custom(&mut self, call: &mut Call<'_>) -> Result<(), Exception> {
        if call.request().function != REVERSE {
            return Err(Exception::IllegalFunction);
        }
        let reversed: Vec<u8> = call.request().data.iter().rev().copied().collect();
        call.reply(|reply| reply.push_all(&reversed))
    }
}
