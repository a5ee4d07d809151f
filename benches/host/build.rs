//! Writes the register maps that `look_up.rs` includes.

#[path = "../maps.rs"]
mod maps;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    maps::generate();
}
