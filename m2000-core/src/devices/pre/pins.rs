//! The pins of each PRE module.

use io_blocks::analog::TwoPointCorrection;
use io_blocks::meter::MainsConfig;

use super::io::{BridgeIo, ColdJunctionIo, Drive, InputIo, Io, Leds, MainsIo, OutputIo, Setup};
use crate::pins::{Stated, numbered, pin};

/// A bit for each of a module's `leds`: the error LED, the state LED, then the channels'.
impl From<Leds> for u32 {
    #[inline]
    fn from(leds: Leds) -> Self {
        Self::from(leds.error) | Self::from(leds.state) << 1 | Self::from(leds.channels) << 2
    }
}

/// Millionths of a volt or of a milliamp.
impl From<Drive> for i64 {
    #[inline]
    fn from(drive: Drive) -> Self {
        match drive {
            Drive::Off => 0,
            Drive::Microvolts(millionths) | Drive::Nanoamps(millionths) => millionths.into(),
        }
    }
}

impl<F: FnMut(usize, Setup) -> Option<i32>> InputIo for F {
    #[inline]
    fn convert(&mut self, input: usize, setup: Setup) -> Option<i32> {
        self(input, setup)
    }
}

const fn voltages(count: usize) -> Stated {
    let inputs = numbered("in{}", 0..=count - 1);
    inputs
        .unit("V or mA", 1)
        .range(-20.0..=20.0)
        .registers("size[] signs range[]")
}

const fn sensors(count: usize) -> Stated {
    voltages(count).can_open().registers("result[] type[]")
}

const fn thermocouples(count: usize) -> Stated {
    sensors(count).range(-0.01..=0.08)
}

const fn resistances(count: usize) -> Stated {
    sensors(count).unit("Ω", 1).range(0.0..=400.0)
}

/// States a module's pins: those of its channels, and the jumpers and LEDs that all have.
macro_rules! module_pins {
    (
        $name:ident for $module:ident, $leds:literal leds
        $(, inputs: $inputs:expr)?
        $(, cold_junction: $cold_junction:expr)?
        $(, bridge: $bridge:expr)?
        $(, mains: $mains:expr)?
        $(, outputs: $outputs:literal)?
        ; $($io:ident)+
    ) => {
        crate::pins! {
            #[doc = concat!(
                "The pins of a [`", stringify!($module), "`](super::", stringify!($module),
                "), for a chip to [bind](mod@crate::pins)."
            )]
            pub struct $name {
                $(
                    /// The analog inputs: an [`InputIo`], or a closure like its method.
                    inputs: InputIo => $inputs,
                )?
                $(
                    /// See [`ColdJunctionIo`].
                    cold_junction: AnalogInput<i32> => $cold_junction,
                )?
                $(
                    /// See [`BridgeIo`].
                    bridge: AnalogInput<i32> => $bridge,
                )?
                $(
                    /// The voltage and the current, behind a [`MainsIo`].
                    mains: MainsIo => $mains,
                )?
                $(
                    /// See [`OutputIo::output_faults`].
                    faults: Inputs<u8> => numbered("fault{}", 0..=$outputs - 1)
                        .registers("shared.faults"),
                )?
                /// See [`Io::has_init_jumper`].
                init: Input,
                /// See [`Io::has_bootloader_jumper`].
                boot: Input => pin("boot").at_power_up(),
                $(
                    /// See [`OutputIo::set_output`].
                    outputs: AnalogOutputs<Drive> => numbered("out{}", 0..=$outputs - 1)
                        .unit("V or mA", 1_000_000).range(-10.0..=20.0)
                        .registers("set_value[] outputs[] calibration[]"),
                    /// See [`OutputIo::factory_calibration`]. `Default::default` binds none.
                    calibration: Value<[TwoPointCorrection; $outputs]> => |_| Default::default(),
                )?
                #[doc = concat!("The error LED, the state LED, then ", $leds, " for the channels.")]
                leds: Outputs<Leds>
                    => [pin("led-error"), pin("led-state"), numbered("led{}", 0..=$leds - 1)],
            }

            impl Io { forward!(Io); }
            $(impl $io { forward!($io); })+
        }
    };
}

/// The methods of each of the family's traits, by the fields above.
macro_rules! forward {
    (Io) => {
        fn has_init_jumper(&mut self) -> bool {
            self.init.read()
        }

        fn has_bootloader_jumper(&mut self) -> bool {
            self.boot.read()
        }

        fn set_leds(&mut self, leds: Leds) {
            self.leds.write(leds);
        }
    };
    (InputIo) => {
        fn convert(&mut self, input: usize, setup: Setup) -> Option<i32> {
            self.inputs.convert(input, setup)
        }

        fn start_self_calibration(&mut self) {
            self.inputs.start_self_calibration();
        }

        fn has_failed(&mut self) -> bool {
            self.inputs.has_failed()
        }
    };
    (ColdJunctionIo) => {
        fn cold_junction_millicelsius(&mut self) -> i32 {
            self.cold_junction.read()
        }
    };
    (BridgeIo) => {
        fn bridge_signal(&mut self) -> i32 {
            self.bridge.read()
        }
    };
    (MainsIo) => {
        const SAMPLING: MainsConfig = mains::SAMPLING;

        #[inline]
        fn next_samples(&mut self) -> Option<(i16, i16)> {
            self.mains.next_samples()
        }
    };
    (OutputIo) => {
        fn set_output(&mut self, output: usize, drive: Drive) {
            self.outputs.write(output, drive);
        }

        fn output_faults(&mut self) -> u8 {
            self.faults.read()
        }

        fn factory_calibration(&self, output: usize) -> TwoPointCorrection {
            self.calibration
                .get()
                .get(output)
                .copied()
                .unwrap_or_default()
        }
    };
}

const COLD_JUNCTION: Stated = (pin("cj").unit("°C", 1000).range(-40.0..=85.0))
    .initial(25.0)
    .can_open();

module_pins! { Pre8aiPins for Pre8ai, 16 leds, inputs: voltages(16); InputIo }
module_pins! { Pre4aoPins for Pre4ao, 4 leds, outputs: 4; OutputIo }
module_pins! {
    Pre4ai2aoPins for Pre4ai2ao, 6 leds, inputs: voltages(4), outputs: 2; InputIo OutputIo
}
module_pins! {
    Pre8tiPins for Pre8ti, 8 leds, inputs: thermocouples(8), cold_junction: COLD_JUNCTION;
    InputIo ColdJunctionIo
}
module_pins! {
    Pre4tiPins for Pre4ti, 4 leds, inputs: thermocouples(4), cold_junction: COLD_JUNCTION;
    InputIo ColdJunctionIo
}
module_pins! { Pre8trPins for Pre8tr, 8 leds, inputs: resistances(8); InputIo }
module_pins! { Pre4trPins for Pre4tr, 4 leds, inputs: resistances(4); InputIo }
module_pins! {
    Pre1tnPins for Pre1tn, 1 leds,
    bridge: pin("in0").unit("mV/V", 1_000_000).range(-1.0..=3.0).can_open()
        .registers("signal net gross status");
    BridgeIo
}
module_pins! {
    Pre1mePins for Pre1me, 1 leds,
    mains: [
        pin("in0").unit("V RMS", 1).range(0.0..=350.0).registers("voltage"),
        pin("in1").unit("A RMS", 1).range(0.0..=14.0).registers("current"),
        pin("lag").unit("°", 1).range(-180.0..=180.0).registers("power_factor reactive_power"),
        pin("frequency").unit("Hz", 1).range(45.0..=65.0).initial(50.0),
    ];
    MainsIo
}
