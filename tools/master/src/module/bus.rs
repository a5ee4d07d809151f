//! Changing a module's bus settings without losing it.

use std::time::Duration;

use modbus_slave::map::BusRole;

use super::change::{Change, Listener, Step, neighbours, not_held};
use super::read::Module;
use crate::address::Address;
use crate::device::{Setup, Value};
use crate::error::{Error, Result};
use crate::question::Framing;

/// For a module to store its settings and set up its UART.
const SETTLING_TIME: Duration = Duration::from_millis(100);
/// A start is waited for in steps, each with the master's own repeats.
const START_STEP: Duration = Duration::from_millis(500);
const START_STEPS: u32 = 6;

impl Module<'_, '_> {
    /// How the master reaches it now. Of a port with no line settings, it gives the factory's.
    pub fn setup(&self) -> Setup {
        Setup {
            address: match self.address {
                Address::Unit(unit) => Some(unit),
                _ => None,
            },
            line: (self.master.line()).unwrap_or(self.device.factory_setup().line),
            framing: Some(self.master.framing()),
            end_character: self.master.end_character(),
        }
    }

    /// Fails if `changes` would move it to where another module answers.
    pub fn check_address_is_free(&mut self, changes: &[Change<'_>]) -> Result<()> {
        let now = self.setup();
        let new = now.with(changes.iter().map(|it| (it.value, &*it.words)));
        let Some(unit) = new
            .address
            .filter(|_| now.address.is_some() && new.address != now.address)
        else {
            return Ok(());
        };
        // A Modbus TCP server may itself answer to every unit id.
        if self.master.framing() == Framing::Tcp || new.framing.is_none() {
            return Ok(());
        }
        self.reach(new)?;
        let answer = self.master.attempt(unit, &[3, 0, 0, 0, 1]);
        self.reach(now)?;
        match answer {
            Err(Error::Silence(_)) => Ok(()),
            Err(error @ Error::Port(_)) => Err(error),
            _ => Err(Error::Refused(format!(
                "another module already answers at address {unit}"
            ))),
        }
    }

    /// Writes the bus settings that differ. With none, it may still owe the module a restart.
    pub(super) fn change_bus(
        &mut self,
        changes: &[&Change<'_>],
        listener: Listener<'_>,
    ) -> Result<()> {
        let leaves_modbus = |it: &&Change<'_>| {
            Setup::default()
                .with([(it.value, &*it.words)])
                .framing
                .is_none()
        };
        let (leaving, staying): (Vec<_>, Vec<_>) = changes.iter().copied().partition(leaves_modbus);
        // A gateway can follow a new address, but not a new speed.
        let (line, others): (Vec<_>, Vec<_>) =
            (staying.into_iter()).partition(|it| it.value.ways.bus_role == Some(BusRole::Line));
        for group in [others, line, leaving].iter().flat_map(|it| neighbours(it)) {
            self.write_and_follow(&group, listener)?;
            if leaves_modbus(&group[0]) && !group[0].value.ways.after_restart {
                return Ok(());
            }
        }
        let waiting: Vec<&Value> = (self.device.bus_settings())
            .filter(|it| it.ways.after_restart)
            .collect();
        let words = waiting
            .iter()
            .map(|it| self.read_one(it))
            .collect::<Result<Vec<_>>>()?;
        let now = self.setup();
        let next = now.with(waiting.iter().copied().zip(words.iter().map(Vec::as_slice)));
        let is_elsewhere = match (now.address, self.master.line()) {
            // A serial number, or a Modbus TCP server's unit id, says nothing of the address in effect.
            (None, _) => false,
            _ if self.master.framing() == Framing::Tcp => false,
            (_, Some(_)) => !now.reaches(next),
            (_, None) => now.address != next.address,
        };
        let is_owed = is_elsewhere || changes.iter().any(|it| it.value.ways.after_restart);
        let restart =
            (self.device.values().iter()).find_map(|it| Some((it, it.ways.restart_code?)));
        match restart.filter(|_| self.may_restart) {
            _ if !is_owed => {}
            None => listener(Step::WillMove(next)),
            Some((value, code)) => {
                // The reply may be lost, and then the repeats find nobody.
                unless_unanswered(self.write(&Change {
                    value,
                    words: vec![code],
                }))?;
                listener(Step::Restarted);
                self.follow(
                    next,
                    waiting.first().unwrap_or(&value),
                    START_STEP,
                    START_STEPS,
                    listener,
                )?;
            }
        }
        Ok(())
    }

    fn write_and_follow(&mut self, group: &[&Change<'_>], listener: Listener<'_>) -> Result<()> {
        let at_once = group.iter().filter(|it| !it.value.ways.after_restart);
        let now = self.setup();
        let next = now.with(at_once.map(|it| (it.value, &*it.words)));
        let lost = unless_unanswered(self.write_together(group))?;
        if lost.is_none() {
            group.iter().for_each(|it| listener(Step::Wrote(it)));
        }
        if next != now && (next.framing.is_some() || lost.is_none()) {
            match (
                self.follow(next, group[0].value, SETTLING_TIME, 1, listener),
                lost.is_some(),
            ) {
                (Ok(()), true) => group.iter().for_each(|it| listener(Step::Wrote(it))),
                (followed, _) => followed?,
            }
        } else if let Some(error) = lost {
            return Err(error);
        }
        for change in group
            .iter()
            .filter(|it| next.framing.is_some() && it.value.holds_what_is_written())
        {
            let words = self.read_one(change.value)?;
            if words != change.words {
                return Err(not_held(change, &words));
            }
        }
        Ok(())
    }

    /// Looks for the module at `next` after each pause, by reading `probe`, and at last where it was.
    fn follow(
        &mut self,
        next: Setup,
        probe: &Value,
        pause: Duration,
        tries: u32,
        listener: Listener<'_>,
    ) -> Result<()> {
        let before = self.setup();
        if next.framing.is_none() {
            listener(Step::Moved(next));
            return Ok(());
        }
        self.reach(next)?;
        for _ in 0..tries {
            self.master.port().pause(pause);
            // Where two modules answer, one of them is this.
            if let clash @ (None | Some(Error::Collision(_))) =
                unless_unanswered(self.read_one(probe))?
            {
                listener(Step::Moved(next));
                return clash.map_or(Ok(()), Err);
            }
        }
        self.reach(before)?;
        if unless_unanswered(self.read_one(probe))?.is_none() {
            // An INIT button or a switch overrules what is stored.
            listener(Step::WillMove(next));
            return Ok(());
        }
        let hint = match self.master.line() {
            Some(_) => "",
            None => "; a gateway must be given the same settings",
        };
        Err(Error::Refused(format!(
            "the module should now be at {next}, but does not answer there, nor where it was{hint}"
        )))
    }

    fn reach(&mut self, setup: Setup) -> Result<()> {
        if let (Address::Unit(_), Some(unit)) = (self.address, setup.address) {
            self.address = unit.into();
        }
        if let Some(framing) = setup
            .framing
            .filter(|_| self.master.framing() != Framing::Tcp)
        {
            self.master.set_framing(framing);
        }
        self.master.set_end_character(setup.end_character);
        self.master.set_line(setup.line)
    }
}

/// Gives the error of a request that got no good reply, and fails with any other.
fn unless_unanswered<T>(result: Result<T>) -> Result<Option<Error>> {
    match result {
        Ok(_) => Ok(None),
        Err(error) if error.is_unanswered() => Ok(Some(error)),
        Err(error) => Err(error),
    }
}
