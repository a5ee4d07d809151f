//! What the page can do to a module.

use serde_json::Value;

use crate::error::{Result, bail};
use crate::kit::scenario::words::pin_value;
use crate::world::{Bus, Node};

/// `{"module": 0, "pin": "ain1", "value": "2,5"}`, with the value as a scenario would have it.
pub(super) fn set(bus: &mut Bus, order: &Value) -> Result<()> {
    let (Some(pin), Some(value)) = (order["pin"].as_str(), order["value"].as_str()) else {
        bail!("`pin` and `value` must be strings");
    };
    module(bus, order)?.set(pin, pin_value(value.trim())?)
}

/// `{"module": 0, "on": false}`.
pub(super) fn power(bus: &mut Bus, order: &Value) -> Result<()> {
    match order["on"].as_bool() {
        Some(true) => module(bus, order)?.power_on(),
        Some(false) => module(bus, order)?.power_off(),
        None => bail!("`on` must be true or false"),
    }
    Ok(())
}

fn module<'a>(bus: &'a mut Bus, order: &Value) -> Result<&'a mut Node> {
    let last = bus.nodes().len() - 1;
    match order["module"].as_u64().map(usize::try_from) {
        Some(Ok(index)) if index <= last => Ok(&mut bus[index]),
        _ => bail!("`module` must be from 0 to {last}"),
    }
}
