//! Fast Modbus, with events of every width and without any.

use modbus_slave::map::Computed;
use modbus_slave::{
    Diagnostics, Engine, FastModbus, Rtu, Serve, TolerantRtu, Windows, register_map,
};
use rs485_port::{Arbitration, Either};

use crate::modbus_engines::drive;
use crate::opaque::{Opaque, any};

register_map! {
    struct Reporting {
        closed: [bool; 3] => coil(0).mirrored().events(),
        level: i16 => holding(0).events(),
        totals: [u64; 2] => input(0).events(),
        volts: Computed<f32> => input(10).read(|_| any()).events(),
    }
}

type WithEvents = FastModbus<TolerantRtu<Diagnostics>, Reporting>;
type OneOfTwo = Either<WithEvents, Rtu>;

pub fn keep_all() {
    keep!(
        drive::<WithEvents, Reporting>,
        drive::<FastModbus<Rtu>, Opaque>,
        Rtu::<()>::with_fast_modbus::<Reporting>,
        <OneOfTwo as Serve<Reporting>>::watch,
        <OneOfTwo as Serve<Reporting>>::poll_plainly,
    );
    keep!(WithEvents: set_serial_number, serial_number, set_windows);
    keep!(OneOfTwo: arbitration, critical_moment);
    keep!(Arbitration: new, character_time, start, hear, deadline, is_running, is_won);
    keep!(Windows: new, usual, start, width);
}
