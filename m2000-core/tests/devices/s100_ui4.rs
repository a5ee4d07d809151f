//! The S-100-UI4's rules that need another board, bad flash or a finer clock than a scenario has.

use std::time::Duration;

use io_blocks::analog::TwoPointCorrection;
use m2000_core::devices::s100_ui4::{Conversion, Identity, Io, Leds, S100Ui4, Signal};
use m2000_sim::devices::s100_ui4;
use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, Contact, Model};
use rs485_port::{LineSettings, Parity};

/// Reads 10 mA at once, needs a correction on channel 2, and can hang.
#[derive(Clone)]
struct Bench {
    serial_number: u16,
    hung: Contact,
}

impl Io for Bench {
    fn identity(&self) -> Identity {
        Identity::new(self.serial_number)
    }

    fn start_conversion(&mut self, _: usize, _: Signal) {}

    fn start_cold_junction_conversion(&mut self) {}

    fn poll_conversion(&mut self) -> Option<Conversion> {
        (!self.hung.read()).then_some(Conversion::Value(10_000_000))
    }

    fn correction(&self, channel: usize, signal: Signal) -> TwoPointCorrection {
        match (channel, signal) {
            (1, Signal::Current) => {
                TwoPointCorrection::from_gain_and_offset(1_010_000, -4000).unwrap()
            }
            _ => TwoPointCorrection::IDENTITY,
        }
    }

    fn contacts(&mut self) -> u8 {
        0
    }

    fn is_reset_pressed(&mut self) -> bool {
        false
    }

    fn processor_decicelsius(&mut self) -> i16 {
        0
    }

    fn set_leds(&mut self, _: Leds) {}
}

fn on_bench(serial_number: u16) -> Runner {
    let model = Model::new("bench", S100Ui4::new, move |pins| Bench {
        serial_number,
        hung: pins.contact("hung", false),
    });
    Runner::on(Bus::with(&model))
}

fn simulated() -> Runner {
    Runner::on(Bus::with(&s100_ui4()))
}

#[track_caller]
fn run(runner: &mut Runner, scenario: &str) {
    runner.run("test", scenario).unwrap().assert_passed();
}

#[test]
fn the_factory_address_is_the_end_of_the_serial_number() {
    for (serial_number, address) in [(1, 1), (199, 99), (1200, 100), (0, 100), (65_535, 35)] {
        let reply = on_bench(serial_number)
            .bus()
            .rtu(&[address, 3, 0xAF, 0xC8, 0, 1]);
        assert_eq!(reply.frame(), Some(&[address, 3, 2, 0, address][..]));
    }
}

#[test]
fn verification_skips_the_boards_gain_and_offset() {
    run(
        &mut on_bench(1),
        "rtu 01 04 7543 0002 => 01 04 04 2710 2770
         rtu 01 06 4E21 A55A
         rtu 01 06 AFD1 02FF
         power off
         power on
         rtu 01 04 7543 0002 => 01 04 04 2710 2710",
    );
}

#[test]
fn a_conversion_that_never_ends_is_an_adc_fault() {
    run(
        &mut on_bench(1),
        "set hung 1
         wait 900ms
         rtu 01 04 754B 0002 => 01 04 04 0200 0000
         wait 5s
         rtu 01 04 754B 0002 => 01 04 04 0022 00FF
         set hung 0
         wait 20ms
         rtu 01 04 754B 0002 => 01 04 04 0000 0000",
    );
}

#[test]
fn a_channel_reads_0_and_good_until_it_has_a_value() {
    let mut module = simulated();
    run(
        &mut module,
        "rtu 03 06 4E21 A55A
         rtu 03 06 AFFA 0602
         set ch1 0.019644
         set ch2 12
         power off",
    );
    module.bus()[0].power_on();
    run(
        &mut module,
        "wait 220ms
         rtu 03 04 7542 0005 => 03 04 0A 0000 0000 2EE0 0000 0000
         rtu 03 04 754C 0002 => 03 04 04 0000 0000
         wait 200ms
         rtu 03 04 7542 0005 => 03 04 0A 00FA 1388 2EE0 8000 8000",
    );
}

#[test]
fn damaged_settings_set_status_bit_4_until_a_sound_start() {
    let mut module = simulated();
    let garbage = m2000_sim::flash::SimFlash::from_bytes(&[0x5A; 4096]);
    *module.bus()[0].flash() = garbage.unwrap();
    run(
        &mut module,
        "power off
         power on
         rtu 03 04 754B 0001 => 03 04 02 0212
         rtu 03 04 754B 0001 => 03 04 02 0012
         rtu 03 06 4E21 A55A
         rtu 03 06 AFEA 0001 => 03 06 AFEA 0001
         power off
         power on
         rtu 03 04 754B 0001 => 03 04 02 0202",
    );
}

#[test]
fn a_write_that_worn_flash_cannot_keep_changes_nothing() {
    let mut module = simulated();
    (0..4).for_each(|page| module.bus()[0].flash().set_endurance(page, 0));
    run(
        &mut module,
        "rtu 03 06 4E21 A55A
         rtu 03 06 AFC8 0009 => 03 86 04
         wait 1s
         rtu 03 03 AFC8 0001 => 03 03 02 0003
         rtu 03 04 754B 0001 => 03 04 02 0202",
    );
}

#[test]
fn parity_leaves_one_stop_bit_on_the_wire() {
    let mut module = simulated();
    run(
        &mut module,
        "rtu 03 06 4E21 A55A
         rtu 03 10 AFCA 0002 04 0001 0002
         power off
         power on",
    );
    let expected = LineSettings::new(115_200).with_parity(Parity::Even);
    assert_eq!(module.bus()[0].line(), Some(expected));
}

#[test]
fn the_tx_led_is_lit_for_a_reply_and_no_longer() {
    let mut bus = Bus::with(&s100_ui4());
    let request = [3, 3, 0xAF, 0xD0, 0, 46];
    bus.transmit(
        request
            .into_iter()
            .chain(modbus_slave::crc16(&request).to_le_bytes()),
    );
    let lit = bus.watch(0, "led-tx", Duration::from_millis(100)).unwrap();
    // 97 characters at 115200 baud.
    assert!(lit.time_high.as_micros().abs_diff(8420) < 300, "{lit:?}");
    assert_eq!(lit.rises, 1);

    assert!(
        bus.serve_tcp(0, &[0, 1, 0, 0, 0, 6, 3, 3, 0xAF, 0xD0, 0, 1])
            .is_some()
    );
    bus.wait(Duration::from_millis(20));
    assert_eq!(bus[0].get("led-tx").unwrap(), 0.0);
}

#[test]
fn each_of_the_55_signal_types_is_high_or_low_at_the_boards_extremes() {
    let mut types = 0;
    for (quantity, range) in (0..8).flat_map(|quantity| (0..20).map(move |range| (quantity, range)))
    {
        let mut module = simulated();
        run(&mut module, "rtu 03 06 4E21 A55A");
        let write = [3, 16, 0xAF, 0xFA, 0, 2, 4, range, quantity, range, quantity];
        if module.bus().rtu(&write).frame() == Some(&[3, 0x90, 3]) {
            continue;
        }
        types += 1;
        // Too little current in a 4–20 mA loop is an open circuit.
        let low = if (quantity, range) == (0, 0) { 3 } else { 1 };
        let scenario = format!(
            "set ch1 1000000000
             set ch2 -1000000000
             power off
             power on
             rtu 03 04 7560 0002 => 03 04 04 0002 000{low}"
        );
        run(&mut module, &scenario);
    }
    assert_eq!(types, 55);
}
