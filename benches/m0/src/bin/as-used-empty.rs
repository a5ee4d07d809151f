//! What is subtracted from the size of each as-used image.

#![no_std]
#![no_main]

#[path = "../as_used/mod.rs"]
mod as_used;

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    loop {
        as_used::Register::Sleep.set(0);
    }
}
