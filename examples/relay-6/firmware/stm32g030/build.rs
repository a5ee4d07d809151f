//! Tells the linker where the firmware lies.

use std::path::Path;
use std::{env, fs};

#[path = "src/layout.rs"]
mod layout;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (start, len) = (layout::FIRMWARE.start, layout::FIRMWARE.len());
    let memory = format!(
        "MEMORY {{
            FLASH : ORIGIN = {start}, LENGTH = {len}
            RAM : ORIGIN = 0x20000000, LENGTH = 8K
        }}"
    );
    let folder = env::var("OUT_DIR")?;
    fs::write(Path::new(&folder).join("memory.x"), memory)?;
    println!("cargo::rustc-link-search={folder}");
    println!("cargo::rerun-if-changed=src/layout.rs");
    Ok(())
}
