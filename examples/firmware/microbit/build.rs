//! Shows the linker where its scripts are.

use std::{env, fs, io, path::Path};

fn main() -> io::Result<()> {
    println!("cargo::rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rerun-if-changed=memory.x");
    // `cortex-m-rt` includes this script for the names of interrupts. With those, the HAL has one.
    if !cfg!(feature = "interrupts") {
        let folder = env::var("OUT_DIR").map_err(io::Error::other)?;
        fs::write(Path::new(&folder).join("device.x"), "")?;
        println!("cargo::rustc-link-search={folder}");
    }
    Ok(())
}
