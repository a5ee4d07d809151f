//! Flash whose driver is `async`, under the same log as any other.

use core::cell::Cell as Shared;
use core::convert::Infallible;
use core::future::poll_fn;
use core::marker::PhantomData;
use core::task::{Poll, Waker};

use embedded_storage_async::nor_flash::NorFlash;

use super::cell::{Aligned, CELL, Cell};
use super::log::FlashLog;
use super::medium::{MAX_UNIT, Medium, unit};
use crate::storage::{Step, Storage, Values};

/// The most bytes that are read at once.
const BLOCK: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Read(u32),
    Write(u32),
    Erase(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mail {
    Empty,
    Ordered(Order),
    /// With whether the driver succeeded.
    Finished(Order, bool),
}

/// A mailbox between a store and a flash `F` with `embedded-storage-async`'s `NorFlash`.
///
/// `&AsyncFlash` is a [`Storage`] whose steps leave an order here and report [`Step::Waiting`].
/// [`pump`](Self::pump) carries the orders out. Run both in one task. The flash's read size may be
/// up to 64 bytes.
pub struct AsyncFlash<F> {
    capacity: usize,
    mail: Shared<Mail>,
    /// What was read, or what is to be written.
    bytes: Shared<[u8; BLOCK]>,
    /// The addresses that were read into `bytes`, and that the store has not yet passed.
    unread: Shared<(u32, u32)>,
    pump: Shared<Option<Waker>>,
    flash: PhantomData<fn(F)>,
}

impl<F> core::fmt::Debug for AsyncFlash<F> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("AsyncFlash").finish_non_exhaustive()
    }
}

impl<F: NorFlash> AsyncFlash<F> {
    /// A mailbox for all of `flash`.
    pub fn new(flash: &F) -> Self {
        const {
            assert!(
                F::READ_SIZE <= BLOCK,
                "an async flash's READ_SIZE must be up to 64"
            );
        }
        Self {
            capacity: flash.capacity(),
            mail: Shared::new(Mail::Empty),
            bytes: Shared::new([0; BLOCK]),
            unread: Shared::new((0, 0)),
            pump: Shared::new(None),
            flash: PhantomData,
        }
    }

    /// Carries out the store's orders for ever, and wakes its task after each.
    pub async fn pump(&self, mut flash: F) -> Infallible {
        loop {
            let order = poll_fn(|context| {
                if let Mail::Ordered(order) = self.mail.get() {
                    return Poll::Ready(order);
                }
                self.pump.set(Some(context.waker().clone()));
                Poll::Pending
            });
            let order = order.await;
            let succeeded = self.carry_out(&mut flash, order).await;
            self.mail.set(Mail::Finished(order, succeeded));
            poll_fn(|context| {
                context.waker().wake_by_ref();
                Poll::Ready(())
            })
            .await;
        }
    }

    async fn carry_out(&self, flash: &mut F, order: Order) -> bool {
        let mut block = Aligned(self.bytes.get());
        match order {
            Order::Erase(at) => flash.erase(at, at + F::ERASE_SIZE as u32).await.is_ok(),
            Order::Write(at) => match block.0.get(..<&Self>::UNIT as usize) {
                Some(unit) => flash.write(at, unit).await.is_ok(),
                None => false,
            },
            Order::Read(at) => {
                let least = F::READ_SIZE.max(CELL as usize);
                let from = at - at % least as u32;
                // A word that error correction refuses must not take its neighbours with it.
                for len in [
                    BLOCK.min(self.capacity.saturating_sub(from as usize)),
                    least,
                ] {
                    if let Some(bytes) = block.0.get_mut(..len)
                        && flash.read(from, bytes).await.is_ok()
                    {
                        self.bytes.set(block.0);
                        self.unread.set((from, from + len as u32));
                        return true;
                    }
                }
                false
            }
        }
    }

    /// Gives the result of `order`, or places it once the pump is free.
    fn ask(&self, order: Order, bytes: &[u8]) -> Poll<bool> {
        match self.mail.get() {
            Mail::Finished(finished, succeeded) if finished == order => {
                self.mail.set(Mail::Empty);
                return Poll::Ready(succeeded);
            }
            Mail::Ordered(_) => return Poll::Pending,
            // Any other result belongs to a job that was abandoned.
            Mail::Finished(..) | Mail::Empty => {}
        }
        let mut block = [0; BLOCK];
        (block.iter_mut().zip(bytes)).for_each(|(to, from)| *to = *from);
        self.bytes.set(block);
        self.unread.set((0, 0));
        self.mail.set(Mail::Ordered(order));
        if let Some(pump) = self.pump.take() {
            pump.wake();
        }
        Poll::Pending
    }

    /// Each cell is given once for each time that it was read, so that decay is not overlooked.
    fn take_cell(&self, at: u32) -> Option<Cell> {
        let (from, to) = self.unread.get();
        let bytes = self.bytes.get();
        let skipped = at.checked_sub(from).filter(|_| at < to)? as usize;
        let (cell, rest) = bytes.get(skipped..)?.split_first_chunk()?;
        let (cell, mut kept) = (Cell::from_bytes(*cell), [0; BLOCK]);
        (kept.iter_mut().zip(rest)).for_each(|(to, from)| *to = *from);
        self.bytes.set(kept);
        self.unread.set((at + CELL, to));
        Some(cell)
    }
}

impl<F: NorFlash> Medium for &AsyncFlash<F> {
    const PAGE: u32 = F::ERASE_SIZE as u32;
    const UNIT: u32 = unit(F::READ_SIZE, F::WRITE_SIZE, F::ERASE_SIZE);

    fn bytes(&self) -> usize {
        self.capacity
    }

    fn read_cell(&mut self, at: u32) -> Poll<Option<Cell>> {
        if self.mail.get() == Mail::Empty
            && let Some(cell) = self.take_cell(at)
        {
            return Poll::Ready(Some(cell));
        }
        self.ask(Order::Read(at), &[]).map(|_| self.take_cell(at))
    }

    fn write_unit(&mut self, at: u32, bytes: &Aligned<MAX_UNIT>) -> Poll<bool> {
        self.ask(Order::Write(at), &bytes.0)
    }

    fn erase_page(&mut self, at: u32) -> Poll<bool> {
        self.ask(Order::Erase(at), &[])
    }
}

impl<F: NorFlash> Storage for &AsyncFlash<F> {
    type State = FlashLog;

    fn step(&mut self, log: &mut FlashLog, values: &mut impl Values) -> Step {
        log.step(self, values)
    }
}
