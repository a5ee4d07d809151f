//! The stepwise contract under power cuts, on each kind of flash, with upkeep and power-fail saves.

use std::cell::RefCell;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use embedded_storage::nor_flash::{ErrorType, NorFlash, ReadNorFlash};
use embedded_storage_async::nor_flash as asynch;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use settings_store::mock::{FlashError, SimFlash};
use settings_store::{AsyncFlash, Entry, FlashLog, Job, State, Step, Storage};

use crate::{Values, first_release};

const KEYS: usize = 12;
const RETAINED: usize = 3;
/// Another firmware's, which RAM does not speak for.
const FOREIGN: (u32, u32) = (1000, 5);

#[derive(Default)]
struct Ram {
    values: Values,
    changed: Vec<u32>,
}

impl settings_store::Values for Ram {
    fn slots(&self) -> usize {
        KEYS
    }

    fn entry(&mut self, slot: usize) -> Option<Entry> {
        let key = slot as u32;
        let mut entry = Entry::new(key, self.values.get(&key).copied().unwrap_or(0));
        (entry.is_held, entry.is_changed) = (self.holds(key), self.changed.contains(&key));
        Some(entry)
    }

    fn count(&self) -> usize {
        KEYS
    }

    fn retained(&self) -> usize {
        RETAINED
    }

    fn changes(&self) -> usize {
        self.changed.len()
    }

    fn holds(&self, key: u32) -> bool {
        key != FOREIGN.0 && self.values.contains_key(&key)
    }

    fn restore(&mut self, key: u32, bits: u32) {
        self.values.insert(key, bits);
    }
}

/// A view of a simulated flash, with each byte XORed with `mask`. FFh makes it erase to 00h.
struct View<'a, const WRITE: usize> {
    flash: &'a RefCell<SimFlash<WRITE, 256>>,
    mask: u8,
}

impl<const WRITE: usize> ErrorType for View<'_, WRITE> {
    type Error = FlashError;
}

impl<const WRITE: usize> ReadNorFlash for View<'_, WRITE> {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), FlashError> {
        self.flash.borrow_mut().read(offset, bytes)?;
        bytes.iter_mut().for_each(|byte| *byte ^= self.mask);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.flash.borrow().capacity()
    }
}

impl<const WRITE: usize> NorFlash for View<'_, WRITE> {
    const WRITE_SIZE: usize = WRITE;
    const ERASE_SIZE: usize = 256;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), FlashError> {
        self.flash.borrow_mut().erase(from, to)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), FlashError> {
        let bytes: Vec<u8> = bytes.iter().map(|byte| byte ^ self.mask).collect();
        self.flash.borrow_mut().write(offset, &bytes)
    }
}

/// Each operation takes two polls.
struct Slow<'a, const WRITE: usize>(View<'a, WRITE>);

async fn pause() {
    let mut has_paused = false;
    std::future::poll_fn(|_| match std::mem::replace(&mut has_paused, true) {
        true => Poll::Ready(()),
        false => Poll::Pending,
    })
    .await;
}

impl<const WRITE: usize> ErrorType for Slow<'_, WRITE> {
    type Error = FlashError;
}

impl<const WRITE: usize> asynch::ReadNorFlash for Slow<'_, WRITE> {
    const READ_SIZE: usize = 1;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), FlashError> {
        pause().await;
        self.0.read(offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.0.capacity()
    }
}

