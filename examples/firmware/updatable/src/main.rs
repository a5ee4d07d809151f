//! A Modbus RTU slave at address 1, 19200 baud 8N1, for the bootloader with `one-slot`.
//!
//! Input register 0 has its version. Write 1 to holding register 100, and the bootloader waits for
//! an image at the same address and speed.

#![no_std]
#![no_main]

use m2000_core::update::one_slot;
use microbit::{Bus, Flash, Watchdog, layout};
use modbus_slave::{LineSettings, Rtu};
use rs485_port::{Outcome, Port};

const ADDRESS: u8 = 1;
const LINE: LineSettings = LineSettings::new(19_200);

/// In the header of the image.
const VERSION: *const u16 = (layout::ACTIVE.start + 12) as *const u16;

modbus_slave::register_map! {
    struct Registers {
        version: u16 => input(0),
        update: u16 => holding(100).range(0..=1),
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut watchdog = Watchdog::start();
    let (mut bus, _) = Bus::start();
    let mut registers = Registers::new();
    // SAFETY: the header and the state lie in flash, before this firmware.
    let mut state = unsafe {
        registers.version = VERSION.read();
        Flash::new(layout::STATE)
    };
    let (mut port, mut rtu) = (Port::new(), Rtu::new(ADDRESS, LINE));
    #[cfg(feature = "qemu")]
    rtu.set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));

    let mut has_replied = false;
    loop {
        has_replied |= port.poll(&mut bus, &mut rtu, &mut registers) == Outcome::Reply;
        // A write to flash would put a gap in a reply.
        if has_replied && !port.is_replying() {
            has_replied = false;
            // A firmware that answers can be replaced, which is all the health that this one needs.
            let _ = one_slot::confirm(&mut state);
            if registers.update == 1 {
                let _ = one_slot::request_transfer_at(&mut state, ADDRESS, LINE);
                microbit::restart()
            }
        }
        watchdog.feed();
        bus.sleep(port.deadline(&rtu));
    }
}
