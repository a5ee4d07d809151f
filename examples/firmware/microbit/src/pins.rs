use nrf51_hal::gpio::{Disconnected, Input, Level, Output, Pin, PullUp, PushPull, p0::*};
use nrf51_hal::pac::{ADC, GPIO};

pub(crate) struct BusPins {
    pub(crate) tx: Pin<Output<PushPull>>,
    pub(crate) rx: Pin<Input<PullUp>>,
    pub(crate) driver_enable: P0_16<Output<PushPull>>,
}

macro_rules! free_pins {
    ($($name:ident: $type:ident),*) => {
        /// The pins that the bus leaves free, and the ADC behind some of them.
        pub struct Pins {
            pub adc: ADC,
            $(pub $name: $type<Disconnected>,)*
        }

        #[inline]
        pub(crate) fn split(gpio: GPIO, adc: ADC) -> (BusPins, Pins) {
            let all = Parts::new(gpio);
            let bus = BusPins {
                driver_enable: all.p0_16.into_push_pull_output(Level::Low),
                tx: all.p0_24.into_push_pull_output(Level::High).degrade(),
                // Keeps the line idle while a transceiver's receiver is off.
                rx: all.p0_25.into_pullup_input().degrade(),
            };
            (bus, Pins { adc, $($name: all.$name,)* })
        }
    };
}

free_pins! {
    p0_00: P0_00, p0_01: P0_01, p0_02: P0_02, p0_03: P0_03, p0_04: P0_04, p0_05: P0_05,
    p0_06: P0_06, p0_07: P0_07, p0_08: P0_08, p0_09: P0_09, p0_10: P0_10, p0_11: P0_11,
    p0_12: P0_12, p0_13: P0_13, p0_14: P0_14, p0_15: P0_15, p0_17: P0_17, p0_18: P0_18,
    p0_19: P0_19, p0_20: P0_20, p0_21: P0_21, p0_22: P0_22, p0_23: P0_23, p0_26: P0_26,
    p0_27: P0_27, p0_28: P0_28, p0_29: P0_29, p0_30: P0_30
}

/// Makes the named [`Pins`] an array of [`Output`](crate::Output)s, all low.
#[macro_export]
macro_rules! outputs {
    ($pins:ident: $($name:ident),*) => {
        [$($pins.$name.into_push_pull_output($crate::hal::gpio::Level::Low).degrade()),*]
    };
}

/// Makes the named [`Pins`] inputs with pull-ups, to be read with [`levels`](crate::levels).
#[macro_export]
macro_rules! pull_up {
    ($pins:ident: $($name:ident),*) => {
        $($pins.$name.into_pullup_input();)*
    };
}
