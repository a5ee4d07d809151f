//! Links the firmware for the bootloader's slot.

#[path = "../microbit/placement.rs"]
mod placement;

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    placement::link_into(placement::layout::FIRMWARE)
}
