//! Every device in the run loop, and the settings store on other flash.

use core::hint::black_box;

use embedded_storage::nor_flash::NorFlash;
use io_blocks::analog::{LinearScale, TwoPointCorrection};
use io_blocks::meter::MainsConfig;
use m2000_core::devices::*;
use m2000_core::{Device, Module, pins, update};
use modbus_slave::Registers;
use settings_store::{Region, Store};

use crate::opaque::{Flash, Opaque, any};

impl m2000_4da::Io for Opaque {
    opaque! {
        fn identity(&self) -> m2000_4da::Identity;
        fn contacts(&mut self) -> u8;
        fn analog_code(&mut self, input: usize) -> i16;
        fn analog_scale(&self, input: usize) -> LinearScale;
        fn supply_mv(&mut self, supply: usize) -> u16;
        fn load_milliohms(&mut self, output: usize) -> u32;
        fn overcurrent_trips(&mut self) -> u8;
        fn is_tamper_pressed(&mut self) -> bool;
        fn set_outputs(&mut self, outputs: u8);
        fn set_indicators(&mut self, indicators: m2000_4da::Indicators);
    }
}

impl bvd_8::Io for Opaque {
    opaque! {
        fn name(&self) -> &'static str;
        fn is_init_pressed(&mut self) -> bool;
        fn set_outputs(&mut self, outputs: u8);
        fn set_leds(&mut self, leds: bvd_8::Leds);
    }
}

impl s100_ui4::Io for Opaque {
    opaque! {
        fn identity(&self) -> s100_ui4::Identity;
        fn start_conversion(&mut self, channel: usize, signal: s100_ui4::Signal);
        fn start_cold_junction_conversion(&mut self);
        fn poll_conversion(&mut self) -> Option<s100_ui4::Conversion>;
        fn correction(&self, channel: usize, signal: s100_ui4::Signal) -> TwoPointCorrection;
        fn contacts(&mut self) -> u8;
        fn is_reset_pressed(&mut self) -> bool;
        fn processor_decicelsius(&mut self) -> i16;
        fn set_leds(&mut self, leds: s100_ui4::Leds);
    }
}

impl dcon_dio::Io for Opaque {
    opaque! {
        fn inputs(&mut self) -> u8;
        fn set_outputs(&mut self, outputs: u8);
        fn is_init_held(&mut self) -> bool;
    }
}

impl pre::Io for Opaque {
    opaque! {
        fn has_init_jumper(&mut self) -> bool;
        fn has_bootloader_jumper(&mut self) -> bool;
        fn set_leds(&mut self, leds: pre::Leds);
    }
}

impl pre::InputIo for Opaque {
    opaque! { fn convert(&mut self, input: usize, setup: pre::Setup) -> Option<i32>; }
}

impl pre::ColdJunctionIo for Opaque {
    opaque! { fn cold_junction_millicelsius(&mut self) -> i32; }
}

impl pre::OutputIo for Opaque {
    opaque! {
        fn set_output(&mut self, output: usize, drive: pre::Drive);
        fn output_faults(&mut self) -> u8;
    }
}

impl pre::BridgeIo for Opaque {
    opaque! { fn bridge_signal(&mut self) -> i32; }
}

impl pre::MainsIo for Opaque {
    const SAMPLING: MainsConfig = MainsConfig::new(4000, 400_000, 10_000);

    opaque! { fn next_samples(&mut self) -> Option<(i16, i16)>; }
}

fn run<D: Device<Opaque> + Registers>(module: &mut Module<D, Opaque>) {
    let _ = black_box(module.poll(&mut Opaque));
    black_box(module.serve_tcp(&mut Opaque, any()));
    *module = Module::new(D::default());
}

fn store<F: NorFlash>(store: &mut Store, flash: &mut F, pairs: &[(u32, u32)]) {
    black_box((Store::open(flash), Store::capacity(flash)));
    let _ = black_box(store.get(flash, any()));
    let _ = black_box(store.visit(flash, |key, value| _ = black_box((key, value))));
    let _ = black_box(store.commit(flash, pairs.iter().copied()));
}

fn update_calls(flash: &mut Flash<1, 4, 1024>, start: u32, end: u32) {
    let mut state = Region::new(flash, start..end);
    let _ = black_box(update::confirm(&mut state));
    let _ = black_box(update::request_transfer(&mut state));
}

fn copy_pins(pins: &mut [Opaque]) {
    let levels = pins::read(pins);
    pins::write(pins, levels);
}

pub fn keep_all() {
    keep!(
        run::<m2000_4da::M2000_4da>,
        run::<pre::Pre8ai>,
        run::<pre::Pre4ao>,
        run::<pre::Pre4ai2ao>,
        run::<pre::Pre8ti>,
        run::<pre::Pre4ti>,
        run::<pre::Pre8tr>,
        run::<pre::Pre4tr>,
        run::<pre::Pre1tn>,
        run::<pre::Pre1me>,
        run::<dcon_dio::DconDio>,
        run::<bvd_8::Bvd8>,
        run::<s100_ui4::S100Ui4>,
        store::<Flash<1, 1, 256>>,
        store::<Flash<4, 8, 2048>>,
        store::<Flash<16, 16, 4096>>,
        update_calls,
        copy_pins,
    );
}
