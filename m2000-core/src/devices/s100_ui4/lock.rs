//! The key that opens the settings for writing.

use core::mem::take;

use modbus_slave::{Access, Call, Exception, Registers, Request};

use crate::devices::trial::{register_write, try_write};

pub(super) const KEY_REGISTER: u16 = 20001;
pub(super) const KEY: u16 = 0xA55A;
const KEY_FUNCTION: u8 = 68;
const OPEN_MS: u16 = 60_000;
const FIRST_SETTING: u16 = 45000;

#[derive(Clone, Debug)]
pub(super) struct Lock {
    pub(super) is_off: bool,
    /// What is left of a key sent by function 6 or 16.
    any_requests_ms: u16,
    /// What is left of a key sent by function 68.
    one_request_ms: u16,
}

impl Lock {
    pub(super) const fn new() -> Self {
        Self {
            is_off: false,
            any_requests_ms: 0,
            one_request_ms: 0,
        }
    }

    pub(super) fn tick(&mut self, elapsed_ms: u16) {
        self.any_requests_ms = self.any_requests_ms.saturating_sub(elapsed_ms);
        self.one_request_ms = self.one_request_ms.saturating_sub(elapsed_ms);
    }

    /// Whether it is open to the request that has just come, which spends a single-use key.
    pub(super) fn opens(&mut self) -> bool {
        take(&mut self.one_request_ms) > 0 || self.any_requests_ms > 0 || self.is_off
    }

    pub(super) fn unlock_for_a_minute(&mut self, _key: u16) -> Result<(), Exception> {
        self.any_requests_ms = OPEN_MS;
        Ok(())
    }

    pub(super) fn unlock_for_one_request(&mut self, call: &mut Call<'_>) -> Result<(), Exception> {
        if call.request().function != KEY_FUNCTION {
            return Err(Exception::IllegalFunction);
        }
        let (span, mut values) = call.as_register_write()?;
        if (span.start, span.count) != (KEY_REGISTER, 1) {
            return Err(Exception::IllegalAddress);
        }
        if values.next() != Some(KEY) {
            return Err(Exception::IllegalValue);
        }
        self.one_request_ms = OPEN_MS;
        call.echo(4);
        Ok(())
    }
}

/// Refuses a write to the settings of `map` that is locked, or of which only a part could be done.
pub(super) fn guard_settings(
    map: &(impl Registers + Clone),
    is_open: bool,
    request: Request<'_>,
) -> Result<(), Exception> {
    let write = register_write(request).filter(|(span, _)| span.start >= FIRST_SETTING);
    let Some((span, values)) = write else {
        return Ok(());
    };
    map.check(span, Access::Write)?;
    if !is_open {
        return Err(Exception::DeviceFailure);
    }
    // Whether a range exists depends on a quantity that the same request may be changing, so the
    // write is tried on a copy.
    try_write(map, span, values)
}
