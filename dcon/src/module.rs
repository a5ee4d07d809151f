//! What every module tells the engine about itself.

use rs485_port::{Duration, LineSettings};

use crate::{Format, Refusal};

/// The speeds that have a code: 03 to 0B in the classic commands, 0 to 8 in the PRE's.
pub const BAUD_RATES: [u32; 9] = [
    1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400,
];

/// What a master can change about how a module talks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Settings {
    /// 00 to FF, all of them ordinary.
    pub address: u8,
    /// Speed and character format.
    pub line: LineSettings,
    /// Whether requests and replies end in a checksum.
    pub checksum: bool,
    /// How analog values are written.
    pub format: Format,
    /// The least time from a request to its reply, up to 35 minutes. The engine waits 2.5
    /// characters in any case.
    pub reply_delay: Duration,
}

impl Settings {
    /// 8N1 at `baud`, no checksum, engineering units, no delay.
    pub const fn new(address: u8, baud: u32) -> Self {
        Self {
            address,
            line: LineSettings::new(baud),
            checksum: false,
            format: Format::Engineering,
            reply_delay: Duration::ZERO,
        }
    }

    /// The place of the speed in [`BAUD_RATES`], if it has one.
    pub fn speed_index(&self) -> Option<u8> {
        let index = BAUD_RATES.iter().position(|&baud| baud == self.line.baud());
        index.map(|index| index as u8)
    }

    pub(crate) fn set_speed_index(&mut self, index: u8) -> Result<(), Refusal> {
        let baud = BAUD_RATES.get(usize::from(index)).ok_or(Refusal::Invalid)?;
        self.line = LineSettings::new(*baud)
            .with_data_bits(self.line.data_bits())
            .with_parity(self.line.parity())
            .with_stop_bits(self.line.stop_bits());
        Ok(())
    }

    /// The settings that `module` answers with, which INIT overrides.
    pub(crate) fn in_force(module: &(impl Module + ?Sized)) -> Self {
        let stored = module.settings();
        if module.in_init() {
            Self {
                format: stored.format,
                ..Self::new(0, 9600)
            }
        } else {
            stored
        }
    }
}

/// A DCON module of any class. It owns its settings, so it decides where they are kept.
pub trait Module {
    /// What `$AAM` answers.
    const NAME: &'static str;

    /// What `$AAF` answers.
    const VERSION: &'static str = "1.00";

    /// The stored settings. The engine asks at every poll.
    fn settings(&self) -> Settings;

    /// Takes new settings, or refuses them and changes nothing. The command is answered with the
    /// old ones. Left out, the settings are fixed.
    fn set_settings(&mut self, settings: Settings) -> Result<(), Refusal> {
        unchanged(settings == self.settings())
    }

    /// The TT of `$AA2`. Left out, it is 40h, a digital module.
    fn type_code(&self) -> u8 {
        0x40
    }

    /// Takes the TT of `%AANNTTCCFF`. Left out, the type is fixed.
    fn set_type_code(&mut self, code: u8) -> Result<(), Refusal> {
        unchanged(code == self.type_code())
    }

    /// Whether the module was powered up with INIT held. It then answers at address 00, 9600 8N1,
    /// with no checksum, and `%AANNTTCCFF` may change the stored speed and checksum.
    fn in_init(&self) -> bool {
        false
    }

    /// Called once for each reply, `?AA` included, after the command has been carried out.
    fn answered(&mut self) {}
}

/// What a fixed setting says to being set: yes to the value that it has, and no to any other.
pub(crate) fn unchanged(same: bool) -> Result<(), Refusal> {
    if same { Ok(()) } else { Err(Refusal::Invalid) }
}
