//! For the build scripts of bootloaders.

use std::path::Path;
use std::{env, fs};

/// Copies the public key that `M2000_PUBLIC_KEY` names to `key.pub` in `OUT_DIR`.
pub fn build_in() -> Result<(), String> {
    println!("cargo::rerun-if-env-changed=M2000_PUBLIC_KEY");
    let key = match env::var("M2000_PUBLIC_KEY") {
        Ok(path) => read_key(&path).map_err(|cause| format!("M2000_PUBLIC_KEY={path}: {cause}"))?,
        Err(_) => {
            println!("cargo::warning=without M2000_PUBLIC_KEY this bootloader takes no image");
            [0; 32]
        }
    };
    let folder = env::var("OUT_DIR").map_err(|cause| cause.to_string())?;
    fs::write(Path::new(&folder).join("key.pub"), key).map_err(|cause| cause.to_string())
}

fn read_key(path: &str) -> Result<[u8; 32], String> {
    if Path::new(path).is_relative() {
        return Err("the path must be absolute".into());
    }
    println!("cargo::rerun-if-changed={path}");
    let bytes = fs::read(path).map_err(|cause| cause.to_string())?;
    let key = bytes.try_into();
    key.map_err(|_| "this is not a .pub file from `m2000-update keygen`".into())
}
