//! Every device in the run loop, and the settings store on other flash.

use core::hint::black_box;

use embedded_storage::nor_flash::NorFlash;
use m2000_core::devices::*;
use m2000_core::runtime::{Runtime, Serial, Tcp};
use m2000_core::{Device, Module, update};
use modbus_slave::Registers;
use settings_store::{Region, Store};

use crate::opaque::{Flash, Opaque, any};

/// A [`Module`] takes a board that is also its device's pins.
impl bvd_8::Io for Opaque {
    opaque! {
        fn name(&self) -> &'static str;
        fn is_init_pressed(&mut self) -> bool;
        fn set_outputs(&mut self, outputs: u8);
        fn set_leds(&mut self, leds: bvd_8::Leds);
    }
}

fn run_module(module: &mut Module<bvd_8::Bvd8, Opaque>) {
    let _ = black_box(module.poll(&mut Opaque));
    black_box(module.serve_tcp(&mut Opaque, any()));
    *module = Module::new(bvd_8::Bvd8::new());
}

/// Links a device, on the pins that its statement's `wire` makes.
pub fn keep_device<D: Device<P> + Registers, P>(_new: fn() -> D, _wire: fn(&mut Opaque) -> P) {
    keep!(run::<D, P>);
}

fn run<D: Device<P> + Registers, P>(
    runtime: &mut Runtime<D, Opaque, P>,
    ports: &mut (Serial<Opaque, D::Engine>, Tcp),
) {
    let _ = black_box(runtime.poll(ports));
    *runtime = Runtime::new(D::default(), Opaque, any());
    ports.0 = Serial::new(Opaque, runtime.new_engine());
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

pub fn keep_all() {
    keep_device(m2000_4da::M2000_4da::new, m2000_4da::Pins::wire);
    keep_device(pre::Pre8ai::new, pre::Pre8aiPins::wire);
    keep_device(pre::Pre4ao::new, pre::Pre4aoPins::wire);
    keep_device(pre::Pre4ai2ao::new, pre::Pre4ai2aoPins::wire);
    keep_device(pre::Pre8ti::new, pre::Pre8tiPins::wire);
    keep_device(pre::Pre4ti::new, pre::Pre4tiPins::wire);
    keep_device(pre::Pre8tr::new, pre::Pre8trPins::wire);
    keep_device(pre::Pre4tr::new, pre::Pre4trPins::wire);
    keep_device(pre::Pre1tn::new, pre::Pre1tnPins::wire);
    keep_device(pre::Pre1me::new, pre::Pre1mePins::wire);
    keep_device(dcon_dio::DconDio::new, dcon_dio::Pins::wire);
    keep_device(relay_6::Relay6::new, relay_6::Pins::wire);
    keep_device(bvd_8::Bvd8::new, bvd_8::Pins::wire);
    keep_device(s100_ui4::S100Ui4::new, s100_ui4::Pins::wire);
    keep!(
        s100_ui4::Identity::with_measuring_code,
        run_module,
        store::<Flash<1, 1, 256>>,
        store::<Flash<4, 8, 2048>>,
        store::<Flash<16, 16, 4096>>,
        update_calls,
    );
}
