//! Uses every engine, driver, block and device, and links only if none of them can panic.
//!
//! It is never run. Taking a function's address makes the compiler build it for any arguments
//! and any state, and what it calls back into gives values that the optimiser cannot see.

#![no_std]
#![no_main]

/// Links functions: `keep!(a, b)`, or `keep!(Type: method, method)`.
macro_rules! keep {
    ($type:ty: $($method:ident),* $(,)?) => { keep!($(<$type>::$method),*) };
    ($($function:expr),* $(,)?) => { $(core::hint::black_box($function as *const ());)* };
}

/// Implements methods so that they take anything and give anything.
macro_rules! opaque {
    ($(fn $name:ident($($argument:tt)*) $(-> $result:ty)?;)*) => {
        $(#[allow(unused_variables)]
        fn $name($($argument)*) $(-> $result)? {
            opaque!(@use $($argument)*);
            crate::opaque::any()
        })*
    };
    (@use &$(mut)? self $(, $name:ident: $type:ty)*) => { $(let _ = core::hint::black_box($name);)* };
}

#[cfg(feature = "async")]
mod asynch;
mod blocks;
mod dcon_engine;
mod devices;
mod fast_modbus;
mod maps;
mod modbus_engines;
mod opaque;
mod parts;
mod pins;
mod runtime;
mod storage;
mod update;

#[cortex_m_rt::entry]
fn main() -> ! {
    #[cfg(feature = "async")]
    asynch::keep_all();
    blocks::keep_all();
    dcon_engine::keep_all();
    devices::keep_all();
    fast_modbus::keep_all();
    maps::keep_all();
    modbus_engines::keep_all();
    parts::keep_all();
    pins::keep_all();
    runtime::keep_all();
    storage::keep_all();
    update::keep_all();
    #[cfg(feature = "planted-panic")]
    keep!(planted);
    loop {
        core::hint::spin_loop();
    }
}

#[cfg(feature = "planted-panic")]
fn planted(bytes: &[u8], index: usize) -> u8 {
    bytes[index]
}

unsafe extern "C" {
    /// Defined nowhere.
    safe fn a_panic_path_remains() -> !;
}

#[inline(never)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    a_panic_path_remains()
}
