//! The M2000-4DA: four voltage inputs, four contacts and four outputs with PWM and logic.

mod analog;
mod bus;
mod clock;
mod contact;
mod cycle;
mod io;
mod output;
mod panel;
mod pins;
mod service;
mod supply;
mod system;
mod wiring;

use io_blocks::contact::DebouncerBank;
use io_blocks::monitor::LinkWatchdog;
use io_blocks::panel::SequenceReader;
use modbus_slave::map::{Computed, Map, Rules};
use modbus_slave::{Admission, Exception, Request, register_map};

use self::analog::Analog;
use self::bus::Bus;
use self::clock::Clock;
use self::contact::Contact;
pub use self::io::{Identity, Indicators, Io};
use self::output::Output;
use self::panel::Panel;
pub use self::pins::Pins;
use self::service::Mode;
use self::supply::Supply;
use self::system::System;

const RESTART: u16 = 0xA501;
const FACTORY_BUS: u16 = 0xA502;

register_map! {
    /// An M2000-4DA, for a [`Module`](crate::Module) on a board that implements [`Io`].
    #[derive(Clone, Debug)]
    // Cortex-M0 reaches the first fields of a struct with the fewest instructions.
    #[repr(C)]
    pub struct M2000_4da {
        mode: Mode = Mode::Starting,
        /// The ticks that are being made up after a stall.
        missed_ticks: u32,
        /// The samples that have just been missed bring no ticks to make up.
        has_skipped_time: bool,
        clock_lag_micros: u32,
        /// Which of a cycle's eight ticks comes next.
        tick_slot: u8,
        pending: Option<Pending>,
        /// What the board's outputs were last set to.
        driven: u8,
        is_coil_written: bool,
        cycle: u16,
        debouncers: DebouncerBank<4> = DebouncerBank::new(),
        link: LinkWatchdog = LinkWatchdog::new(),
        button: SequenceReader = SequenceReader::new(),
        panel: Panel = Panel::new(),

        clock: Clock => group(32768).no_backup(),
        bus: Bus => group(28672),
        contacts: [Contact; 4] => group(0).stride(128),
        system: System => group(36864),
        /// A501h restarts and A502h restores the factory's bus settings, after the reply.
        command: Computed<u16> => holding(36864).range(0xA501..=0xA502).write_only()
            .restarts_with(RESTART).write(Self::command),
        outputs: [Output; 4] = Output::all() => group(4096).stride(128),
        analog: [Analog; 4] => group(8192).stride(128),
        supplies: [Supply; 2] => group(24576).stride(128),
    }

    const RULES: Rules = Rules::new()
        .stop_at_first_failure()
        .bad_value(Exception::DeviceFailure)
        .write_only_read(Exception::DeviceFailure);

    impl Registers {
        const FUNCTIONS: &'static [u8] = &[1, 2, 3, 4, 5, 6, 15, 16, 22, 23];
        const STRICT_PADDING: bool = true;

        fn admit(&mut self, request: Request<'_>) -> Admission {
            self.is_coil_written = matches!(request.function, 5 | 15);
            if self.mode == Mode::Running { Admission::Serve } else { Admission::Ignore }
        }
    }
}

/// What waits for the reply to leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pending {
    StoredBus,
    FactoryBus,
    Restart,
    Transfer,
}

impl M2000_4da {
    fn command(&mut self, command: u16) -> Result<(), Exception> {
        match command {
            RESTART => self.pending = Some(Pending::Restart),
            FACTORY_BUS => self.restore_factory_bus(),
            _ => return Err(Exception::DeviceFailure),
        }
        Ok(())
    }

    #[inline(never)]
    fn restore_factory_bus(&mut self) {
        (self.bus, self.pending) = (const { Bus::new() }, Some(Pending::FactoryBus));
        self.mark_unsaved();
    }
}
