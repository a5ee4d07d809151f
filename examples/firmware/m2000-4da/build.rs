//! With the `bootloader` feature, links the firmware for the bootloader's active slot.

#[path = "../microbit/placement.rs"]
mod placement;

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if cfg!(feature = "bootloader") {
        placement::link_into(placement::layout::FIRMWARE)?;
    }
    Ok(())
}
