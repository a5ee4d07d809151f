//! The family's rules for Modbus requests, and register access for the DCON commands.

use modbus_slave::{Access, Admission, Exception, Registers, Request, Sink, Span, Table, Values};

use super::member::Member;

const WRITE_ONE: u8 = 6;
const WRITE_MANY: u8 = 16;

/// Declares a PRE module's map: `register_map!` with the name, the version and the family's rules.
/// Its fields include a `character`.
///
/// Values are checked and written one by one, because what a register allows can depend on an
/// earlier one of the same request. [`admit`] keeps a request all or nothing.
macro_rules! pre_map {
    (
        $(#[$attribute:meta])*
        pub struct $type:ident = $name:literal, version_registers = $version:literal { $($field:tt)* }
    ) => {
        modbus_slave::register_map! {
            $(#[$attribute])*
            #[derive(Clone, Debug, PartialEq)]
            pub struct $type {
                /// Two characters of the name.
                name: [u16; 6] = modbus_slave::map::text($name) => holding(10).read_only(),
                /// Two characters of the firmware version.
                version: [u16; $version] = modbus_slave::map::text(super::common::VERSION)
                    => holding(16).read_only(),
                bus: super::common::Common => group(0),
                $($field)*
            }

            const RULES: Rules = modbus_slave::map::Rules::new().stop_at_first_failure();

            impl Registers {
                const FUNCTIONS: &'static [u8] = &[3, 4, 6, 16];

                fn admit(&mut self, request: modbus_slave::Request<'_>) -> modbus_slave::Admission {
                    super::registers::admit(self, request)
                }

                fn served(&mut self, _: u8, result: Result<(), modbus_slave::Exception>) {
                    self.bus.counts_reply &= result.is_ok();
                }
            }
        }

        impl super::member::Named for $type {
            const NAME: &str = $name;

            fn common(&self) -> &super::common::Common {
                &self.bus
            }

            fn common_mut(&mut self) -> &mut super::common::Common {
                &mut self.bus
            }

            fn character_mut(&mut self) -> (&mut super::common::Parity, &mut super::common::StopBits) {
                (&mut self.character.parity, &mut self.character.stop_bits)
            }

            fn line(&self) -> rs485_port::LineSettings {
                self.bus.line(self.character.parity, self.character.stop_bits)
            }
        }
    };
}
pub(super) use pre_map;

/// Tries a write of several registers on a copy, so that a refused one changes nothing.
pub(super) fn admit(module: &mut impl Member, request: Request<'_>) -> Admission {
    let trial = match request.data {
        [_, _, _, _, length, words @ ..]
            if request.function == WRITE_MANY
                && usize::from(*length) == words.len()
                && request.word(2).map(|count| 2 * usize::from(count)) == Some(words.len()) =>
        {
            try_write(module, request.word(0).unwrap_or(0), words)
        }
        // The server refuses a malformed request by itself.
        _ => Ok(()),
    };
    let is_write = matches!(request.function, WRITE_ONE | WRITE_MANY);
    module.common_mut().counts_reply = is_write && !request.broadcast && trial.is_ok();
    trial.map_or_else(Admission::Refuse, |()| Admission::Serve)
}

fn span(table: Table, start: u16, words: &[u8]) -> Result<Span, Exception> {
    let count = u16::try_from(words.len() / 2).or(Err(Exception::IllegalValue))?;
    let last = count.checked_sub(1).ok_or(Exception::IllegalValue)?;
    start.checked_add(last).ok_or(Exception::IllegalAddress)?;
    Ok(Span {
        table,
        start,
        count,
    })
}

/// Writes big-endian `words` to the holding registers from `start`, as a master would.
pub(super) fn write(map: &mut impl Registers, start: u16, words: &[u8]) -> Result<(), Exception> {
    let span = span(Table::Holding, start, words)?;
    map.check(span, Access::Write)?;
    map.write(span, Values::new(span.table, words, span.count))
}

/// What [`write`] would come to. Not inlined, so that the copy is on the stack only now.
#[inline(never)]
pub(super) fn try_write(module: &impl Member, start: u16, words: &[u8]) -> Result<(), Exception> {
    write(&mut module.clone(), start, words)
}

/// Fills `words` from the registers at `start`, as a master would read them.
pub(super) fn read(
    map: &mut impl Registers,
    table: Table,
    start: u16,
    words: &mut [u8],
) -> Result<(), Exception> {
    let span = span(table, start, words)?;
    map.check(span, Access::Read)?;
    map.read(span, &mut Sink::new(table, words))
}
