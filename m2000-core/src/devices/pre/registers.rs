//! The family's rules for Modbus requests.

use modbus_slave::{Admission, Request};

use super::member::Member;
use crate::devices::trial::{register_write, try_write};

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
                name: [u16; 6] = modbus_slave::map::text($name) => holding(10).read_only().identifies(),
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
    let write = register_write(request);
    module.common_mut().counts_reply = write.is_some() && !request.broadcast;
    let several = write.filter(|(span, _)| span.count > 1);
    let trial = several.map_or(Ok(()), |(span, values)| try_write(module, span, values));
    trial.map_or_else(Admission::Refuse, |()| Admission::Serve)
}
