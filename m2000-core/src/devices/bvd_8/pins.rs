//! What a BVD-8.1 needs from its board.

crate::pins! {
    /// The pins of a BVD-8.1, for a chip to [bind](mod@crate::pins).
    pub struct Pins {
        /// The text that function 17 reports. It is cut, or padded with spaces, to 17 bytes.
        name: Value<&'static str> => |_| "BVD8 V1.2 RS-485",
        /// Whether the INIT button is pressed.
        init as is_init_pressed: Input,
        /// The eight outputs, 1 for on. Bit 0 is output 1.
        outputs as set_outputs: Outputs<u8> => numbered("out{}", 1..=8)
            .registers("output[] outputs on_link_loss at_power_up"),
        /// The outputs' eight LEDs, then the green and the red one.
        leds as set_leds: Outputs<Leds>
            => [numbered("led{}", 1..=8), pin("led-green"), pin("led-red")],
    }

    /// What a BVD-8.1 calls. [`Pins`] implements it.
    pub trait Io;
}

/// The front panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Leds {
    /// One for each output.
    pub outputs: u8,
    /// The bus LED after a good request.
    pub green: bool,
    /// The bus LED after a damaged frame.
    pub red: bool,
}

/// A bit for each of [`Pins::leds`].
impl From<Leds> for u32 {
    #[inline]
    fn from(leds: Leds) -> Self {
        Self::from(leds.outputs) | Self::from(leds.green) << 8 | Self::from(leds.red) << 9
    }
}
