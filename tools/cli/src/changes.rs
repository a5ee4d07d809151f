//! What `set` and `restore` share: making changes, and saying what was done.

use m2000_master::{Change, Framing, Module, Setup, Step, Value, show_line};

use crate::console::Console;
use crate::failure::{Failure, Result, counted};

#[derive(Clone, Copy, Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Options {
    /// Do not restart a module whose new bus settings wait for that
    #[arg(long)]
    no_restart: bool,
    /// Write even if the module is not of this kind, or its new address is taken
    #[arg(long)]
    force: bool,
}

impl Options {
    /// What can be known to be wrong before anything is written.
    pub(crate) fn check(self, module: &mut Module<'_, '_>, changes: &[Change<'_>]) -> Result<()> {
        if self.force {
            return Ok(());
        }
        let checked =
            (module.check_identity()).and_then(|()| module.check_address_is_free(changes));
        checked.map_err(|error| match error {
            m2000_master::Error::Refused(_) => {
                Failure::from(error).advising("Nothing was written; --force writes all the same.")
            }
            _ => error.into(),
        })
    }

    /// Makes `changes`, and tells `on_write` of each write. A failure says what was written before it.
    pub(crate) fn apply(
        self,
        module: &mut Module<'_, '_>,
        changes: &[Change<'_>],
        console: &mut Console,
        on_write: impl Fn(&Change<'_>, &mut Console),
    ) -> Result<Journal> {
        let mut journal = Journal {
            has_line: module.master.line().is_some(),
            ..Journal::default()
        };
        module.may_restart = !self.no_restart;
        let outcome = module.apply(changes, |step| {
            if let Step::Wrote(change) = step {
                on_write(change, console);
            }
            journal.record(step, console);
        });
        match outcome {
            Ok(()) => Ok(journal),
            Err(error) => Err(journal.explain(error.into())),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Journal {
    has_line: bool,
    /// Names, each once.
    pub(crate) written: Vec<String>,
    /// The locks that are open, each with what it held.
    open: Vec<(String, String)>,
    /// The settings that act only from the next start.
    waiting: Vec<String>,
    moved: Option<Setup>,
    will_move: Option<Setup>,
}

impl Journal {
    fn record(&mut self, step: Step<'_>, console: &mut Console) {
        match step {
            Step::Wrote(Change { value, .. }) => self.wrote(value),
            Step::Unlocked(lock, words) => {
                let (name, held) = (lock.name.clone(), lock.show(words));
                console.note(format_args!(
                    "{name} locks other settings, so it is 0 for a moment; it was {held}"
                ));
                self.open.push((name, lock.plain(words)));
            }
            Step::Restarted => {
                console.note("restarting the module, for its new bus settings");
                self.waiting.clear();
            }
            Step::Moved(setup) => self.moved = Some(setup),
            Step::WillMove(setup) => self.will_move = Some(setup),
            _ => {}
        }
    }

    fn wrote(&mut self, value: &Value) {
        self.open.retain(|(name, _)| *name != value.name);
        if !self.written.contains(&value.name) {
            self.written.push(value.name.clone());
            self.waiting
                .extend(value.ways.after_restart.then(|| value.name.clone()));
        }
    }

    /// Whether the module no longer speaks Modbus.
    pub(crate) fn has_left_modbus(&self) -> bool {
        self.moved.is_some_and(|setup| setup.framing.is_none())
    }

    /// Says what the user must know from now on.
    pub(crate) fn conclude(&self, console: &mut Console) {
        if !self.waiting.is_empty() {
            let names = self.waiting.join(", ");
            console.note(format_args!(
                "stored, but in effect only after a restart or a power cycle: {names}"
            ));
        }
        if let Some(setup) = self.moved {
            console.note(format_args!("the module is now at {}", self.place(setup)));
        }
        if let Some(setup) = self.will_move {
            console.note(format_args!(
                "from its next start, the module is at {}",
                self.place(setup)
            ));
        }
    }

    fn explain(&self, mut failure: Failure) -> Failure {
        failure = match &self.written[..] {
            [] => failure.advising("No write was acknowledged."),
            names => failure.advising(format_args!(
                "Written before that, {}: {}.",
                counted(names.len(), "value"),
                names.join(", ")
            )),
        };
        for (name, held) in &self.open {
            failure = failure.advising(format_args!(
                "{name} is left at 0; set {name}={held} to put it back."
            ));
        }
        match self.moved {
            Some(setup) => failure.advising(format_args!(
                "The module was last heard at {}.",
                self.place(setup)
            )),
            None => failure,
        }
    }

    /// With the arguments that reach it there.
    fn place(&self, setup: Setup) -> String {
        let address = setup.address.map_or(String::new(), |it| format!("@{it} "));
        let line = format!("--line \"{}\"", show_line(setup.line));
        match (setup.framing, setup.end_character, setup.address) {
            (_, _, Some(unit)) if !self.has_line && setup.framing.is_some() => {
                format!("address {unit}")
            }
            (Some(Framing::Ascii), b'\n', _) => format!("{setup} ({address}{line} --ascii)"),
            (Some(Framing::Ascii), end, _) => {
                format!("{setup} ({address}{line} --ascii --end-character {end})")
            }
            (Some(_), ..) => format!("{setup} ({address}{line})"),
            (None, ..) => setup.to_string(),
        }
    }
}
