//! The job, done with `modbus-impl`. Finding the end of a frame is left out.

#![no_std]
#![no_main]

use bench_m0::{Static, stub};
use modbus_impl::{Coil, Hreg, Ireg, Ists, ModbusCtx};

static REQUEST: Static<[u8; 256]> = Static::new([0; 256]);
static RESPONSE: Static<[u8; 256]> = Static::new([0; 256]);
#[used]
static TABLES: Static<(Hreg<128>, Ireg<128>, Coil<128>, Ists<128>)> =
    Static::new((Hreg::new(), Ireg::new(), Coil::new(), Ists::new()));

#[inline(always)]
fn serve() {
    let (request, response, tables) =
        unsafe { (REQUEST.borrow(), RESPONSE.borrow(), TABLES.borrow()) };
    let len = stub::receive_into(request);
    // It leaves the address to its caller.
    if request[0] != 1 {
        return;
    }
    let (holdings, inputs, coils, ists) = tables;
    let mut context = ModbusCtx {
        holdings,
        inputs,
        coils,
        ists,
    };
    let mut exception = [0; 5];
    let len = context.pharse_frame::<128>(
        request.get(..len).unwrap_or_default(),
        response,
        &mut exception,
    );
    let reply: &[u8] = if exception[1] == 0 {
        response
    } else {
        &exception
    };
    stub::send_all(reply.get(..len).unwrap_or_default());
}

bench_m0::job! {
    transaction {
        serve();
    }
}
