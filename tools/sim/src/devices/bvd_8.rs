//! The BVD-8.1's board.

use std::array::from_fn;

use m2000_core::devices::bvd_8::{Bvd8, Io, Leds};

use crate::{Contact, Model, Output, Pins, SimBoard, impl_board};

/// Avtomatika's BVD-8.1.
pub fn bvd_8() -> Model {
    Model::modbus("bvd-8", Bvd8::new, Board::wire)
        .with_summary("8 discrete outputs; Modbus RTU or ASCII, with diagnostics")
        .with_readdressing(|address| format!("rtu 01 06 0003 {address:04X}"))
        .with_example("outputs")
}

#[derive(Clone)]
struct Board {
    chip: SimBoard,
    init: Contact,
    outputs: [Output; 8],
    leds: [Output; 8],
    green_led: Output,
    red_led: Output,
}

impl_board!(Board, chip);

impl Board {
    fn wire(pins: &mut Pins) -> Self {
        Self {
            chip: pins.board(),
            init: pins.contact("init", false),
            outputs: from_fn(|n| pins.output(&format!("out{}", n + 1))),
            leds: from_fn(|n| pins.output(&format!("led{}", n + 1))),
            green_led: pins.output("led-green"),
            red_led: pins.output("led-red"),
        }
    }
}

impl Io for Board {
    fn is_init_pressed(&mut self) -> bool {
        self.init.read()
    }

    fn set_outputs(&mut self, outputs: u8) {
        Output::write_bits(&self.outputs, outputs.into());
    }

    fn set_leds(&mut self, leds: Leds) {
        Output::write_bits(&self.leds, leds.outputs.into());
        self.green_led.write(leds.green);
        self.red_led.write(leds.red);
    }
}
