//! For the build scripts of images that share the flash with another.

use std::ops::Range;
use std::path::Path;
use std::{env, fs, io};

#[expect(dead_code)]
#[path = "src/layout.rs"]
pub mod layout;

/// Links the image into `flash`, with a `memory.x` that is found before the board's own.
pub fn link_into(flash: Range<u32>) -> io::Result<()> {
    let folder = env::var("OUT_DIR").map_err(io::Error::other)?;
    let (start, end) = (flash.start, flash.end);
    let board = include_str!("memory.x");
    let script = format!("__image_start = {start};\n__image_end = {end};\n{board}");
    println!("cargo::rustc-link-search={folder}");
    fs::write(Path::new(&folder).join("memory.x"), script)
}
