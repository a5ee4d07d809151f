//! What the DCON module needs from its board.

crate::pins! {
    /// The pins of a [`DconDio`](super::DconDio), for a chip to [bind](mod@crate::pins).
    pub struct Pins {
        /// The eight inputs, free of bounce. Bit 0 is channel 0. Read at 2 kHz.
        inputs: Inputs<u8> => numbered("in{}", 0..=7),
        /// Whether INIT is held. Read once, at power-up.
        init as is_init_held: Input,
        /// The eight outputs. Bit 0 is channel 0.
        outputs as set_outputs: Outputs<u8> => numbered("out{}", 0..=7),
    }

    /// What a [`DconDio`](super::DconDio) calls. [`Pins`] implements it.
    pub trait Io;
}
