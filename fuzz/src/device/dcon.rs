//! A DCON command to a device, and the verdict on what came of it.

use super::Bench;
use super::state::Effect;
use crate::dcon::{Link, any_command, check_reply, commands};
use crate::{Input, trace};

impl Bench {
    /// Mostly one of the device's own, else one of another class.
    pub(super) fn any_command(&self, input: &mut Input) -> Vec<u8> {
        let others = [
            commands::COLD_JUNCTION,
            commands::DIGITAL,
            commands::PRE_INPUTS,
            commands::PRE_OUTPUTS,
            commands::PRE_WATCHDOG,
        ];
        let sets = if input.one_in(16) {
            &others
        } else {
            self.rules.commands
        };
        any_command(input, &sets.concat())
    }

    pub(super) fn any_dcon_request(&mut self, input: &mut Input, link: Link) -> Effect {
        let frame = match input.below(16) {
            13 => link.finish(b"~**"),
            14 => link.finish(b"#**"),
            15 => Link {
                address: link.address ^ 1 << input.below(8),
                ..link
            }
            .frame(&self.any_command(input)),
            _ => return self.dcon_request(link, &self.any_command(input)),
        };
        trace!("{}", frame.escape_ascii());
        let (reply, effect) = self.send(&frame);
        assert_eq!(reply, [], "{} was answered", frame.escape_ascii());
        effect.expect_none("a broadcast, or another module's command");
        effect
    }

    pub(super) fn dcon_request(&mut self, link: Link, command: &[u8]) -> Effect {
        let request = link.frame(command);
        let (frame, effect) = self.send(&request);
        trace!("{} -> {}", request.escape_ascii(), frame.escape_ascii());
        let reply = link.text(&frame);
        assert!(
            reply.is_some() || frame.is_empty(),
            "bad reply {}",
            frame.escape_ascii()
        );
        check_reply(&self.rules.commands.concat(), link.address, command, reply);
        // To an analog output, a bare `?` means that the nearest value was taken.
        let was_limited =
            reply == Some(b"?") && self.rules.commands.contains(&commands::PRE_OUTPUTS);
        if matches!(reply, None | Some([b'!'] | [b'?', ..])) && !was_limited {
            effect.expect_none("a refused command");
        }
        effect
    }
}
