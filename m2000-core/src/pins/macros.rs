//! The statement's macro.

/// States a device's pins, once, for the chip, the simulator and the fuzzer.
///
/// ```
/// m2000_core::pins! {
///     /// What a chip binds its pins to.
///     pub struct Pins {
///         door_open: Input,
///         keys: Inputs<u8> => numbered("key{}", 1..=4),
///         room: AnalogInput<i16> => pin("room").unit("°C", 10).range(0.0..=40.0).initial(20.0),
///         heater as set_heater: Output,
///         lamps: Outputs<u8> => [pin("led-run"), numbered("led{}", 1..=2)],
///         serial_number: Value<u32> => |specimen| 1000 + specimen.index,
///     }
///
///     /// What the device calls.
///     pub trait Io;
/// }
///
/// // In the device, which is written for any `B: Io`.
/// fn tick(board: &mut impl Io) {
///     let heats = board.room() < 215 && !board.door_open();
///     board.set_heater(heats);
/// }
///
/// // On the chip.
/// # use m2000_core::pins::{ActiveLow, Unconnected};
/// # let (pa0, pb0, pb1, pb2, pb3) = (Unconnected, Unconnected, Unconnected, Unconnected, Unconnected);
/// # let (read_port_c, read_adc) = (|| 0_u32, || 200);
/// let mut pins = Pins {
///     door_open: ActiveLow(pa0),
///     keys: || (read_port_c() >> 4 & 0xF) as u8,
///     room: || read_adc(),
///     heater: pb0,
///     lamps: [pb1, pb2, pb3],
///     serial_number: || 1234,
/// };
/// tick(&mut pins);
/// ```
///
/// A field is `name: Kind => pins`, with one of the [kinds](mod@crate::pins).
///
/// - After `=>` comes a [`pin`](crate::pins::pin), some [`numbered`](crate::pins::numbered) ones,
///   or an array of both, with their [properties](crate::pins::Stated). Without `=>`, the field is
///   one pin with the field's name, and `-` for `_`.
/// - For a `Value`, it is how a [`Specimen`](crate::pins::Specimen) on a bench gets the value.
/// - `name as method` names the trait's method differently from the field.
///
/// The struct has a type parameter for each field, so binding costs no call, and names and units
/// cost no flash. `Pins::wire` binds every field to a [`Bench`](crate::pins::Bench) instead.
///
/// The trait has a method for each field, and any provided methods that you give it in braces. A
/// board whose pins share state can implement it by hand.
///
/// For a trait that exists already, write `impl Trait { … }` in its place, once or more. A field's
/// kind may then also be a trait of your own, for analog inputs whose converter must be set up.
///
/// An array of the wrong length does not compile:
///
/// ```compile_fail,E0277
/// # use m2000_core::pins::Unconnected;
/// m2000_core::pins! {
///     struct Pins { relays: Outputs<u8> => numbered("k{}", 1..=6) }
///     trait Io;
/// }
/// Io::relays(&mut Pins { relays: [Unconnected; 5] }, 0);
/// ```
///
/// Nor does a field with more pins than its kind can carry:
///
/// ```compile_fail,E0080
/// m2000_core::pins! {
///     struct Pins { relays: Outputs<u8> => numbered("k{}", 1..=9) }
///     trait Io;
/// }
/// ```
#[macro_export]
macro_rules! pins {
    (
        $(#[$meta:meta])*
        $vis:vis struct $name:ident {$(
            $(#[$doc:meta])*
            $field:ident $(as $method:ident)?: $kind:ident $(<$type:ty>)? $(=> $pins:expr)?
        ),+ $(,)?}
        $($items:tt)*
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug)]
        #[allow(missing_docs, non_camel_case_types)]
        $vis struct $name<$($field),+> {
            $($(#[$doc])* $vis $field: $field),+
        }

        impl $name<$($crate::__pins!(@nothing $field)),+> {
            /// Binds every field to a simulator or a fuzzer.
            #[allow(clippy::type_complexity)]
            $vis fn wire<AnyBench: $crate::pins::Bench>(
                bench: &mut AnyBench,
            ) -> $name<$($crate::__pins!(@binding AnyBench $kind $($type)?)),+> {
                $name { $($field: $crate::__pins!(@bind bench $field $kind [$($pins)?])),+ }
            }
        }

        $($crate::__pins!(@check $field $kind [$($type)?] [$($pins)?]);)+

        $crate::__pins! {
            @bounds [$({ $field $kind [$($type)?] [$($pins)?] })+] []
            [$name<$($field),+>] [$({
                [$(#[$doc])*] $field [$($method)? $field] $kind [$($type)?] [$($pins)?]
            })+]
            $($items)*
        }
    };
}

/// The steps of [`pins!`]. Not part of the API.
#[doc(hidden)]
#[macro_export]
macro_rules! __pins {
    (@nothing $field:ident) => { () };

    // A field on a bench: its type and its value.
    (@binding $bench:ident Value $type:ty) => { $crate::pins::StatedValue<$bench::Binding, $type> };
    (@binding $bench:ident $($kind:tt)*) => { $bench::Binding };
    (@bind $bench:ident $field:ident Value [$value:expr]) => {{
        let field = $crate::pins::Field::new(stringify!($field), $crate::__pins!(@way Input), &[]);
        $crate::pins::StatedValue($bench.bind(field), $value)
    }};
    (@bind $bench:ident $($field:tt)*) => { $bench.bind($crate::__pins!(@field $($field)*)) };

    (@field $field:ident $kind:ident []) => { $crate::__pins!(@field $field $kind [pin("")]) };
    (@field $field:ident $kind:ident [$pins:expr]) => {{
        #[allow(unused_imports)]
        use $crate::pins::{Field, Groups, numbered, pin};
        const FIELD: Field = Field::new(
            stringify!($field),
            $crate::__pins!(@way $kind),
            Groups(&const { $pins }).as_slice(),
        );
        FIELD
    }};

    (@way Input) => { $crate::pins::Direction::DigitalIn };
    (@way Inputs) => { $crate::pins::Direction::DigitalIn };
    (@way Output) => { $crate::pins::Direction::DigitalOut };
    (@way Outputs) => { $crate::pins::Direction::DigitalOut };
    (@way AnalogOutput) => { $crate::pins::Direction::AnalogOut };
    (@way AnalogOutputs) => { $crate::pins::Direction::AnalogOut };
    (@way $analog_input:ident) => { $crate::pins::Direction::AnalogIn };

    // Refuses a field with no pins, or with more than its kind carries.
    (@check $field:ident Value $($rest:tt)*) => {};
    (@check $field:ident $kind:ident [$($type:ty)?] $pins:tt) => {
        const _: () = {
            let count = $crate::__pins!(@field $field $kind $pins).count();
            assert!(count >= 1, concat!("`", stringify!($field), "` has no pins"));
            assert!(
                count <= $crate::__pins!(@most $kind $($type)?),
                concat!("`", stringify!($field), "` has more pins than its kind can carry"),
            );
        };
    };
    (@most Input) => { 1 };
    (@most Output) => { 1 };
    (@most AnalogInput $type:ty) => { 1 };
    (@most AnalogOutput $type:ty) => { 1 };
    (@most Inputs $type:ty) => { $crate::__pins!(@most Outputs $type) };
    (@most Outputs $type:ty) => { if size_of::<$type>() < 4 { 8 * size_of::<$type>() } else { 32 } };
    (@most $($channels:tt)*) => { usize::MAX };

    // Collects the struct's type parameters with their bounds, a field at a time.
    (@bounds [{ $field:ident Inputs [$type:ty] $pins:tt } $($more:tt)*] [$($done:tt)*] $($rest:tt)*) => {
        $crate::__pins! { @bounds [$($more)*] [$($done)* $field: $crate::pins::Inputs<
            $type, { $crate::__pins!(@field $field Inputs $pins).count() }
        >,] $($rest)* }
    };
    (@bounds [{ $field:ident Outputs [$type:ty] $pins:tt } $($more:tt)*] [$($done:tt)*] $($rest:tt)*) => {
        $crate::__pins! { @bounds [$($more)*] [$($done)* $field: $crate::pins::Outputs<
            $type, { $crate::__pins!(@field $field Outputs $pins).count() }
        >,] $($rest)* }
    };
    (@bounds [{ $field:ident Input [] $pins:tt } $($more:tt)*] [$($done:tt)*] $($rest:tt)*) => {
        $crate::__pins! { @bounds [$($more)*] [$($done)* $field: $crate::pins::Input,] $($rest)* }
    };
    (@bounds [{ $field:ident Output [] $pins:tt } $($more:tt)*] [$($done:tt)*] $($rest:tt)*) => {
        $crate::__pins! { @bounds [$($more)*] [$($done)* $field: $crate::pins::Output,] $($rest)* }
    };
    (@bounds [{ $field:ident $own:ident [] $pins:tt } $($more:tt)*] [$($done:tt)*] $($rest:tt)*) => {
        $crate::__pins! { @bounds [$($more)*] [$($done)* $field: $own,] $($rest)* }
    };
    (@bounds [{ $field:ident $kind:ident [$type:ty] $pins:tt } $($more:tt)*] [$($done:tt)*] $($rest:tt)*) => {
        $crate::__pins! { @bounds [$($more)*] [$($done)* $field: $crate::pins::$kind<$type>,] $($rest)* }
    };

    // With the bounds complete, the items after the struct follow.
    (@bounds [] $bounds:tt $struct:tt $fields:tt) => {};
    (@bounds [] $bounds:tt $struct:tt $fields:tt $(#[$meta:meta])* $vis:vis trait $io:ident;) => {
        $crate::__pins! { @bounds [] $bounds $struct $fields $(#[$meta])* $vis trait $io {} }
    };
    (
        @bounds [] $bounds:tt $struct:tt [$($field:tt)*]
        $(#[$meta:meta])* $vis:vis trait $io:ident { $($provided:tt)* }
    ) => {
        $(#[$meta])*
        #[allow(missing_docs)]
        $vis trait $io {
            $($crate::__pins!(@method declare $field);)*
            $($provided)*
        }

        $crate::__pins! {
            @bounds [] $bounds $struct [] impl $io { $($crate::__pins!(@method forward $field);)* }
        }
    };
    (
        @bounds [] [$($bounds:tt)*] [$($struct:tt)*] $fields:tt
        impl $io:ident { $($body:tt)* } $($rest:tt)*
    ) => {
        #[allow(non_camel_case_types)]
        impl<$($bounds)*> $io for $($struct)* { $($body)* }

        $crate::__pins! { @bounds [] [$($bounds)*] [$($struct)*] $fields $($rest)* }
    };

    // The trait's method for each kind: the binding's method, its arguments and its result.
    (@method $how:ident { $docs:tt $field:ident $name:tt Input [] $pins:tt }) => {
        $crate::__pins!(@$how $docs $field $name read() -> bool);
    };
    (@method $how:ident { $docs:tt $field:ident $name:tt Output [] $pins:tt }) => {
        $crate::__pins!(@$how $docs $field $name write(on: bool));
    };
    (@method $how:ident { $docs:tt $field:ident $name:tt Inputs [$type:ty] $pins:tt }) => {
        $crate::__pins!(@$how $docs $field $name read() -> $type);
    };
    (@method $how:ident { $docs:tt $field:ident $name:tt Outputs [$type:ty] $pins:tt }) => {
        $crate::__pins!(@$how $docs $field $name write(outputs: $type));
    };
    (@method $how:ident { $docs:tt $field:ident $name:tt AnalogInput [$type:ty] $pins:tt }) => {
        $crate::__pins!(@$how $docs $field $name read() -> $type);
    };
    (@method $how:ident { $docs:tt $field:ident $name:tt AnalogInputs [$type:ty] $pins:tt }) => {
        $crate::__pins!(@$how $docs $field $name read(channel: usize) -> $type);
    };
    (@method $how:ident { $docs:tt $field:ident $name:tt AnalogOutput [$type:ty] $pins:tt }) => {
        $crate::__pins!(@$how $docs $field $name write(value: $type));
    };
    (@method $how:ident { $docs:tt $field:ident $name:tt AnalogOutputs [$type:ty] $pins:tt }) => {
        $crate::__pins!(@$how $docs $field $name write(channel: usize, value: $type));
    };
    (@method declare {
        [$($docs:tt)*] $field:ident [$name:ident $($_:ident)?] Value [$type:ty] [$value:expr]
    }) => {
        $($docs)*
        fn $name(&self) -> $type {
            let value: fn($crate::pins::Specimen) -> $type = $value;
            value(Default::default())
        }
    };
    (@method forward { $docs:tt $field:ident [$name:ident $($_:ident)?] Value [$type:ty] $value:tt }) => {
        #[inline]
        fn $name(&self) -> $type {
            self.$field.get()
        }
    };
    (@method $how:ident { $docs:tt $field:ident $($rest:tt)* }) => {
        compile_error!(concat!(
            "`", stringify!($field), "` needs a kind from `m2000_core::pins`, such as `Inputs<u8>`"
        ));
    };

    (
        @declare [$($docs:tt)*] $field:ident [$name:ident $($_:ident)?]
        $call:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?
    ) => {
        $($docs)*
        fn $name(&mut self $(, $argument: $type)*) $(-> $result)?;
    };
    (
        @forward $docs:tt $field:ident [$name:ident $($_:ident)?]
        $call:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?
    ) => {
        #[inline]
        fn $name(&mut self $(, $argument: $type)*) $(-> $result)? {
            self.$field.$call($($argument),*)
        }
    };
}
