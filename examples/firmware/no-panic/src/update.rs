//! Both sides of an update. The crates that check signatures can panic, so an opaque check stands in.

use core::hint::black_box;
use core::ops::Range;

use m2000_core::update::image::Header;
use m2000_core::update::verify::Verifier;
use m2000_core::update::{self, Bootloader, Layout, OneSlot, Paged, Slots, Transfer, one_slot};

use crate::opaque::{Flash, Opaque, any};

type Chip = Paged<Flash<1, 8, 4096>, 2048>;

impl Verifier<Chip> for Opaque {
    opaque! {
        fn is_signed(&mut self, message: &[u8; 96], signature: &[u8; 64]) -> bool;
        fn has_digest(&mut self, flash: &mut Chip, body: Range<u32>, digest: &[u8; 64]) -> bool;
    }
}

fn boot<L: Slots>() {
    keep!(Bootloader<Chip, Opaque, L>: with_options, prepare, defer_transfer, installed);
    keep!(Transfer<Chip, Opaque, L>: new, status);
    let transfer: &mut Transfer<Chip, Opaque, L> = any();
    black_box(transfer.poll_with(any::<&mut Opaque>(), |check, serve| {
        _ = black_box((check, serve))
    }));
}

fn firmware(state: &mut Chip) {
    let _ = black_box([
        update::confirm(state),
        update::request_transfer(state),
        update::request_transfer_at(state, any(), any()),
        one_slot::confirm(state),
        one_slot::request_transfer(state),
        one_slot::request_transfer_at(state, any(), any()),
    ]);
}

pub fn keep_all() {
    keep!(boot::<Layout>, boot::<OneSlot>, firmware);
    keep!(Header: parse, placement, is_unsigned);
}
