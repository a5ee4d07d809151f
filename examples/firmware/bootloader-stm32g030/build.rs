//! Builds in the public key that `M2000_PUBLIC_KEY` names.

#[path = "../bootloader/key.rs"]
mod key;

fn main() -> Result<(), String> {
    println!("cargo::rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rerun-if-changed=memory.x");
    if cfg!(feature = "unsigned") {
        return Ok(());
    }
    key::build_in()
}
