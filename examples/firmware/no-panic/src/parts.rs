//! Every function of every part.

use io_blocks::output::{PowerOnState, SafeState};
use m2000_core::Stop;
use m2000_core::parts::*;
use modbus_slave::map::Computed;
use modbus_slave::{Exception, Registers, Rtu};

modbus_slave::register_map! {
    struct Parts {
        at_power_up: AtPowerUp => holding(0).kept(),
        when_lost: WhenLost => holding(1).kept(),
        presses: Presses => group(20),
        health: Health => group(60),
        bus: BusSettings => group(110),
        command: Computed<Command> => holding(120).write_only().write(|_, _| Ok(())),
        identity: Identity => group(200),
    }
}

fn configure(bus: &BusSettings, engine: &mut Rtu) {
    bus.configure(engine);
}

fn carry_out(command: Command, parts: &mut Parts, may: bool) -> Result<Option<Stop>, Exception> {
    command.carry_out(parts, may)
}

fn relay_states(parts: &Parts) -> (PowerOnState, SafeState) {
    (parts.at_power_up.into(), parts.when_lost.into())
}

pub fn keep_all() {
    keep!(BusSettings: factory, start, set_switches, hold_until_restart, address, line, reply_delay, rtu);
    keep!(Speed::apply, Parity::apply, StopBits::apply);
    keep!(Health: start, tick, skip_time, handle, status);
    keep!(Identity: of, object);
    keep!(Presses: update);
    keep!(Parts: check, read, write);
    keep!(configure, carry_out, relay_states);
}
