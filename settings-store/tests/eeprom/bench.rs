//! Values in RAM, and `eeprom24x` on a simulated chip.

use std::time::Duration;

use eeprom24x::{Eeprom24x, SlaveAddr};
use settings_store::mock::SimEeprom;
use settings_store::{
    Condition, Eeprom, EepromLog, Entry, Error, Job, State, Step, Storage, Values,
};

#[derive(Clone, Debug)]
pub(crate) struct Ram(pub(crate) Vec<Entry>);

impl Ram {
    /// `count` values of 16 bits, scattered over three tables.
    pub(crate) fn narrow(count: u32) -> Self {
        let key = |index: u32| (2 + index * 3 / count) << 16 | (index * 101);
        Self((0..count).map(|index| Entry::new(key(index), 0)).collect())
    }

    /// Every fifth has 32 bits.
    pub(crate) fn mixed(count: u32) -> Self {
        let mut ram = Self::narrow(count);
        ram.0
            .iter_mut()
            .step_by(5)
            .for_each(|entry| entry.is_wide = true);
        ram
    }
}

impl Values for Ram {
    fn slots(&self) -> usize {
        self.0.len()
    }

    fn entry(&mut self, slot: usize) -> Option<Entry> {
        self.0.get(slot).copied()
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn retained(&self) -> usize {
        0
    }

    fn changes(&self) -> usize {
        self.0.iter().filter(|entry| entry.is_changed).count()
    }

    fn holds(&self, key: u32) -> bool {
        self.0.iter().any(|entry| entry.key == key && entry.is_held)
    }

    fn restore(&mut self, key: u32, bits: u32) {
        if let Some(entry) = self.0.iter_mut().find(|entry| entry.key == key) {
            (entry.bits, entry.is_held) = (bits, true);
        }
    }
}

type Stepper = Box<dyn FnMut(&mut EepromLog, &mut Ram) -> Step>;

pub(crate) struct Bench {
    pub(crate) chip: SimEeprom,
    pub(crate) ram: Ram,
    pub(crate) state: EepromLog,
    step: Stepper,
}

impl Bench {
    /// A chip of the 24C series with `size` bytes, and a firmware that has started.
    pub(crate) fn new(size: usize, ram: Ram) -> Self {
        macro_rules! chip {
            ($new:ident, $page:literal) => {{
                let chip = SimEeprom::new(size, $page);
                let driver = Eeprom24x::$new(chip.clone(), SlaveAddr::default());
                let mut storage =
                    Eeprom::<_, $page>::new(eeprom24x::Storage::new(driver, chip.clone()));
                (
                    chip,
                    Box::new(move |state: &mut _, ram: &mut Ram| storage.step(state, ram))
                        as Stepper,
                )
            }};
        }
        let (chip, step) = match size {
            256 => chip!(new_24x02, 8),
            1024 => chip!(new_24x08, 16),
            8192 => chip!(new_24x64, 32),
            _ => chip!(new_24x512, 128),
        };
        let state = EepromLog::NEW;
        let mut bench = Self {
            chip,
            ram,
            state,
            step,
        };
        bench.restart();
        bench
    }

    pub(crate) fn run(&mut self, job: Job) -> Result<(), Error> {
        self.state.begin(job);
        loop {
            let before = self.chip.time();
            let step = (self.step)(&mut self.state, &mut self.ram);
            assert!(
                self.chip.time() - before < Duration::from_millis(12),
                "a long step"
            );
            if let Step::Done(result) = step {
                return result;
            }
        }
    }

    pub(crate) fn restart(&mut self) -> Condition {
        self.chip.restore_power();
        self.state = EepromLog::NEW;
        for entry in &mut self.ram.0 {
            (entry.bits, entry.is_held, entry.is_changed) = (0, false, false);
        }
        self.run(Job::Load).unwrap();
        self.state.condition()
    }

    /// Saves `(slot, bits)` pairs, as a request would.
    pub(crate) fn write(
        &mut self,
        changes: impl IntoIterator<Item = (usize, u32)>,
    ) -> Result<(), Error> {
        let before = self.ram.clone();
        for (slot, bits) in changes {
            let entry = &mut self.ram.0[slot];
            entry.is_changed |= !entry.is_held || entry.bits != bits;
            (entry.bits, entry.is_held) = (bits, true);
        }
        let result = self.run(Job::Save);
        self.ram
            .0
            .iter_mut()
            .for_each(|entry| entry.is_changed = false);
        result.inspect_err(|_| self.ram = before)
    }

    pub(crate) fn write_all(&mut self, base: u32) {
        let slots = 0..self.ram.0.len();
        self.write(slots.map(|slot| (slot, base + slot as u32)))
            .unwrap();
    }

    pub(crate) fn values(&self) -> Vec<u32> {
        self.ram.0.iter().map(|entry| entry.bits).collect()
    }

    pub(crate) fn writes(&self) -> u32 {
        self.chip.writes().iter().sum()
    }

    pub(crate) fn assert_outlives_a_restart(&mut self) {
        let values = self.values();
        assert_eq!((self.restart(), self.values()), (Condition::Good, values));
    }
}
