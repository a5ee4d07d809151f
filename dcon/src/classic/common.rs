//! The commands that every module has.

use crate::number::hex_byte;
use crate::{Commands, Format, Module, Refusal, Reply, Settings};

/// The CC of 1200 baud.
const FIRST_SPEED_CODE: u8 = 3;
const CHECKSUM_BIT: u8 = 0x40;

#[derive(Clone, Debug)]
pub(crate) struct Common {
    reset_unreported: bool,
}

impl Common {
    pub(crate) const fn new() -> Self {
        Self {
            reset_unreported: true,
        }
    }
}

impl<App: Module + ?Sized> Commands<App> for Common {
    fn serve(&mut self, app: &mut App, command: &[u8], reply: &mut Reply) -> Result<(), Refusal> {
        match *command {
            [b'$', b'2'] => {
                let settings = app.settings();
                let checksum = if settings.checksum { CHECKSUM_BIT } else { 0 };
                reply.ack().hex(app.type_code(), 2);
                reply.hex(speed_code(&settings), 2);
                reply.hex(checksum | settings.format as u8, 2)
            }
            [b'$', b'5'] => reply
                .ack()
                .hex(core::mem::take(&mut self.reset_unreported), 1),
            [b'$', b'F'] => reply.ack().text(App::VERSION),
            [b'$', b'M'] => reply.ack().text(App::NAME),
            [b'%', n1, n0, t1, t0, c1, c0, f1, f0] => {
                let (address, type_code) = (hex_byte(n1, n0)?, hex_byte(t1, t0)?);
                configure(
                    app,
                    address,
                    type_code,
                    hex_byte(c1, c0)?,
                    hex_byte(f1, f0)?,
                )?;
                reply.text("!").hex(address, 2)
            }
            _ => return Err(Refusal::Unknown),
        };
        Ok(())
    }
}

/// CC, or 00 for a speed that has none.
fn speed_code(settings: &Settings) -> u8 {
    settings
        .speed_index()
        .map_or(0, |index| index.wrapping_add(FIRST_SPEED_CODE))
}

fn configure(
    app: &mut (impl Module + ?Sized),
    address: u8,
    type_code: u8,
    speed: u8,
    flags: u8,
) -> Result<(), Refusal> {
    let old = app.settings();
    let mut new = Settings {
        address,
        checksum: flags & CHECKSUM_BIT != 0,
        format: Format::from_code(flags & !CHECKSUM_BIT).ok_or(Refusal::Invalid)?,
        ..old
    };
    if speed != speed_code(&old) {
        new.set_speed_index(speed.wrapping_sub(FIRST_SPEED_CODE))?;
    }
    if !app.in_init() && (new.line != old.line || new.checksum != old.checksum) {
        return Err(Refusal::Invalid);
    }
    app.set_settings(new)?;
    app.set_type_code(type_code)
        .or_else(|refusal| app.set_settings(old).and(Err(refusal)))
}
