//! Builds in the public key that `M2000_PUBLIC_KEY` names, and holds the code to its 28 KiB.

mod key;
#[path = "../microbit/placement.rs"]
mod placement;

fn main() -> Result<(), String> {
    placement::link_into(placement::layout::BOOTLOADER).map_err(|cause| cause.to_string())?;
    key::build_in()
}
