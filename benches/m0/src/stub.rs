//! A UART and a clock. Every access is volatile, so the optimiser knows nothing of the requests.

use core::ptr;

use rs485_port::Instant;

unsafe extern "C" {
    /// The nRF51's `UART0.TXD`, which QEMU passes on at once. `link.x` places it.
    static mut TRANSMIT: u32;
}

#[repr(C)]
pub(crate) struct Registers {
    pub(crate) request: *const u8,
    pub(crate) request_end: *const u8,
    micros: u32,
}

pub(crate) static mut REGISTERS: Registers = Registers {
    request: ptr::null(),
    request_end: ptr::null(),
    micros: 0,
};

/// Hands over the request, one byte at a time.
#[inline(always)]
pub fn receive(mut take: impl FnMut(u8)) {
    // SAFETY: the runner has pointed these at a request, which is never empty.
    unsafe {
        let mut next = (&raw const REGISTERS.request).read_volatile();
        let end = (&raw const REGISTERS.request_end).read_volatile();
        loop {
            take(next.read_volatile());
            next = next.add(1);
            if next == end {
                break;
            }
        }
    }
}

/// Copies the request into `buffer`, as far as it fits, and returns its length.
#[inline(always)]
pub fn receive_into(buffer: &mut [u8]) -> usize {
    let mut len = 0;
    receive(|byte| {
        if let Some(slot) = buffer.get_mut(len) {
            *slot = byte;
            len += 1;
        }
    });
    len
}

/// The `index`th number of a request that is made of numbers.
#[inline(always)]
pub fn number(index: u8) -> i32 {
    // SAFETY: requests are aligned, and RAM goes on for 1 KiB after the last.
    unsafe {
        let request = (&raw const REGISTERS.request).read_volatile();
        request.cast::<i32>().add(index.into()).read_volatile()
    }
}

#[inline(always)]
pub fn send(byte: u8) {
    // SAFETY: a register that takes any byte.
    unsafe { (&raw mut TRANSMIT).write_volatile(byte.into()) }
}

#[inline(always)]
pub fn send_all(bytes: &[u8]) {
    for &byte in bytes {
        send(byte);
    }
}

/// Sends a number, low byte first.
#[inline(always)]
pub fn send_number(number: i32) {
    let [a, b, c, d] = number.to_le_bytes();
    send(a);
    send(b);
    send(c);
    send(d);
}

#[inline(always)]
pub fn now() -> Instant {
    // SAFETY: there is one thread.
    Instant::from_micros(unsafe { (&raw const REGISTERS.micros).read_volatile() })
}

#[inline(always)]
pub fn sleep_until(deadline: Instant) {
    // SAFETY: there is one thread.
    unsafe { (&raw mut REGISTERS.micros).write_volatile(deadline.as_micros()) }
}
