// A slave with 30 values that can report, served by `Port::poll` in a loop. It is measured with
// Fast Modbus and without, so the image that includes this gives it its `engine()`.

use bench_m0::timed::{Board, Register};
use modbus_slave::{LineSettings, Rtu};
use rs485_port::Port;

modbus_slave::register_map! {
    struct Contacts {
        relays: [bool; 6] => coil(0).events(),
        closed: [bool; 6] => discrete(0).events(),
        settings: [u16; 6] => holding(0),
        presses: [u16; 18] => input(20).events(),
    }
}

const LINE: LineSettings = LineSettings::new(115_200);

bench_m0::job! {
    start {
        let (mut port, mut engine, mut contacts) = (const { Port::new() }, engine(), Contacts::new());
        loop {
            contacts.closed[0] = Register::Inputs.read() & 1 != 0;
            // The rest of a firmware could change any value.
            core::hint::black_box(&mut contacts);
            port.poll(&mut Board, &mut engine, &mut contacts);
        }
    }
    transaction {}
}
