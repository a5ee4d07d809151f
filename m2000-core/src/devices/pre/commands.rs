//! The DCON commands that a PRE module serves.

use dcon::classic::{AnalogIn, AnalogOut, Watchdog};
use dcon::{Broadcast, Commands, Refusal, Reply, parse_hex, pre};
use modbus_slave::Table;

use super::member::Member;
use super::view::DconView;

/// The sets that the [`Member`]'s constants call for. The others are not linked.
#[derive(Clone, Debug)]
pub(super) struct FamilyCommands {
    inputs: AnalogIn,
    outputs: AnalogOut,
}

impl FamilyCommands {
    pub(super) const fn new() -> Self {
        Self {
            inputs: AnalogIn::new(),
            outputs: AnalogOut::new(),
        }
    }
}

impl<M: Member> Commands<DconView<'_, M>> for FamilyCommands {
    fn serve(
        &mut self,
        view: &mut DconView<'_, M>,
        command: &[u8],
        reply: &mut Reply,
    ) -> Result<(), Refusal> {
        macro_rules! first_that_knows {
            ($($present:expr => $set:expr,)*) => {$(
                if const { $present } {
                    match $set.serve(view, command, reply) {
                        Err(Refusal::Unknown) => {}
                        served => return served,
                    }
                }
            )*};
        }
        first_that_knows! {
            true => (pre::common, reset_status),
            M::INPUTS > 0 => self.inputs,
            M::OUTPUTS > 0 => self.outputs,
            M::OUTPUTS == 0 => pre::inputs,
            M::INPUTS == 0 => pre::outputs,
            M::INPUTS > 0 && M::OUTPUTS > 0 => pre::inputs_and_outputs,
            M::WATCHDOG_REGISTER.is_some() => (Watchdog::new(), pre::watchdog),
            M::INPUTS > 0 && M::INPUT_TYPES.is_empty() => by_register_number,
        }
        Err(Refusal::Unknown)
    }

    fn broadcast(&mut self, view: &mut DconView<'_, M>, broadcast: Broadcast) {
        if const { M::INPUTS > 0 } {
            self.inputs.broadcast(view, broadcast);
        } else {
            self.outputs.broadcast(view, broadcast);
        }
        if const { M::WATCHDOG_REGISTER.is_some() } {
            Watchdog::new().broadcast(view, broadcast);
        }
    }
}

/// `$AA5`. The engine's own would take each switch to DCON for a reset.
fn reset_status<M: Member>(
    view: &mut DconView<'_, M>,
    command: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    let b"$5" = command else {
        return Err(Refusal::Unknown);
    };
    let unreported = core::mem::take(&mut view.0.common_mut().reset_unreported);
    reply.ack().hex(unreported, 1);
    Ok(())
}

/// `^AAIRNNC` and `^AAHRNNC` read C input or holding registers from NN. `^AAHWNN` and 4 digits
/// writes one, and with 8 digits a 32-bit value.
fn by_register_number<M: Member>(
    view: &mut DconView<'_, M>,
    command: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    let mut buffer = [0; 2 * 15];
    match *command {
        [b'^', table @ (b'I' | b'H'), b'R', high, low, count] => {
            let (start, count) = (parse_hex(&[high, low])?, parse_hex(&[count])?);
            let words = buffer
                .get_mut(..2 * usize::from(count))
                .filter(|_| count > 0);
            let words = words.ok_or(Refusal::Invalid)?;
            let table = match table {
                b'I' => Table::Input,
                _ => Table::Holding,
            };
            view.read(table, start, words)?;
            reply.ack();
            for &mut byte in words {
                reply.hex(byte, 2);
            }
            Ok(())
        }
        [b'^', b'H', b'W', high, low, ref digits @ ..] if matches!(digits.len(), 4 | 8) => {
            let start = parse_hex(&[high, low])?;
            let words = buffer.get_mut(..digits.len() / 2).unwrap_or_default();
            for (byte, pair) in words.iter_mut().zip(digits.as_chunks::<2>().0) {
                *byte = parse_hex(pair)? as u8;
            }
            view.write_words(start, words)
        }
        _ => Err(Refusal::Unknown),
    }
}
