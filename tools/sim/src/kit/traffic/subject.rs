//! What is known of the module that a request is for.

use m2000_master::{Device, Value};
use modbus_slave::map::Description;

use crate::world::Node;

/// A simulated module, or a real one as far as it has been read.
pub(crate) trait Subject {
    fn name(&self) -> &str;

    fn device(&self) -> &Device;

    /// What `value` holds, if that is known.
    fn words(&self, value: &Value) -> Option<Vec<u16>>;

    /// Whether `value` is known to have nothing to give.
    fn lacks(&self, _value: &Value) -> bool {
        false
    }
}

impl Subject for Node {
    fn name(&self) -> &str {
        self.name()
    }

    fn device(&self) -> &Device {
        &self.model().device
    }

    fn words(&self, value: &Value) -> Option<Vec<u16>> {
        Some(value.encode(self.peek(description(self, value)?)?))
    }

    fn lacks(&self, value: &Value) -> bool {
        self.words(value).is_none()
    }
}

/// The statement from which `value` was made.
pub(crate) fn description<'a>(node: &'a Node, value: &Value) -> Option<&'a Description> {
    let is_it = |it: &&Description| (it.table(), it.address()) == (value.table, value.address);
    node.model().registers().iter().find(is_it)
}

/// The address that `module` has stored, if that waits for a restart and is not `address`.
pub(crate) fn waiting_address(module: &dyn Subject, address: u8) -> Option<u8> {
    let waiting = (module.device().bus_settings()).filter(|value| value.ways.after_restart);
    let held: Vec<_> = (waiting.filter_map(|value| Some((value, module.words(value)?)))).collect();
    let stored =
        m2000_master::Setup::default().with(held.iter().map(|(it, words)| (*it, &**words)));
    stored.address.filter(|stored| *stored != address)
}
