//! Sets of commands, and how they combine.

use crate::{Refusal, Reply};

/// A command to every module, which none answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Broadcast {
    /// `~**`: the master is alive.
    HostOk,
    /// `#**`: latch the inputs.
    Latch,
}

/// A set of commands that acts on an `App`.
///
/// A function with the arguments of [`serve`](Self::serve) is one. So is a tuple of up to six
/// sets, which are tried from the left.
pub trait Commands<App: ?Sized> {
    /// Carries out `command`: the lead character and the body, with no address, checksum or CR.
    /// `$018C3` arrives as `$8C3`.
    ///
    /// A reply left empty goes out as `!AA`. After an error, whatever was written is dropped.
    fn serve(&mut self, app: &mut App, command: &[u8], reply: &mut Reply) -> Result<(), Refusal>;

    /// Acts on a broadcast. Every set of a tuple gets it.
    fn broadcast(&mut self, _app: &mut App, _broadcast: Broadcast) {}
}

impl<App: ?Sized, F> Commands<App> for F
where
    F: FnMut(&mut App, &[u8], &mut Reply) -> Result<(), Refusal>,
{
    fn serve(&mut self, app: &mut App, command: &[u8], reply: &mut Reply) -> Result<(), Refusal> {
        self(app, command, reply)
    }
}

impl<App: ?Sized> Commands<App> for () {
    fn serve(&mut self, _: &mut App, _: &[u8], _: &mut Reply) -> Result<(), Refusal> {
        Err(Refusal::Unknown)
    }
}

macro_rules! tuple_of_sets {
    ($($set:ident $index:tt),+) => {
        impl<App: ?Sized, $($set: Commands<App>),+> Commands<App> for ($($set,)+) {
            fn serve(
                &mut self,
                app: &mut App,
                command: &[u8],
                reply: &mut Reply,
            ) -> Result<(), Refusal> {
                $(match self.$index.serve(app, command, reply) {
                    Err(Refusal::Unknown) => reply.clear(),
                    served => return served,
                })+
                Err(Refusal::Unknown)
            }

            fn broadcast(&mut self, app: &mut App, broadcast: Broadcast) {
                $(self.$index.broadcast(app, broadcast);)+
            }
        }
    };
}

tuple_of_sets!(A 0, B 1);
tuple_of_sets!(A 0, B 1, C 2);
tuple_of_sets!(A 0, B 1, C 2, D 3);
tuple_of_sets!(A 0, B 1, C 2, D 3, E 4);
tuple_of_sets!(A 0, B 1, C 2, D 3, E 4, F 5);

/// `channel`, if it is one of `channels`.
pub(crate) fn existing(channel: u8, channels: u8) -> Result<u8, Refusal> {
    if channel < channels {
        Ok(channel)
    } else {
        Err(Refusal::Invalid)
    }
}

/// 0 or 1 as off or on.
pub(crate) fn flag(value: u16) -> Result<bool, Refusal> {
    match value {
        0 => Ok(false),
        1 => Ok(true),
        _ => Err(Refusal::Invalid),
    }
}
