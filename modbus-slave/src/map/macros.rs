//! The `register_map!` macro.

#[doc = include_str!("register_map.md")]
#[macro_export]
macro_rules! register_map {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $(
                $(#[doc = $doc:expr])*
                $field_visibility:vis $field:ident: $type:ty $(= $default:expr)?
                $(=> $place:ident($address:expr) $(.$option:ident($($argument:expr)?))*)?
            ),* $(,)?
        }
        $(const RULES: Rules = $rules:expr;)?
        $(impl Registers { $($item:tt)* })?
    ) => {
        $(#[$attribute])*
        $visibility struct $name {
            $($(#[doc = $doc])* $field_visibility $field: $type,)*
            __unsaved: bool,
        }

        impl $name {
            /// Every field at its default.
            $visibility const fn new() -> Self {
                Self {
                    $($field: $crate::__map!(first $($default,)? <$type as $crate::map::private::Initial>::INITIAL),)*
                    __unsaved: false,
                }
            }
        }

        impl ::core::default::Default for $name {
            fn default() -> Self {
                Self::new()
            }
        }

        impl $crate::map::private::Initial for $name {
            const INITIAL: Self = Self::new();
        }

        #[allow(long_running_const_eval, unused_variables)]
        const _: () = {
            #[allow(non_camel_case_types, dead_code)]
            enum __Member { $($field,)* }

            const __SHAPE: $crate::map::private::Shape = <$name as $crate::map::private::Field>::SHAPE;
            const __FIRST_ROWS: [usize; __SHAPE.member_count()] = $crate::map::private::first_rows(&__SHAPE);
            const __FLAT: (
                $crate::map::private::Tables<
                    { __SHAPE.rows },
                    { $crate::map::private::wide_range_count(&__SHAPE) },
                    { $crate::map::private::entry_words(&__SHAPE) },
                >,
                [usize; 5],
            ) = $crate::map::private::Tables::of::<{ $crate::map::private::entry_count(&__SHAPE) }>(&__SHAPE);
            const __KEPT_WORDS: usize = $crate::map::private::kept_word_count(&__SHAPE);

            impl $crate::map::private::Field for $name {
                const SHAPE: $crate::map::private::Shape = $crate::map::private::Shape::group(const { &[$(
                    $crate::__map!(
                        statement $field, $type, concat!($($doc),*)
                        $(, $place($address) $(, $option($($argument)?))*)?
                    )
                ),*] });

                fn wire_bits(&self, row: usize, element: usize) -> ::core::result::Result<u32, $crate::Exception> {
                    $($(
                        let first = const { __FIRST_ROWS[__Member::$field as usize] };
                        if let Some(inner) = $crate::map::private::row_within::<$type>(row, first) {
                            let stored = || $crate::map::private::Field::wire_bits(&self.$field, inner, element);
                            return $crate::__map!(get [self, $type, element, stored] $place $($option($($argument)?))*);
                        }
                    )?)*
                    Err($crate::Exception::IllegalAddress)
                }

                fn operate<const OPERATION: u8>(
                    &mut self,
                    row: usize,
                    element: usize,
                    bits: u32,
                ) -> ::core::result::Result<(), $crate::Exception> {
                    $($(
                        let first = const { __FIRST_ROWS[__Member::$field as usize] };
                        if let Some(inner) = $crate::map::private::row_within::<$type>(row, first) {
                            $($crate::__map!(operate [self, $type, element, OPERATION, bits] $option($($argument)?));)*
                            let _ = stringify!($place);
                            return $crate::map::private::Field::operate::<OPERATION>(&mut self.$field, inner, element, bits);
                        }
                    )?)*
                    Ok(())
                }
            }

            impl $crate::map::Map for $name {
                const INDEX: $crate::map::private::Index = (const { &__FLAT.0 }).index(&__SHAPE, __FLAT.1);
                const RULES: $crate::map::Rules = $crate::__map!(first $($rules,)? $crate::map::Rules::new());
                type KeptWords = [u16; __KEPT_WORDS];
                const KEPT_WORDS: Self::KeptWords = [0; __KEPT_WORDS];

                fn unsaved(&mut self) -> &mut bool {
                    &mut self.__unsaved
                }
            }
        };

        impl $crate::Registers for $name {
            fn check(&self, span: $crate::Span, access: $crate::Access) -> ::core::result::Result<(), $crate::Exception> {
                $crate::map::private::check::<Self>(span, access)
            }

            fn read(&mut self, span: $crate::Span, reply: &mut $crate::Sink<'_>) -> ::core::result::Result<(), $crate::Exception> {
                $crate::map::private::read(self, span, reply)
            }

            fn write(&mut self, span: $crate::Span, values: $crate::Values<'_>) -> ::core::result::Result<(), $crate::Exception> {
                $crate::map::private::write(self, span, values)
            }

            $($($item)*)?
        }
    };
}

/// The choices inside [`register_map!`]'s expansion. Not part of the API.
#[doc(hidden)]
#[macro_export]
macro_rules! __map {
    (first $first:expr $(, $other:expr)?) => { $first };

    // A field with no statement is a group with nothing in it.
    (statement $field:ident, $type:ty, $doc:expr) => { $crate::map::Statement::group(0) };
    (statement $field:ident, $type:ty, $doc:expr, $place:ident($address:expr) $(, $option:ident($($argument:expr)?))*) => {{
        let statement = $crate::map::Statement::$place($address);
        $(let statement = $crate::__map!(option statement $option($($argument)?));)*
        statement.of_field(stringify!($field), $doc, <$type as $crate::map::private::Field>::SHAPE)
    }};

    (option $statement:ident read($hook:expr)) => { $statement.with_read_hook() };
    (option $statement:ident before_read($hook:expr)) => { $statement.with_before_read_hook() };
    (option $statement:ident after_read($hook:expr)) => { $statement.with_after_read_hook() };
    (option $statement:ident after_write($hook:expr)) => { $statement.with_after_write_hook() };
    (option $statement:ident check($hook:expr)) => { $statement };
    (option $statement:ident write($hook:expr)) => { $statement.with_write_hook() };
    (option $statement:ident $option:ident($($argument:expr)?)) => { $statement.$option($($argument)?) };

    (get [$map:ident, $type:ty, $element:ident, $stored:ident] $place:ident) => { $stored() };
    (get [$map:ident, $type:ty, $element:ident, $stored:ident] $place:ident read($hook:expr) $($rest:tt)*) => {
        <$type as $crate::map::private::Hooks<Self>>::read($hook, $map, $element)
    };
    (get $context:tt $place:ident $option:ident $arguments:tt $($rest:tt)*) => {
        $crate::__map!(get $context $place $($rest)*)
    };

    (operate [$map:ident, $type:ty, $element:ident, $operation:ident, $bits:ident] before_read($hook:expr)) => {
        if $operation == $crate::map::private::operation::BEFORE_READ {
            <$type as $crate::map::private::Hooks<Self>>::effect($hook, $map, $element);
        }
    };
    (operate [$map:ident, $type:ty, $element:ident, $operation:ident, $bits:ident] after_read($hook:expr)) => {
        if $operation == $crate::map::private::operation::AFTER_READ {
            <$type as $crate::map::private::Hooks<Self>>::effect($hook, $map, $element);
        }
    };
    (operate [$map:ident, $type:ty, $element:ident, $operation:ident, $bits:ident] check($hook:expr)) => {
        if $operation == $crate::map::private::operation::CHECK {
            return <$type as $crate::map::private::Hooks<Self>>::check($hook, $map, $element, $bits);
        }
    };
    (operate [$map:ident, $type:ty, $element:ident, $operation:ident, $bits:ident] write($hook:expr)) => {
        if $operation == $crate::map::private::operation::WRITE {
            return <$type as $crate::map::private::Hooks<Self>>::write($hook, $map, $element, $bits);
        }
    };
    (operate [$map:ident, $type:ty, $element:ident, $operation:ident, $bits:ident] after_write($hook:expr)) => {
        if $operation == $crate::map::private::operation::AFTER_WRITE {
            <$type as $crate::map::private::Hooks<Self>>::effect($hook, $map, $element);
        }
    };
    (operate $context:tt $option:ident $arguments:tt) => {};
}