impl<const WRITE: usize> asynch::NorFlash for Slow<'_, WRITE> {
    const WRITE_SIZE: usize = WRITE;
    const ERASE_SIZE: usize = 256;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), FlashError> {
        pause().await;
        self.0.erase(from, to)
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), FlashError> {
        pause().await;
        self.0.write(offset, bytes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// No weak bits, so that the first release must find every acknowledged value too.
    Plain,
    Weak,
    ErasesToZero,
    Async,
}

struct Sweep {
    random: TestRng,
    /// What the next start may find.
    possible: Vec<Values>,
    abandoned: u32,
}

impl Sweep {
    fn below(&mut self, end: u32) -> u32 {
        self.random.next_u32() % end
    }

    /// From a start until the power is cut.
    fn live<const WRITE: usize>(
        &mut self,
        flash: &RefCell<SimFlash<WRITE, 256>>,
        kind: Kind,
        mut step: impl FnMut(&mut FlashLog, &mut Ram) -> Step,
    ) {
        let (mut log, mut ram) = (FlashLog::NEW, Ram::default());
        let mut job = Job::Load;
        while flash.borrow().has_power() {
            log.begin(job);
            let mut patience = self.below(120);
            let result = loop {
                if let Step::Done(result) = step(&mut log, &mut ram) {
                    break Some(result);
                }
                patience = patience.saturating_sub(1);
                if job == Job::Upkeep && patience == 1 && log.abandon() {
                    break None;
                }
            };
            assert!(result.is_none_or(|it| it.is_ok()) || !flash.borrow().has_power());
            if job == Job::Load {
                assert!(log.condition().is_sound(), "{log:?}");
                assert!(self.possible.contains(&ram.values), "{:?}", self.possible);
            } else if job != Job::Upkeep && result == Some(Ok(())) {
                self.possible = vec![ram.values.clone()];
                if kind == Kind::Plain {
                    let rolled_back = first_release::read(&flash.borrow().to_bytes(), 256);
                    assert_eq!(rolled_back, ram.values);
                }
            }

            ram.changed.clear();
            self.abandoned += u32::from(result.is_none());
            job = match result {
                None => Job::PowerFail,
                _ if log.needs_upkeep() && self.below(4) != 0 => Job::Upkeep,
                _ => Job::Save,
            };
            let (keys, count) = match job {
                Job::PowerFail => (RETAINED, RETAINED as u32),
                Job::Save => (KEYS, self.below(4)),
                _ => continue,
            };
            let first = self.below(keys as u32);
            ram.changed = (first..first + count)
                .map(|key| key % keys as u32)
                .collect();
            for &key in &ram.changed {
                let value = [0, u32::MAX, self.random.next_u32()][self.below(3) as usize];
                ram.values.insert(key, value);
            }
            if flash.borrow().has_power() {
                self.possible.push(ram.values.clone());
            }
        }
    }
}

fn sweep<const WRITE: usize>(kind: Kind, pages: usize, cuts: u32) {
    let mut flash = SimFlash::<WRITE, 256>::new(pages).with_seed(cuts.into());
    if kind != Kind::Plain {
        flash = flash.with_weak_bits();
    }
    if pages > 4 {
        flash.set_endurance(3, 0);
    }
    let flash = &RefCell::new(flash);
    let mask = if kind == Kind::ErasesToZero { 0xFF } else { 0 };
    let view = || View { flash, mask };
    let mut store = settings_store::Store::open(&mut view());
    store.commit(&mut view(), [FOREIGN].into_iter()).unwrap();

    let mut sweep = Sweep {
        random: TestRng::from_seed(RngAlgorithm::XorShift, &[(WRITE + pages) as u8; 16]),
        possible: vec![Values::from([FOREIGN])],
        abandoned: 0,
    };
    for _ in 0..cuts {
        let span = [3, 25, 120][sweep.below(3) as usize];
        flash.borrow_mut().restore_power();
        flash.borrow_mut().cut_power_after(sweep.below(span).into());
        if kind == Kind::Async {
            let mailbox = AsyncFlash::new(&Slow(view()));
            let mut pump = pin!(mailbox.pump(Slow(view())));
            sweep.live(flash, kind, |log, ram| {
                _ = pump.as_mut().poll(&mut Context::from_waker(Waker::noop()));
                (&mailbox).step(log, ram)
            });
        } else {
            sweep.live(flash, kind, |log, ram| view().step(log, ram));
        }
    }
    assert!(sweep.abandoned > 0 && flash.borrow().most_erases() > cuts / 50);
    println!("{kind:?}, {pages} pages, words of {WRITE} B: {cuts} cuts");
}

fn sweep_every_kind(cuts: u32) {
    for kind in [Kind::Plain, Kind::Weak, Kind::ErasesToZero, Kind::Async] {
        sweep::<4>(kind, 2, cuts / 4);
        sweep::<1>(kind, 4, cuts / 4);
        sweep::<8>(kind, 7, cuts / 4);
        sweep::<16>(kind, 8, cuts / 4);
    }
}

#[test]
fn cuts_lose_nothing_on_any_kind_of_flash() {
    sweep_every_kind(2000);
}

#[test]
#[ignore = "a long sweep"]
fn a_hundred_thousand_cuts_lose_nothing_on_each_kind_of_flash() {
    sweep_every_kind(100_000);
}
