//! The job, done with `rmodbus`. Finding the end of a frame is left out.

#![no_std]
#![no_main]

use bench_m0::{Static, stub};
use rmodbus::server::{ModbusFrame, storage::ModbusStorage};
use rmodbus::{ErrorKind, ModbusProto, VectorTrait};

/// The smallest reply buffer that `rmodbus` takes.
struct Response {
    len: usize,
    bytes: [u8; 256],
}

impl VectorTrait<u8> for Response {
    fn push(&mut self, byte: u8) -> Result<(), ErrorKind> {
        *self.bytes.get_mut(self.len).ok_or(ErrorKind::OOB)? = byte;
        self.len += 1;
        Ok(())
    }

    fn extend(&mut self, bytes: &[u8]) -> Result<(), ErrorKind> {
        bytes.iter().try_for_each(|&byte| self.push(byte))
    }

    fn len(&self) -> usize {
        self.len
    }

    fn is_empty(&self) -> bool {
        self.len == 0
    }

    fn clear(&mut self) {
        self.len = 0;
    }

    fn cut_end(&mut self, count: usize, _: u8) {
        self.len = self.len.saturating_sub(count);
    }

    fn as_slice(&self) -> &[u8] {
        self.bytes.get(..self.len).unwrap_or_default()
    }

    fn as_mut_slice(&mut self) -> &mut [u8] {
        self.bytes.get_mut(..self.len).unwrap_or_default()
    }

    fn resize(&mut self, len: usize, byte: u8) -> Result<(), ErrorKind> {
        self.len = self.len.min(len);
        (self.len..len).try_for_each(|_| self.push(byte))
    }

    fn replace(&mut self, index: usize, byte: u8) {
        if let Some(slot) = self.bytes.get_mut(index) {
            *slot = byte;
        }
    }
}

static REQUEST: Static<[u8; 256]> = Static::new([0; 256]);
static RESPONSE: Static<Response> = Static::new(Response {
    len: 0,
    bytes: [0; 256],
});
#[used]
static TABLES: Static<ModbusStorage<128, 128, 128, 128>> = Static::new(ModbusStorage::new());

#[inline(always)]
fn serve() -> Result<(), ErrorKind> {
    let (request, response, tables) =
        unsafe { (REQUEST.borrow(), RESPONSE.borrow(), TABLES.borrow()) };
    let len = stub::receive_into(request);
    let mut frame = ModbusFrame::new(
        1,
        request.get(..len).unwrap_or_default(),
        ModbusProto::Rtu,
        response,
    );
    frame.parse()?;
    match (frame.processing_required, frame.readonly) {
        (true, true) => frame.process_read(tables)?,
        (true, false) => frame.process_write(tables)?,
        (false, _) => {}
    }
    if frame.response_required {
        frame.finalize_response()?;
        stub::send_all(response.as_slice());
    }
    Ok(())
}

bench_m0::job! {
    transaction {
        let _ = serve();
    }
}
