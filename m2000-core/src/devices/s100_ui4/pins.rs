//! The S-100-UI4's pins.

use io_blocks::analog::TwoPointCorrection;

use super::io::{Conversion, Identity, Io, Leds, Signal};

/// The converter behind the four channels and the Pt100 at the terminals. No method may wait.
pub trait Adc {
    /// See [`Io::start_conversion`].
    fn start_conversion(&mut self, channel: usize, signal: Signal);

    /// See [`Io::start_cold_junction_conversion`].
    fn start_cold_junction_conversion(&mut self);

    /// See [`Io::poll_conversion`].
    fn poll_conversion(&mut self) -> Option<Conversion>;

    /// See [`Io::correction`].
    fn correction(&self, _channel: usize, _signal: Signal) -> TwoPointCorrection {
        TwoPointCorrection::IDENTITY
    }
}

crate::pins! {
    /// The pins of an S-100-UI4, for a chip to [bind](mod@crate::pins). [`Io`] says how often each
    /// is read.
    pub struct Pins {
        /// What the identification registers report.
        identity: Value<Identity>
            => |_| Identity { version: 100, month: 1, year: 26, ..Identity::new(1203) },
        /// The four channels and the cold junction, behind an [`Adc`].
        adc: Adc => [
            numbered("ch{}", 1..=4).unit("mA, V or Ω", 1).range(0.0..=24.0).can_open().registers(
                "meter.value[] meter.state[] meter.signal_type[] meter.quantity[] meter.range[] \
                 settings.signal_type[] settings.quantity[] settings.range[] settings.limits[] \
                 settings.filter[]",
            ),
            pin("cj").unit("°C", 1).range(-40.0..=85.0).initial(25.0).can_open()
                .registers("meter.cold_junction meter.cold_junction_state"),
        ],
        /// The four contacts, 1 for closed.
        contacts: Inputs<u8> => numbered("din{}", 1..=4).registers(
            "contacts.closed[] contacts.counter[] settings.debounce[] settings.counter_mode[]",
        ),
        /// The reset button.
        reset: Input,
        /// The processor's temperature in 0.1 °C.
        processor: AnalogInput<i16> => pin("cpu").unit("°C", 10).range(-40.0..=125.0).initial(35.0)
            .registers("processor_temperature"),
        /// The power, TX and two error LEDs, then four analog LEDs and four contact LEDs.
        leds: Outputs<Leds> => [
            pin("led-power"),
            pin("led-tx"),
            numbered("led-er{}", 1..=2),
            numbered("led{}-analog", 1..=4),
            numbered("led{}-contact", 1..=4),
        ],
    }

    impl Io {
        fn identity(&self) -> Identity {
            self.identity.get()
        }

        fn start_conversion(&mut self, channel: usize, signal: Signal) {
            self.adc.start_conversion(channel, signal);
        }

        fn start_cold_junction_conversion(&mut self) {
            self.adc.start_cold_junction_conversion();
        }

        #[inline]
        fn poll_conversion(&mut self) -> Option<Conversion> {
            self.adc.poll_conversion()
        }

        fn correction(&self, channel: usize, signal: Signal) -> TwoPointCorrection {
            self.adc.correction(channel, signal)
        }

        fn contacts(&mut self) -> u8 {
            self.contacts.read()
        }

        fn is_reset_pressed(&mut self) -> bool {
            self.reset.read()
        }

        fn processor_decicelsius(&mut self) -> i16 {
            self.processor.read()
        }

        fn set_leds(&mut self, leds: Leds) {
            self.leds.write(leds);
        }
    }
}

/// A bit for each of [`Pins::leds`].
impl From<Leds> for u32 {
    #[inline]
    fn from(leds: Leds) -> Self {
        1 | Self::from(leds.tx) << 1
            | Self::from(leds.er1) << 2
            | Self::from(leds.er2) << 3
            | Self::from(leds.analog & 0xF) << 4
            | Self::from(leds.contact & 0xF) << 8
    }
}
