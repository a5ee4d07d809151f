//! Finds requests among whatever else is on the wire.

use rs485_port::{Duration, Instant, LineSettings, Outcome};

use crate::frame::{Frame, HeardBroadcast};
use crate::{Broadcast, Settings};

/// What a poll found.
pub(crate) enum Received<'a> {
    /// Nothing to carry out, and why.
    Nothing(Outcome),
    Broadcast(Broadcast),
    /// A command for this module: its lead character and its body.
    Command(&'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// Waiting for a lead character.
    Hunting,
    Collecting,
    /// The frame so far is a whole broadcast, which silence until `due` ends as a CR would.
    OpenBroadcast {
        due: Instant,
    },
    /// The frame had a character error or grew too long.
    Spoiled,
    /// The CR came at `end`. The frame stands if the wire stays quiet until `due`, but for one
    /// stray character: an LF, or the glitch of the master's driver turning off.
    Ended {
        end: Instant,
        due: Instant,
        had_stray: bool,
    },
}

/// A frame that needs no reply, so no quiet wire. It waits only for the next poll.
#[derive(Clone, Copy, Debug)]
enum Finished {
    Broadcast(HeardBroadcast),
    Damaged,
}

#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    frame: Frame,
    state: State,
    finished: Option<(Finished, Instant)>,
}

/// 2.5 characters. Two characters of one Modbus RTU frame never end further apart.
fn quiet_time(line: LineSettings) -> Duration {
    Duration::from_micros(line.character_time().as_micros().saturating_mul(5) / 2)
}

impl Receiver {
    pub(crate) const fn new() -> Self {
        Self {
            frame: Frame::new(),
            state: State::Hunting,
            finished: None,
        }
    }

    /// Takes a character, or `None` for one that is unusable.
    pub(crate) fn handle(&mut self, byte: Option<u8>, now: Instant, line: LineSettings) {
        use State::{Collecting, Ended, Hunting, OpenBroadcast, Spoiled};
        self.state = match (self.state, byte) {
            (state, Some(lead @ (b'$' | b'#' | b'%' | b'@' | b'~' | b'^'))) => {
                if let OpenBroadcast { .. } = state {
                    self.finish_broadcast(now);
                }
                self.frame.clear();
                self.frame.push(lead);
                Collecting
            }
            (Hunting, _) => Hunting,
            (Collecting | OpenBroadcast { .. }, Some(b'\r')) => {
                if self.finish_broadcast(now) {
                    Hunting
                } else {
                    Ended {
                        end: now,
                        due: now + quiet_time(line),
                        had_stray: false,
                    }
                }
            }
            (Collecting | OpenBroadcast { .. }, Some(byte)) => {
                if !self.frame.push(byte) {
                    Spoiled
                } else if self.frame.as_broadcast().is_some() {
                    OpenBroadcast {
                        due: now + quiet_time(line),
                    }
                } else {
                    Collecting
                }
            }
            (Ended { end, had_stray, .. }, _) if !had_stray => Ended {
                end,
                due: now + quiet_time(line),
                had_stray: true,
            },
            // More follows, so the text was data inside some other frame, and a reply would collide.
            (Ended { .. }, _) => Hunting,
            (Spoiled, Some(b'\r')) => {
                self.finished = Some((Finished::Damaged, now));
                Hunting
            }
            (Spoiled, _) | (Collecting | OpenBroadcast { .. }, None) => Spoiled,
        };
    }

    /// Sets the frame aside if it is a broadcast, and says whether it was.
    fn finish_broadcast(&mut self, now: Instant) -> bool {
        let Some(heard) = self.frame.as_broadcast() else {
            return false;
        };
        self.finished = Some((Finished::Broadcast(heard), now));
        true
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        match (self.finished, self.state) {
            (Some((_, due)), _) | (_, State::OpenBroadcast { due } | State::Ended { due, .. }) => {
                Some(due)
            }
            _ => None,
        }
    }

    pub(crate) fn poll(&mut self, now: Instant, settings: &Settings) -> Received<'_> {
        match (self.finished.take(), self.state) {
            (Some((Finished::Damaged, _)), _) => Received::Nothing(Outcome::Damaged),
            (Some((Finished::Broadcast(heard), _)), _) => {
                match (heard.with_checksum, settings.checksum) {
                    (false, true) => Received::Nothing(Outcome::BadChecksum),
                    (true, false) => Received::Nothing(Outcome::Ignored),
                    _ => Received::Broadcast(heard.broadcast),
                }
            }
            (None, State::OpenBroadcast { due }) if now.has_reached(due) => {
                match self.frame.as_broadcast() {
                    Some(heard) if heard.with_checksum == settings.checksum => {
                        self.state = State::Hunting;
                        Received::Broadcast(heard.broadcast)
                    }
                    // A slow master may yet send the checksum.
                    _ => {
                        self.state = State::Collecting;
                        Received::Nothing(Outcome::Idle)
                    }
                }
            }
            (
                None,
                State::Ended {
                    end,
                    due,
                    had_stray,
                },
            ) if now.has_reached(due) => {
                self.state = State::Hunting;
                let due = end + settings.reply_delay;
                match self.frame.check(settings) {
                    Err(outcome) => Received::Nothing(outcome),
                    Ok(len) if now.has_reached(due) => {
                        Received::Command(self.frame.take_command(len))
                    }
                    Ok(_) => {
                        self.state = State::Ended {
                            end,
                            due,
                            had_stray,
                        };
                        Received::Nothing(Outcome::Idle)
                    }
                }
            }
            _ => Received::Nothing(Outcome::Idle),
        }
    }
}
