//! Serves one request, and logs a type of each library through `defmt`.

#![no_std]
#![no_main]

use {cortex_m as _, defmt_rtt as _, panic_halt as _};

use modbus_slave::Rtu;
use rs485_port::{Engine, Instant, LineSettings, Serve};

modbus_slave::register_map! {
    #[derive(defmt::Format)]
    struct Heater {
        duty: u16 => holding(0).range(0..=1000),
        pwm: io_blocks::output::Pwm = io_blocks::output::Pwm::new(),
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (mut heater, mut slave) = (Heater::new(), Rtu::new(1, LineSettings::new(9600)));
    for byte in [1, 3, 0, 0, 0, 1, 0x84, 0x0A] {
        slave.handle_byte(byte, Instant::from_micros(0));
    }
    let outcome = slave.poll(Instant::from_micros(5000), &mut heater);
    defmt::println!("{} {}", m2000_core::Event::Frame(outcome), heater);
    defmt::println!("{} {}", modbus_slave::Exception::Busy, dcon::Format::Hex);
    defmt::println!("{}", settings_store::Condition::Good);
    loop {
        cortex_m::asm::wfi();
    }
}
