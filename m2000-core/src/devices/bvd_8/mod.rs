//! The BVD-8.1: eight discrete outputs, with the Modbus diagnostics.

mod pins;
mod wiring;

use io_blocks::monitor::LinkWatchdog;
use io_blocks::panel::Flash;
use modbus_slave::map::{Computed, Map};
use modbus_slave::{Admission, Exception, Reply, Request, register_map};

pub use self::pins::{Io, Leds, Pins};

/// The length of the text in function 17's reply.
const NAME_LEN: usize = 17;
const IDENTIFIER: u8 = 0xA1;
const RUNNING: u8 = 0xFF;
const ADDRESS_REGISTER: u16 = 3;

crate::line_codes! {
    enum Speed {
        B1200 = 0 => "1200", B2400 = 1 => "2400", B4800 = 2 => "4800", B9600 = 3 => "9600",
        B19200 = 4 => "19200", B38400 = 5 => "38400", B57600 = 6 => "57600", B115200 = 7 => "115200",
    }

    enum Parity { None = 0 => "8N2", AlsoNone = 1 => "8N2 (as 0)", Even = 2 => "8E1", Odd = 3 => "8O1" }
}

modbus_slave::register_enum! { enum Protocol { Rtu, Ascii } }

register_map! {
    #[derive(Clone, Debug)]
    struct Bus {
        /// In baud.
        speed: Speed = Speed::B9600 => holding(0).kept().mirrored().bus_line(),
        parity: Parity => holding(1).kept().mirrored().bus_line(),
        /// The Modbus framing.
        protocol: Protocol => holding(2).kept().mirrored().bus_line(),
        /// No broadcast can write it.
        address: u8 = 1 => holding(ADDRESS_REGISTER).range(1..=247).kept().mirrored().bus_address(),
        /// Ends an ASCII request, after CR.
        end_character: u8 = b'\n' => holding(4).kept().mirrored().bus_end_character(),
    }
}

register_map! {
    /// A BVD-8.1, for a [`Module`](crate::Module) on a board that implements [`Io`].
    #[derive(Clone, Debug)]
    pub struct Bvd8 {
        bus: Bus => group(0),
        /// 0 is off.
        link_timeout: u8 => holding(5).unit("0.1 s").kept().mirrored(),
        /// Bit 0 is output 1.
        on_link_loss: u8 => holding(6).kept().mirrored(),
        /// Bit 0 is output 1.
        at_power_up: u8 => holding(7).kept().mirrored(),
        /// Bit 0 is output 1. It starts as register 7.
        outputs: u8 => holding(8).mirrored(),
        output: [Computed<bool>; 8] => coil(0).mirrored()
            .read(|module, index| Ok(module.outputs & bit(index) != 0)).write(Self::switch),
        /// Always 0.
        unused: [Computed<bool>; 8] => discrete(8).read(|_, _| Ok(false)),

        name: &'static str = "",
        /// What the pins have, to go back to if a request fails.
        driven: u8,
        /// INIT was held at power-up, so no stored setting acts.
        in_init: bool,
        /// The press that began before power-up has not ended, and is no lamp test.
        is_first_press: bool,
        is_ignoring: bool,
        link: LinkWatchdog = LinkWatchdog::new(),
        green: Flash = Flash::new(),
        red: Flash = Flash::new(),
    }

    impl Registers {
        const FUNCTIONS: &'static [u8] = &[1, 2, 3, 4, 5, 6, 8, 11, 12, 15, 16, 17];
        const SUB_FUNCTIONS: &'static [u8] = &[0, 1, 2, 3, 4, 10, 11, 12, 13, 14, 15, 16, 17];
        const ONE_BYTE_END_CHARACTER: bool = true;

        fn admit(&mut self, request: Request<'_>) -> Admission {
            self.is_ignoring = request.broadcast && !takes_broadcast(request);
            if self.is_ignoring { Admission::Ignore } else { Admission::Serve }
        }

        fn set_end_character(&mut self, character: u8) -> Result<(), Exception> {
            self.bus.end_character = character;
            self.mark_unsaved();
            Ok(())
        }

        fn server_id(&mut self, reply: &mut Reply<'_>) -> Result<(), Exception> {
            let name = self.name.bytes().chain(core::iter::repeat(b' ')).take(NAME_LEN);
            [IDENTIFIER, RUNNING].into_iter().chain(name).for_each(|byte| reply.push(byte));
            Ok(())
        }
    }
}

impl Bvd8 {
    fn switch(&mut self, index: usize, on: bool) -> Result<(), Exception> {
        self.outputs = if on {
            self.outputs | bit(index)
        } else {
            self.outputs & !bit(index)
        };
        Ok(())
    }
}

const fn bit(index: usize) -> u8 {
    1 << (index % 8)
}

/// Register writes only, and none that would give every module the same address.
fn takes_broadcast(request: Request<'_>) -> bool {
    let count = match request.function {
        6 => 1,
        16 => request.word(2).unwrap_or(0),
        _ => return false,
    };
    let offset = request
        .word(0)
        .and_then(|start| ADDRESS_REGISTER.checked_sub(start));
    offset.is_none_or(|offset| offset >= count)
}
