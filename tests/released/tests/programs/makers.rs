//! The makers' modules on a board that implements their `Io` traits by hand.

use io_blocks::analog::{LinearScale, TwoPointCorrection};
use io_blocks::meter::MainsConfig;
use m2000_core::devices::{bvd_8, dcon_dio, m2000_4da, pre, s100_ui4};
use m2000_core::{Device, Module};

use crate::board::Chip;
use crate::rtu;

/// Keeps a method to a line, which `cargo fmt` would not.
macro_rules! boards {
    ($($item:item)*) => { $($item)* };
}

boards! {
    impl m2000_4da::Io for Chip {
        fn identity(&self) -> m2000_4da::Identity { m2000_4da::Identity::new([1; 6]).with_firmware_version(7) }
        fn contacts(&mut self) -> u8 { 0b0101 }
        fn analog_code(&mut self, _input: usize) -> i16 { 1250 }
        fn analog_scale(&self, _input: usize) -> LinearScale { LinearScale::new((0, 0), (1, 2)) }
        fn supply_mv(&mut self, _supply: usize) -> u16 { 24_000 }
        fn load_milliohms(&mut self, _output: usize) -> u32 { 1_000_000 }
        fn overcurrent_trips(&mut self) -> u8 { 0 }
        fn is_tamper_pressed(&mut self) -> bool { true }
        fn set_outputs(&mut self, outputs: u8) { self.outputs.set(outputs.into()) }
        fn set_indicators(&mut self, _: m2000_4da::Indicators) {}
    }

    impl bvd_8::Io for Chip {
        fn name(&self) -> &'static str { "RELAYS" }
        fn is_init_pressed(&mut self) -> bool { false }
        fn set_outputs(&mut self, outputs: u8) { self.outputs.set(outputs.into()) }
        fn set_leds(&mut self, _: bvd_8::Leds) {}
    }

    impl s100_ui4::Io for Chip {
        fn identity(&self) -> s100_ui4::Identity { s100_ui4::Identity::new(1205) }
        fn start_conversion(&mut self, _channel: usize, _: s100_ui4::Signal) {}
        fn start_cold_junction_conversion(&mut self) {}
        fn poll_conversion(&mut self) -> Option<s100_ui4::Conversion> { Some(s100_ui4::Conversion::Value(12_000_000)) }
        fn correction(&self, _channel: usize, _: s100_ui4::Signal) -> TwoPointCorrection { TwoPointCorrection::IDENTITY }
        fn contacts(&mut self) -> u8 { 0b0110 }
        fn is_reset_pressed(&mut self) -> bool { false }
        fn processor_decicelsius(&mut self) -> i16 { 350 }
        fn set_leds(&mut self, leds: s100_ui4::Leds) { self.outputs.set(leds.contact.into()) }
    }

    impl dcon_dio::Io for Chip {
        fn inputs(&mut self) -> u8 { 0x22 }
        fn set_outputs(&mut self, outputs: u8) { self.outputs.set(outputs.into()) }
        fn is_init_held(&mut self) -> bool { false }
    }

    impl pre::Io for Chip {
        fn has_init_jumper(&mut self) -> bool { false }
        fn has_bootloader_jumper(&mut self) -> bool { false }
        fn set_leds(&mut self, _: pre::Leds) {}
    }

    impl pre::InputIo for Chip {
        fn convert(&mut self, _input: usize, setup: pre::Setup) -> Option<i32> { Some(setup.full_scale / 2) }
    }

    impl pre::ColdJunctionIo for Chip {
        fn cold_junction_millicelsius(&mut self) -> i32 { pre::OPEN_CIRCUIT }
    }

    impl pre::OutputIo for Chip {
        fn set_output(&mut self, _output: usize, _: pre::Drive) { self.outputs.set(1) }
        fn output_faults(&mut self) -> u8 { 0 }
    }

    impl pre::BridgeIo for Chip {
        fn bridge_signal(&mut self) -> i32 { 1_000_000 }
    }

    impl pre::MainsIo for Chip {
        const SAMPLING: MainsConfig = MainsConfig::new(4000, 400_000, 10_000);
        fn next_samples(&mut self) -> Option<(i16, i16)> { None }
    }
}

/// The reply of a module that has run for a second, and what it has then given its board.
fn ask(device: impl Device<Chip>, request: &[u8]) -> (Vec<u8>, i32) {
    let (mut module, mut chip) = (Module::new(device), Chip::new());
    chip.wait(&mut module, 1000);
    (chip.ask(&mut module, request), chip.outputs.get())
}

#[test]
fn they_read_and_drive_the_board() {
    let reply = ask(m2000_4da::M2000_4da::new(), &rtu("10 04 2006 0001"));
    assert_eq!(reply, (rtu("10 04 02 09C4"), 0));
    let write = rtu("10 05 1000 FF00");
    assert_eq!(ask(m2000_4da::M2000_4da::new(), &write), (write, 1));
    let write = rtu("01 06 0008 00A5");
    assert_eq!(ask(bvd_8::Bvd8::new(), &write), (write, 0xA5));
    let reply = ask(s100_ui4::S100Ui4::new(), &rtu("05 03 AFC8 0001"));
    assert_eq!(reply, (rtu("05 03 02 0005"), 0b0110));
    let reply = ask(dcon_dio::DconDio::new(), b"@0111\r");
    assert_eq!(reply, (b">\r".to_vec(), 0x11));
}

#[test]
fn every_pre_answers() {
    let (request, reply) = (&rtu("01 03 0014 0001"), rtu("01 03 02 0001"));
    assert_eq!(ask(pre::Pre4ao::new(), request), (reply.clone(), 1));
    assert_eq!(ask(pre::Pre4ai2ao::new(), request), (reply.clone(), 1));
    assert_eq!(ask(pre::Pre8ai::new(), request).0, reply);
    assert_eq!(ask(pre::Pre8ti::new(), request).0, reply);
    assert_eq!(ask(pre::Pre4ti::new(), request).0, reply);
    assert_eq!(ask(pre::Pre8tr::new(), request).0, reply);
    assert_eq!(ask(pre::Pre4tr::new(), request).0, reply);
    assert_eq!(ask(pre::Pre1tn::new(), request).0, reply);
    assert_eq!(ask(pre::Pre1me::new(), request).0, reply);
    let _: pre::RtuOrDcon = <pre::Pre8ai as Device<Chip>>::ENGINE;
}
