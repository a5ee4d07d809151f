//! What the PRE modules need from their boards. Channels count from 0, and no method may wait.

use io_blocks::analog::TwoPointCorrection;
use io_blocks::meter::MainsConfig;

/// What a board gives in place of a value when nothing is connected.
pub const OPEN_CIRCUIT: i32 = i32::MAX;

/// The jumpers and LEDs of every PRE module.
pub trait Io {
    /// Whether the INIT jumper is in place. Left so for the first 5 s, it is a factory reset.
    fn has_init_jumper(&mut self) -> bool;

    /// Whether the bootloader jumper is in place. If so at power-up, the module stops with
    /// [`Stop::Update`](crate::Stop::Update) and drives no output.
    ///
    /// Give `false` after the bootloader's own restart, or the firmware would never get its turn.
    fn has_bootloader_jumper(&mut self) -> bool {
        false
    }

    /// Sets the LEDs. Called when they change.
    fn set_leds(&mut self, leds: Leds);
}

/// The front panel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Leds {
    /// The error LED.
    pub error: bool,
    /// The state LED.
    pub state: bool,
    /// A bit for each channel's LED: the inputs first, then the outputs.
    pub channels: u16,
}

impl Leds {
    /// What a PRE's bootloader shows after `elapsed_ms` in it.
    ///
    /// ```
    /// use m2000_core::devices::pre::Leds;
    ///
    /// let leds = [0, 1999, 2000, 2999, 3000].map(Leds::in_bootloader);
    /// assert_eq!(leds.map(|leds| leds.state), [true, true, false, false, true]);
    /// assert!(leds.iter().all(|leds| leds.error));
    /// ```
    pub const fn in_bootloader(elapsed_ms: u32) -> Self {
        Self {
            error: true,
            state: elapsed_ms % 3000 < 2000,
            channels: 0,
        }
    }
}

/// Analog inputs.
pub trait InputIo {
    /// The newest conversion of `input` that was made with `setup`, in its unit, or `None` until
    /// there is one. Called once per refresh for each input that is on.
    fn convert(&mut self, input: usize, setup: Setup) -> Option<i32>;

    /// Starts the converter's self-calibration, if it has one. Called once at power-up, before any
    /// input is read.
    ///
    /// Until it is done, [`convert`](Self::convert) gives `None`, and the inputs read 0.
    fn start_self_calibration(&mut self) {}

    /// Whether the converter has failed, as when it does not answer or could not calibrate itself.
    /// That lights the error LED. Called every 2 ms.
    fn has_failed(&mut self) -> bool {
        false
    }
}

/// How an input is to be measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Setup {
    /// What is measured, and what the result counts.
    pub unit: Unit,
    /// The largest signal that matters, in that unit, for choosing a gain.
    pub full_scale: i32,
    /// Against the common terminal, instead of between the input's own two.
    pub single_ended: bool,
    /// The converter's filter, where a master can choose it.
    pub rate: Option<AdcRate>,
}

/// What a conversion counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Unit {
    /// µV, on ranges of 1 V and more.
    Microvolts,
    /// nV, on the smaller ranges and thermocouples.
    Nanovolts,
    /// nA, through the input's shunt.
    Nanoamps,
    /// 0.00001 Ω.
    TenMicroohms,
}

/// The rate that a converter's filter rejects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum AdcRate {
    /// 50 Hz. Inputs are refreshed every 80 ms.
    Hz50,
    /// 60 Hz, and 70 ms.
    Hz60,
    /// 250 Hz, and 16 ms.
    Hz250,
}

/// The sensor at a thermocouple module's terminals.
pub trait ColdJunctionIo {
    /// Its temperature in 0.001 °C, or [`OPEN_CIRCUIT`].
    fn cold_junction_millicelsius(&mut self) -> i32;
}

/// Analog outputs.
pub trait OutputIo {
    /// Drives an output. Called whenever the value may have changed.
    fn set_output(&mut self, output: usize, drive: Drive);

    /// A bit for each output with a fault: an open loop, overheating or a dead DAC.
    fn output_faults(&mut self) -> u8;

    /// The maker's calibration of an output: from the µV that are wanted to the µV to drive. By
    /// default, none.
    ///
    /// It holds until a master calibrates that output, and again after a factory reset.
    fn factory_calibration(&self, _output: usize) -> TwoPointCorrection {
        TwoPointCorrection::IDENTITY
    }
}

/// What an output is to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Drive {
    /// Nothing.
    Off,
    /// A voltage. Calibration can take it up to 1.5 V past ±10 V.
    Microvolts(i32),
    /// A current, 0 to 20 mA.
    Nanoamps(i32),
}

/// A strain-gauge bridge.
pub trait BridgeIo {
    /// Its filtered signal in nV per V of excitation, or [`OPEN_CIRCUIT`]. Called every 10 ms.
    fn bridge_signal(&mut self) -> i32;
}

/// A mains voltage and current, sampled together at a steady rate.
pub trait MainsIo {
    /// The rate, and what full scale stands for.
    const SAMPLING: MainsConfig;

    /// The oldest pair of voltage and current that has not been taken yet.
    ///
    /// Up to 128 are taken every 2 ms. The queue should outlast a flash erase, as a DMA ring can.
    fn next_samples(&mut self) -> Option<(i16, i16)>;
}
