//! The engine that the drivers run.

use rs485_port::{Engine, Instant, LineError, LineSettings, Outcome, Serve};

use crate::classic::Common;
use crate::receiver::{Received, Receiver};
use crate::{Commands, Module, Refusal, Reply, Settings};

/// A reply on its way out.
#[derive(Clone, Copy, Debug)]
struct Sending {
    sent: u8,
    with_checksum: bool,
    line_after: LineSettings,
}

/// One module's side of a DCON bus: an [`Engine`] for the drivers of `rs485-port`.
///
/// It serves `commands`, and after them those that every module has: `%AANNTTCCFF`, `$AA2`,
/// `$AA5`, `$AAF` and `$AAM`.
///
/// A command is carried out once the wire has been quiet for 2.5 characters after its CR, or for
/// [`Settings::reply_delay`] if that is longer. That lets the master turn its driver off, and
/// tells a command from the same text inside a Modbus frame. One stray character, such as an LF,
/// may come first; with more the command is dropped.
#[derive(Clone, Debug)]
pub struct Slave<C> {
    commands: (C, Common),
    receiver: Receiver,
    reply: Reply,
    sending: Option<Sending>,
    line: LineSettings,
}

impl<C> Slave<C> {
    /// An engine for `module`, just after a reset.
    pub fn new<App: Module + ?Sized>(module: &App, commands: C) -> Self
    where
        C: Commands<App>,
    {
        Self::with_line(Settings::in_force(module).line, commands)
    }

    /// Like [`new`](Self::new), for a constant. `line` holds until the first poll.
    pub const fn with_line(line: LineSettings, commands: C) -> Self {
        Self {
            commands: (commands, Common::new()),
            receiver: Receiver::new(),
            reply: Reply::new(0),
            sending: None,
            line,
        }
    }

    /// Takes up line settings that `module` has changed by itself, once any reply has left.
    /// Those that a command changes need no call.
    pub fn refresh(&mut self, module: &(impl Module + ?Sized)) {
        let line = Settings::in_force(module).line;
        match &mut self.sending {
            Some(sending) => sending.line_after = line,
            None => self.line = line,
        }
    }
}

impl<C> Engine for Slave<C> {
    fn handle_byte(&mut self, byte: u8, now: Instant) {
        // What arrives while we talk has collided with our reply.
        let byte = self.sending.is_none().then_some(byte);
        self.receiver.handle(byte, now, self.line);
    }

    fn handle_error(&mut self, _error: LineError, now: Instant) {
        self.receiver.handle(None, now, self.line);
    }

    fn deadline(&self) -> Option<Instant> {
        self.receiver.deadline()
    }

    fn next_reply_byte(&mut self) -> Option<u8> {
        let sending = self.sending.as_mut()?;
        let byte = self.reply.as_bytes().get(usize::from(sending.sent));
        sending.sent = sending.sent.wrapping_add(1);
        if byte.is_none() {
            self.line = sending.line_after;
            self.sending = None;
        }
        byte.copied()
    }

    fn fail_request(&mut self) {
        if let Some(sending @ Sending { sent: 0, .. }) = &mut self.sending {
            sending.line_after = self.line;
            self.reply.refuse();
            self.reply.finish(sending.with_checksum);
        }
    }

    fn line(&self) -> LineSettings {
        self.line
    }
}

impl<App: Module + ?Sized, C: Commands<App>> Serve<App> for Slave<C> {
    fn poll(&mut self, now: Instant, app: &mut App) -> Outcome {
        if self.sending.is_some() {
            return Outcome::Idle;
        }
        let settings = Settings::in_force(app);
        self.line = settings.line;
        let command = match self.receiver.poll(now, &settings) {
            Received::Nothing(outcome) => return outcome,
            Received::Broadcast(broadcast) => {
                self.commands.broadcast(app, broadcast);
                return Outcome::Broadcast;
            }
            Received::Command(command) => command,
        };
        self.reply.begin(settings.address);
        match self.commands.serve(app, command, &mut self.reply) {
            Ok(()) => {}
            Err(Refusal::Unknown) => return Outcome::Unanswered,
            Err(Refusal::Invalid | Refusal::Tripped) => self.reply.refuse(),
        }
        self.reply.finish(settings.checksum);
        app.answered();
        self.sending = Some(Sending {
            sent: 0,
            with_checksum: settings.checksum,
            line_after: Settings::in_force(app).line,
        });
        Outcome::Reply
    }
}
