//! Starts the chip and runs a transaction for each request that the emulator has put in RAM.

use crate::stub::{self, REGISTERS};

/// Each request is a 32-bit length and its bytes, padded to 4. A length of 0 ends them.
const REQUESTS: *const u32 = 0x2000_2000 as _;
/// Follows each reply, so that silence shows too.
const END_OF_REPLY: &[u8] = b"<end>";

const UART_START_TRANSMITTER: *mut u32 = 0x4000_2008 as _;
const UART_ENABLE: *mut u32 = 0x4000_2500 as _;

unsafe extern "C" {
    safe fn start();
    safe fn transaction();
    static mut __data_start: u32;
    static mut __data_end: u32;
    static __data_source: u32;
}

#[used]
#[unsafe(link_section = ".vectors")]
static VECTORS: [unsafe extern "C" fn() -> !; 3] = [reset, finished, finished];

#[unsafe(no_mangle)]
unsafe extern "C" fn reset() -> ! {
    // SAFETY: nothing else runs yet, and the addresses are those of `link.x` and the nRF51.
    unsafe {
        let (mut from, mut to) = (&raw const __data_source, &raw mut __data_start);
        while to < &raw mut __data_end {
            to.write_volatile(from.read_volatile());
            (from, to) = (from.wrapping_add(1), to.wrapping_add(1));
        }
        UART_ENABLE.write_volatile(4);
        UART_START_TRANSMITTER.write_volatile(1);

        start();
        let mut next = REQUESTS;
        while let len @ 1.. = next.read_volatile() as usize {
            let request = next.add(1);
            (&raw mut REGISTERS.request).write_volatile(request.cast());
            (&raw mut REGISTERS.request_end).write_volatile(request.cast::<u8>().add(len));
            transaction();
            stub::send_all(END_OF_REPLY);
            next = request.add(len.div_ceil(4));
        }
    }
    finished()
}

/// The emulator is stopped here. After a fault or a panic, replies will be missing.
#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn finished() -> ! {
    loop {
        core::hint::spin_loop();
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    finished()
}
