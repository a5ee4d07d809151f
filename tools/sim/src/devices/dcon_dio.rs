//! The reference DCON module's board.

use std::array::from_fn;

use m2000_core::devices::dcon_dio::{DconDio, Io};

use crate::{Contact, Model, Output, Pins, SimBoard, impl_board};

/// The reference digital DCON module.
pub fn dcon_dio() -> Model {
    Model::serial("dcon-dio", DconDio::new, Board::wire)
        .with_summary("8 inputs with counters and 8 outputs; DCON")
        .with_readdressing(|address| format!("dcon %01{address:02X}400600"))
}

#[derive(Clone)]
struct Board {
    chip: SimBoard,
    inputs: [Contact; 8],
    init: Contact,
    outputs: [Output; 8],
}

impl_board!(Board, chip);

impl Board {
    fn wire(pins: &mut Pins) -> Self {
        Self {
            chip: pins.board(),
            inputs: from_fn(|n| pins.contact(&format!("in{n}"), false)),
            init: pins.contact("init", false),
            outputs: from_fn(|n| pins.output(&format!("out{n}"))),
        }
    }
}

impl Io for Board {
    fn inputs(&mut self) -> u8 {
        m2000_core::pins::read(&mut self.inputs) as u8
    }

    fn set_outputs(&mut self, outputs: u8) {
        Output::write_bits(&self.outputs, outputs.into());
    }

    fn is_init_held(&mut self) -> bool {
        self.init.read()
    }
}
