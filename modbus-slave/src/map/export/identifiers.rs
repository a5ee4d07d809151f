//! Names for formats that allow only letters, digits and underscores.

use core::fmt::{self, Display, Write};

use super::text::characters;

/// The ASCII letters and digits of `text` in `case`, with one `separator` for whatever parts them.
pub(super) fn identifier(
    text: impl Display,
    separator: char,
    case: fn(&char) -> char,
) -> impl Display {
    fmt::from_fn(move |out| {
        let (mut has_begun, mut is_parted) = (false, false);
        characters(&text, |character| {
            if !character.is_ascii_alphanumeric() {
                is_parted = has_begun;
                return Ok(());
            }
            if core::mem::take(&mut is_parted) {
                out.write_char(separator)?;
            }
            has_begun = true;
            out.write_char(case(&character))
        })
    })
}

/// Tells apart names that give one identifier, as `pump.on` and `pump_on` do.
pub(super) struct Namesakes {
    /// A bit for each hash met so far. Most names are thereby known to be new without a search.
    met: [u8; 8192],
}

impl Namesakes {
    pub(super) const fn new() -> Self {
        Self { met: [0; _] }
    }

    /// How many of the `earlier` names give the identifier of `name`. All have been through here.
    pub(super) fn count(
        &mut self,
        name: impl Display,
        earlier: impl Iterator<Item: Display>,
    ) -> usize {
        let own = hash(name);
        let (at, bit) = ((own >> 51) as usize, 1 << (own & 7));
        if let Some(byte) = self.met.get_mut(at)
            && *byte & bit == 0
        {
            *byte |= bit;
            return 0;
        }
        earlier.map(hash).filter(|&other| other == own).count()
    }
}

/// FNV-1a, of the identifier.
fn hash(name: impl Display) -> u64 {
    let mut hash = 0xCBF2_9CE4_8422_2325_u64;
    let name = identifier(name, '_', char::to_ascii_lowercase);
    let _ = characters(&name, |character| {
        hash = (hash ^ u64::from(character)).wrapping_mul(0x100_0000_01B3);
        Ok(())
    });
    // The last character hardly reaches the top bits otherwise.
    hash.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
