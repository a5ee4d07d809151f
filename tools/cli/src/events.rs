//! One module's Fast Modbus events, for `m2000 watch`.

use m2000_master::fast::{Events, Priority};
use m2000_master::{Address, Error, Framing, Master, Module, Reading, Result, Value};
use modbus_slave::map::{Kind, Number};

/// Every module of a full bus may have an old packet waiting.
const MOST_OLD_PACKETS: usize = 256;

/// What a poll has brought.
pub(crate) enum News {
    /// No module has anything to say.
    None,
    /// Values by their places among those watched. There are none if the packet was another module's.
    Changes(Vec<(usize, Reading)>),
    /// The module has forgotten the subscription.
    Restarted,
}

pub(crate) struct Subscription {
    events: Events,
    address: u8,
    /// For each value watched, whether its changes come as events.
    reports: Vec<bool>,
    /// The last poll failed, as all do while two other modules share an address.
    is_interrupted: bool,
}

impl Subscription {
    /// `None` if none of `values` will report, or the way to the module cannot carry events.
    pub(crate) fn open(module: &mut Module<'_, '_>, values: &[&Value]) -> Result<Option<Self>> {
        let has_events = values.iter().any(|it| it.ways.has_events);
        let (Address::Unit(address), Framing::Rtu, true) =
            (module.address, module.master.framing(), has_events)
        else {
            return Ok(None);
        };
        let mut this = Self {
            events: Events::new(),
            address,
            reports: Vec::new(),
            is_interrupted: false,
        };
        match this.subscribe(module.master, values) {
            Ok(()) => Ok(this.reports.contains(&true).then_some(this)),
            Err(Error::Exception(_)) => Ok(None),
            Err(error) if error.is_unanswered() => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn subscribe(&mut self, master: &mut Master<'_>, values: &[&Value]) -> Result<()> {
        let wanted = |value: &&Value| {
            let priority = if value.kind == Kind::Bool {
                Priority::High
            } else {
                Priority::Low
            };
            value
                .ways
                .has_events
                .then_some((value.table, value.address, priority))
        };
        let wanted = Vec::from_iter(values.iter().filter_map(wanted));
        // What is waiting is older than the first reading. A restart among it would be no news.
        for _ in 0..MOST_OLD_PACKETS {
            if self.events.poll(master)?.is_none() {
                break;
            }
        }
        let mut accepted = self
            .events
            .subscribe(master, self.address, &wanted)?
            .into_iter();
        let reports = |value: &&Value| value.ways.has_events && accepted.next() == Some(true);
        self.reports = values.iter().map(reports).collect();
        Ok(())
    }

    /// Whether the value at this place among those watched reports its changes.
    pub(crate) fn covers(&self, place: usize) -> bool {
        self.reports[place] && !self.is_interrupted
    }

    pub(crate) fn poll(&mut self, master: &mut Master<'_>, values: &[&Value]) -> Result<News> {
        let polled = self.events.poll(master);
        self.is_interrupted = polled.is_err();
        let Some(packet) = polled? else {
            return Ok(News::None);
        };
        if packet.address == self.address && packet.has_restarted {
            return Ok(News::Restarted);
        }
        let changes = packet
            .changes
            .iter()
            .filter(|_| packet.address == self.address);
        let readings = changes.filter_map(|change| {
            let is_it = |it: &&Value| (it.table, it.address) == (change.table, change.address);
            let place = values.iter().position(is_it)?;
            Some((place, Ok(values[place].encode(Number::Large(change.bits)))))
        });
        Ok(News::Changes(readings.collect()))
    }
}
