//! What every measured image shares.
//!
//! An image is a [`job!`]: code that runs once, and a transaction that runs for each request. The
//! transaction takes its bytes from the [`stub`] and gives its reply to it.

#![no_std]

mod runner;
pub mod stub;
pub mod timed;

use core::cell::UnsafeCell;
use core::mem::MaybeUninit;

use rs485_port::{LineSettings, Outcome, Parity, Serve};

/// The line of every serial job.
pub const LINE: LineSettings = LineSettings::new(19_200).with_parity(Parity::Even);

/// The 768 B of tables behind the Modbus jobs.
pub type Tables = modbus_slave::Arrays<128, 128, 128, 128>;

/// Defines an image's two entry points.
#[macro_export]
macro_rules! job {
    ($(start $start:block)? transaction $transaction:block) => {
        #[unsafe(no_mangle)]
        #[inline(never)]
        extern "C" fn start() {
            $($start)?
        }

        #[unsafe(no_mangle)]
        #[inline(never)]
        extern "C" fn transaction() $transaction
    };
}

/// A job that checks and reads the holding register whose address is the request's number.
#[macro_export]
macro_rules! look_up_job {
    ($map:ty) => {
        #[used]
        static MAP: $crate::Static<$map> = $crate::Static::new(<$map>::new());

        $crate::job! {
            transaction {
                use modbus_slave::{Access, Registers, Sink, Span, Table};

                let map = unsafe { MAP.borrow() };
                let (table, start) = (Table::Holding, $crate::stub::number(0) as u16);
                let (span, mut word) = (Span { table, start, count: 1 }, [0; 2]);
                let found = map.check(span, Access::Read);
                if found.and_then(|()| map.read(span, &mut Sink::new(table, &mut word))).is_ok() {
                    $crate::stub::send_all(&word);
                }
            }
        }
    };
}

/// A job's static state.
pub struct Static<T>(UnsafeCell<T>);

// SAFETY: the images have one thread and no interrupts.
unsafe impl<T> Sync for Static<T> {}

impl<T> Static<T> {
    pub const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    /// # Safety
    ///
    /// No earlier borrow may still be in use.
    #[inline(always)]
    #[allow(clippy::mut_from_ref)]
    pub unsafe fn borrow(&self) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.0.get() }
    }
}

/// Static state that is given its value at the start, as a local of `main` would be.
pub struct Late<T>(Static<MaybeUninit<T>>);

impl<T> Late<T> {
    #[allow(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self(Static::new(MaybeUninit::uninit()))
    }

    #[inline(always)]
    pub fn set(&self, value: T) {
        // SAFETY: a borrow's caller has promised that this came first.
        unsafe { self.0.borrow() }.write(value);
    }

    /// # Safety
    ///
    /// Every [`set`](Self::set), and at least one, must have come before. No earlier borrow may
    /// still be in use.
    #[inline(always)]
    #[allow(clippy::mut_from_ref)]
    pub unsafe fn borrow(&self) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { self.0.borrow().assume_init_mut() }
    }
}

/// The least that a firmware does with a serial engine: it stamps each byte with the time, sleeps
/// until the engine's deadline, and sends the reply.
#[inline(always)]
pub fn exchange<A>(engine: &mut impl Serve<A>, app: &mut A) {
    stub::receive(|byte| engine.handle_byte(byte, stub::now()));
    while let Some(deadline) = engine.deadline() {
        stub::sleep_until(deadline);
        if engine.poll(stub::now(), app) == Outcome::Reply {
            while let Some(byte) = engine.next_reply_byte() {
                stub::send(byte);
            }
        }
    }
}
