//! The job, with functions 7, 17, 20–24 and 43/14 over the least that gives each an answer.

#![no_std]
#![no_main]

use bench_m0::{LINE, Late, Static, Tables};
use modbus_slave::{Access, Exception, FileSpan, Registers, Reply, Rtu, Sink, Span, Table, Values};

struct Device(Tables);

/// Every file is the holding registers.
fn holding(FileSpan { start, count, .. }: FileSpan) -> Span {
    Span {
        table: Table::Holding,
        start,
        count,
    }
}

impl Registers for Device {
    const FUNCTIONS: &'static [u8] = &[1, 2, 3, 4, 5, 6, 7, 15, 16, 17, 20, 21, 22, 23, 24, 43];

    fn check(&self, span: Span, access: Access) -> Result<(), Exception> {
        self.0.check(span, access)
    }

    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
        self.0.read(span, reply)
    }

    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception> {
        self.0.write(span, values)
    }

    fn server_id(&mut self, reply: &mut Reply<'_>) -> Result<(), Exception> {
        reply.push_word(0x2AFF);
        Ok(())
    }

    fn check_file(&self, span: FileSpan, access: Access) -> Result<(), Exception> {
        self.check(holding(span), access)
    }

    fn read_file(&mut self, span: FileSpan, reply: &mut Sink<'_>) -> Result<(), Exception> {
        self.read(holding(span), reply)
    }

    fn write_file(&mut self, span: FileSpan, values: Values<'_>) -> Result<(), Exception> {
        self.write(holding(span), values)
    }

    fn read_fifo(&mut self, start: u16, reply: &mut Sink<'_>) -> Result<(), Exception> {
        self.read(
            Span {
                table: Table::Holding,
                start,
                count: 1,
            },
            reply,
        )
    }

    fn identification(&self, id: u8) -> Option<&[u8]> {
        b"VPR".get(id.into()..=id.into())
    }
}

static SLAVE: Late<Rtu> = Late::new();
#[used]
static DEVICE: Static<Device> = Static::new(Device(Tables::new()));

bench_m0::job! {
    start {
        SLAVE.set(Rtu::new(1, LINE));
    }
    transaction {
        unsafe { bench_m0::exchange(SLAVE.borrow(), DEVICE.borrow()) }
    }
}
