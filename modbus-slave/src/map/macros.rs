//! The `register_map!` macro. `docs/architecture.md` follows one statement through it.

#[doc = include_str!("register_map.md")]
#[macro_export]
macro_rules! register_map {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $(
                $(#[$(cfg $cfg:tt)? $(allow $lints:tt)? $(doc = $doc:expr)?])*
                $field_visibility:vis $field:ident: $type:ty $(= $default:expr)?
                $(=> $place:ident($address:expr) $(.$option:ident($($argument:expr)?))*)?
            ),* $(,)?
        }
        $(const RULES: Rules = $rules:expr;)?
        $(impl Registers { $($item:tt)* })?
    ) => {
        $(#[$attribute])*
        $visibility struct $name {
            $($($(#[doc = $doc])? $(#[cfg $cfg])? $(#[allow $lints])?)* $field_visibility $field: $type,)*
            __words: [$crate::map::private::Memory; <$name as $crate::map::Map>::MEMORIES],
            __written: [u16; <$name as $crate::map::Map>::WRITTEN_WORDS],
            __unsaved: bool,
        }

        impl $name {
            /// Every field at its default.
            $visibility const fn new() -> Self {
                Self {
                    $($($(#[cfg $cfg])?)* $field: $crate::__map!(initial $type, [$($default)?] $($place)?),)*
                    __words: [[0; _]; _],
                    __written: [0; _],
                    __unsaved: false,
                }
            }
        }

        impl ::core::default::Default for $name {
            fn default() -> Self {
                Self::new()
            }
        }

        #[diagnostic::do_not_recommend]
        impl $crate::map::private::Initial for $name {
            const INITIAL: Self = Self::new();
        }

        #[allow(long_running_const_eval, unused_variables, unused_imports, unused_mut)]
        const _: () = {
            use $crate::map::private::{IntegerEnds as _, NoMap as _};

            #[allow(non_camel_case_types, dead_code)]
            enum __Member { $($($(#[cfg $cfg])?)* $field,)* }

            const __SHAPE: $crate::map::private::Shape = <$name as $crate::map::private::Field>::SHAPE;
            const __FIRST_ROWS: [usize; __SHAPE.member_count()] = $crate::map::private::first_rows(&__SHAPE);
            const __LENGTHS: $crate::map::private::Lengths = $crate::map::private::Lengths::of(&__SHAPE);
            const __FLAT: $crate::map::private::Flat<{ __SHAPE.rows }, { __LENGTHS.entries }, { __LENGTHS.range_words }> =
                $crate::map::private::Flat::of(&__SHAPE);

            const __FORMERS: $crate::map::private::Formers<0> =
                $crate::map::private::Formers::of(&$crate::map::Statement::root(&__SHAPE), <$name as $crate::map::Map>::KEPT_SLOTS);

            const __WARNINGS: [u8; __SHAPE.member_count()] = $crate::map::private::warnings(
                &__SHAPE,
                [$($($(#[cfg $cfg])?)* { $crate::__map!(stores_unplaced $type $(, $place)?) }),*],
                __FLAT.unmirrored,
            );
            const _: () = {
                $crate::__map_warnings!(__WARNINGS, __Member, $($($(#[cfg $cfg])? $(#[allow $lints])?)* $field,)*);
            };

            $crate::__map_events!($name, __SHAPE);

            // The outermost map looks into a group only if some group of that type has ever been
            // marked. Where no code marks one, the linker removes the flag and the looking.
            static __EVER_MARKED: ::core::sync::atomic::AtomicBool = ::core::sync::atomic::AtomicBool::new(false);

            impl $crate::map::private::HoldsMap for $name {
                const MAP: $crate::map::private::Shape = __SHAPE;
            }

            #[diagnostic::do_not_recommend]
            impl $crate::map::private::Field for $name {
                const SHAPE: $crate::map::private::Shape = $crate::map::private::Shape::map(
                    const { &[$($($(#[cfg $cfg])?)* {
                        $crate::__map!(
                            statement $field, $type, concat!($($($doc,)?)*), [$($default)?]
                            $(, $place($address) $(, $option($($argument)?))*)?
                        )
                    }),*] },
                    $crate::__map!(first $(::core::option::Option::Some($crate::map::Rules::fingerprint($rules)),)? ::core::option::Option::None),
                    $crate::__map!(any $($($item)*)?),
                );
                type Indexing = $crate::map::private::Unindexed;

                fn bits_at<__Bits: $crate::map::private::Bits, const __HOOKED: bool>(
                    &self,
                    row: usize,
                    element: usize,
                ) -> ::core::result::Result<__Bits, $crate::Exception> {
                    $($($(#[cfg $cfg])?)* {$(
                        let first = const { __FIRST_ROWS[__Member::$field as usize] };
                        let rows = const { <$type as $crate::map::private::Field>::SHAPE.rows };
                        if let Some(inner) = $crate::map::private::row_within(row, first, rows) {
                            $($crate::__map!(get [self, $type, element, __HOOKED] $option($($argument)?));)*
                            let _ = stringify!($place);
                            return <$type as $crate::map::private::Field>::bits_at::<__Bits, __HOOKED>(&self.$field, inner, element);
                        }
                    )?})*
                    Err($crate::Exception::IllegalAddress)
                }

                // On its own, each map's code is small enough for Cortex-M0's short jumps.
                #[inline(never)]
                fn serve_at(
                    &mut self,
                    job: &mut $crate::map::private::Job,
                    row: usize,
                    element: usize,
                ) -> ::core::result::Result<(), $crate::Exception> {
                    let operation = job.operation;
                    $($($(#[cfg $cfg])?)* {
                        $($($crate::__map!(invariant [self, operation] $option($($argument)?));)*)?
                    })*
                    $($($(#[cfg $cfg])?)* {$(
                        let first = const { __FIRST_ROWS[__Member::$field as usize] };
                        let rows = const { <$type as $crate::map::private::Field>::SHAPE.rows };
                        if let Some(inner) = $crate::map::private::row_within(row, first, rows) {
                            let _ = stringify!($place);
                            let mut is_done = false;
                            $($crate::__map!(before [self, $type, inner, element, operation, job] $option($($argument)?));)*
                            $($crate::__map!(instead [self, $field, $type, element, operation, job, is_done] $option($($argument)?));)*
                            if !is_done {
                                <$type as $crate::map::private::Field>::serve_at(&mut self.$field, job, inner, element)?;
                            }
                            $($crate::__map!(after [self, $type, element, operation] $option($($argument)?));)*
                            return Ok(());
                        }
                    )?})*
                    Err($crate::Exception::IllegalAddress)
                }

                #[inline(always)]
                fn run_at(&mut self, row: usize, element: usize) -> ::core::option::Option<$crate::map::private::Run<'_>> {
                    $($($(#[cfg $cfg])?)* {$(
                        let _ = stringify!($place);
                        if const { <$type as $crate::map::private::Field>::SHAPE.has_plain_array } {
                            let inner = row.wrapping_sub(const { __FIRST_ROWS[__Member::$field as usize] });
                            if inner < const { <$type as $crate::map::private::Field>::SHAPE.rows } {
                                return <$type as $crate::map::private::Field>::run_at(&mut self.$field, inner, element);
                            }
                        }
                    )?})*
                    ::core::option::Option::None
                }

                #[inline]
                fn take_unsaved_mark(&mut self) -> bool {
                    let is_marked = __EVER_MARKED.load(::core::sync::atomic::Ordering::Relaxed)
                        && ::core::mem::take(&mut self.__unsaved);
                    is_marked | $crate::map::Map::take_marks_of_groups(self)
                }
            }

            impl $crate::map::Map for $name {
                const LOOKUP: $crate::map::private::Lookup = __FLAT.lookup([
                    const { &__FLAT.pack_entries::<{ __FLAT.lengths()[0] }>() },
                    const { &__FLAT.pack_profiles::<{ __FLAT.lengths()[1] }>() },
                    const { &__FLAT.pack_ranges::<{ __FLAT.lengths()[2] }>() },
                ]);
                const FOLDED: $crate::map::private::Lookup = {
                    const ALL: $crate::map::private::Lookup = <$name as $crate::map::Map>::LOOKUP;
                    const STRIDE: u32 = ALL.fold_stride(&<$name as $crate::map::Map>::RULES);
                    ALL.folded(STRIDE, const { &ALL.folded_entries::<{ ALL.folded_len(STRIDE) }>(STRIDE) })
                };
                const EXTRAS: &'static [$crate::map::private::Extras] = &{ __FLAT.extras };
                const ALL_EXTRAS: $crate::map::private::Extras = __FLAT.all_extras;
                const RULES: $crate::map::Rules = $crate::__map!(first $($rules,)? $crate::map::Rules::new());
                type KeptWords = [u16; __LENGTHS.kept_words];
                const KEPT_WORDS: Self::KeptWords = [0; __LENGTHS.kept_words];
                type KeptMarks = [u8; __LENGTHS.kept_words.div_ceil(2)];
                const KEPT_MARKS: Self::KeptMarks = [0; _];
                const KEPT_SLOTS: &'static [$crate::map::private::Slot] =
                    &$crate::map::private::Slot::table::<{ __LENGTHS.kept_words }>(&Self::LOOKUP, Self::EXTRAS);
                const LINKED_SLOTS: $crate::map::private::Slots = {
                    use $crate::map::private::Slots;
                    Slots::new(
                        const { &Slots::places::<{ Slots::place_count(__LENGTHS.kept_words) }>(Self::KEPT_SLOTS) },
                        [
                            const { &Slots::bytes::<{ __LENGTHS.kept_words }>(Self::KEPT_SLOTS, 24) },
                            const { &Slots::bytes::<{ __LENGTHS.kept_words }>(Self::KEPT_SLOTS, 20) },
                        ],
                    )
                };
                const SLOTS_BY_KEY: &'static [u16] =
                    &$crate::map::private::Slot::by_key::<{ __LENGTHS.kept_words }>(Self::KEPT_SLOTS);
                const FORMERS: &'static [$crate::map::private::Former] =
                    &$crate::map::private::Formers::<{ __FORMERS.len }>::of(&$crate::map::Statement::root(&__SHAPE), &[]).list;

                fn written(&mut self) -> &mut [u16] {
                    &mut self.__written
                }

                fn unsaved(&mut self) -> &mut bool {
                    &mut self.__unsaved
                }

                #[inline]
                fn mark_unsaved(&mut self) {
                    self.__unsaved = true;
                    __EVER_MARKED.store(true, ::core::sync::atomic::Ordering::Relaxed);
                }

                #[inline(always)]
                fn take_marks_of_groups(&mut self) -> bool {
                    let mut is_marked = false;
                    $($($(#[cfg $cfg])?)* { $($crate::__map!(take_mark $place, is_marked, $type, self.$field);)? })*
                    is_marked
                }

                fn restore_defaults(&mut self) {
                    $crate::map::private::restore_defaults(self);
                }

                fn word_memories(&mut self) -> &mut [$crate::map::private::Memory] {
                    &mut self.__words
                }
            }

            let functions = <$name as $crate::Registers>::FUNCTIONS;
            if let Some(refusal) = $crate::map::private::Refusal::of_map([__FLAT.refusal, __FORMERS.refusal], __FLAT.all_extras, functions) {
                ::core::panic!("{}", refusal.sentence(&mut [0; 512]));
            }
        };

        impl $crate::Registers for $name {
            const HAS_STATED_QUEUES: bool =
                <Self as $crate::map::Map>::ALL_EXTRAS.contains($crate::map::private::Extras::QUEUE);

            #[inline]
            fn check(&self, span: $crate::Span, access: $crate::Access) -> ::core::result::Result<(), $crate::Exception> {
                $crate::map::private::check::<Self>(span, access)
            }

            #[inline]
            fn read(&mut self, span: $crate::Span, reply: &mut $crate::Sink<'_>) -> ::core::result::Result<(), $crate::Exception> {
                $crate::map::private::read(self, span, reply)
            }

            #[inline]
            fn write(&mut self, span: $crate::Span, values: $crate::Values<'_>) -> ::core::result::Result<(), $crate::Exception> {
                $crate::map::private::write(self, span, values)
            }

            fn read_stated_queue(&mut self, address: u16, reply: &mut $crate::Sink<'_>) -> ::core::result::Result<(), $crate::Exception> {
                $crate::map::private::read_queue(self, address, reply)
            }

            $($($item)*)?
        }
    };
}

/// The choices inside [`register_map!`]'s expansion. Not part of the API.
#[doc(hidden)]
#[macro_export]
macro_rules! __map {
    (first $first:expr $(, $other:expr)*) => { $first };
    (any) => { false };
    (any $($token:tt)+) => { true };

    (placed $type:ty) => { $crate::map::private::Placed<$type, { <$type as $crate::map::private::Field>::SHAPE.rows }> };

    (initial $type:ty, [$default:expr] $($place:ident)?) => { $default };
    (initial $type:ty, []) => { <$type as $crate::map::private::Initial>::INITIAL };
    (initial $type:ty, [] group) => {
        $crate::map::private::Group::<{ <$type as $crate::map::private::Field>::SHAPE.is_array() }>::initial()
    };
    (initial $type:ty, [] $place:ident) => {
        <$crate::__map!(placed $type) as $crate::map::private::InitialOf<$type>>::INITIAL
    };

    (stores_unplaced $type:ty) => { $crate::map::private::Probe::<$type>::STORES };
    (stores_unplaced $type:ty, $place:ident) => { false };

    (take_mark group, $is_marked:ident, $type:ty, $field:expr) => {
        $is_marked |= <$type as $crate::map::private::Field>::take_unsaved_mark(&mut $field);
    };
    (take_mark $($other:tt)*) => {};

    // A field with no statement is a group with nothing in it.
    (statement $field:ident, $type:ty, $doc:expr, $default:tt) => { $crate::map::Statement::group(0) };
    (statement $field:ident, $type:ty, $doc:expr, [$($default:expr)?], $place:ident($address:expr) $(, $option:ident($($argument:expr)?))*) => {{
        let statement = $crate::map::Statement::$place($address);
        $(let statement = $crate::__map!(option statement $option($($argument)?));)*
        let defaults = $crate::__map!(first $(::core::option::Option::Some({
            let default: $type = $default;
            $crate::map::private::Defaults::<{ <$type as $crate::map::private::Field>::SHAPE.primitive }>::bounds(default)
        }),)? ::core::option::Option::None);
        statement.of_field(stringify!($field), $doc, <$type as $crate::map::private::Field>::SHAPE, defaults)
    }};

    (option $statement:ident range($range:expr)) => {{
        let range = $range;
        let _ = || $crate::map::private::Ends(&range).are_integers();
        let (low, high) = (*range.start() as i128, *range.end() as i128);
        $statement.between($crate::map::private::Bound::Integer(low), $crate::map::private::Bound::Integer(high))
    }};
    (option $statement:ident float_range($range:expr)) => {{
        let range: ::core::ops::RangeInclusive<_> = $range;
        let (low, high) = (*range.start() as f64, *range.end() as f64);
        $statement.between($crate::map::private::Bound::Float(low), $crate::map::private::Bound::Float(high))
    }};
    (option $statement:ident was($place:expr)) => {{
        use $crate::map::private::places::*;
        $statement.was($place)
    }};
    (option $statement:ident read($hook:expr)) => { $statement.with_read_hook() };
    (option $statement:ident before_read($hook:expr)) => { $statement.with_before_read_hook() };
    (option $statement:ident after_read($hook:expr)) => { $statement.with_after_read_hook() };
    (option $statement:ident check($hook:expr)) => { $statement.with_check_hook() };
    (option $statement:ident write($hook:expr)) => { $statement.with_write_hook() };
    (option $statement:ident after_write($hook:expr)) => { $statement.with_after_write_hook() };
    (option $statement:ident guard($hook:expr)) => { $statement.with_guard() };
    (option $statement:ident on_change($hook:expr)) => { $statement.with_change_hook() };
    (option $statement:ident invariant($hook:expr)) => { $statement.with_invariant() };
    (option $statement:ident $option:ident($($argument:expr)?)) => { $statement.$option($($argument)?) };

    (hooks $type:ty, $hook:ident($($argument:expr),*)) => {
        <$crate::__map!(placed $type) as $crate::map::private::Hooks<Self>>::$hook($($argument),*)
    };
    (common_hooks $type:ty, $hook:ident($body:expr, $map:ident, $element:ident)) => {
        <<$type as $crate::map::private::Field>::Indexing as $crate::map::private::CommonHooks<Self>>::$hook(
            $body,
            $map,
            $element / const { <$type as $crate::map::private::Field>::SHAPE.item_elements },
        )
    };

    (get [$map:ident, $type:ty, $element:ident, $hooked:ident] read($hook:expr)) => {
        if $hooked {
            return $crate::__map!(hooks $type, bits($hook, $map, $element));
        }
    };
    (get $context:tt $option:ident $arguments:tt) => {};

    (invariant [$map:ident, $operation:ident] invariant($hook:expr)) => {
        if let $crate::map::private::Operation::Invariant = $operation {
            $crate::map::private::invariant::<Self>($hook, $map)?;
        }
    };
    (invariant $context:tt $option:ident $arguments:tt) => {};

    // The hooks that run before the field has its turn, instead of that, and after it.
    (before [$map:ident, $type:ty, $row:ident, $element:ident, $operation:ident, $job:ident] before_read($hook:expr)) => {
        if let $crate::map::private::Operation::Read = $operation {
            $crate::__map!(hooks $type, effect($hook, $map, $element));
        }
    };
    (before [$map:ident, $type:ty, $row:ident, $element:ident, $operation:ident, $job:ident] check($hook:expr)) => {
        if let $crate::map::private::Operation::Check = $operation {
            $crate::__map!(hooks $type, check($hook, $map, $element, $job))?;
        }
    };
    (before [$map:ident, $type:ty, $row:ident, $element:ident, $operation:ident, $job:ident] guard($hook:expr)) => {
        if let $crate::map::private::Operation::Guard = $operation {
            $crate::__map!(common_hooks $type, guard($hook, $map, $element))?;
        }
    };
    (before [$map:ident, $type:ty, $row:ident, $element:ident, $operation:ident, $job:ident] on_change($hook:expr)) => {
        if let $crate::map::private::Operation::Changed = $operation {
            if $crate::map::private::enters_item(
                const { <$type as $crate::map::private::Field>::SHAPE.rows },
                const { <$type as $crate::map::private::Field>::SHAPE.item_elements },
                $row,
                $element,
                $job.low(),
            ) {
                $crate::__map!(common_hooks $type, on_change($hook, $map, $element));
            }
        }
    };
    (before $context:tt $option:ident $arguments:tt) => {};

    (instead [$map:ident, $field:ident, $type:ty, $element:ident, $operation:ident, $job:ident, $is_done:ident] read($hook:expr)) => {
        // Only reads come to a value that no master can write.
        let is_read = const { !__SHAPE.is_writable(__Member::$field as usize) }
            || ::core::matches!($operation, $crate::map::private::Operation::Read | $crate::map::private::Operation::Look);
        if is_read && !$is_done {
            $crate::__map!(hooks $type, read($hook, $map, $element, $job))?;
            $is_done = true;
        }
    };
    (instead [$map:ident, $field:ident, $type:ty, $element:ident, $operation:ident, $job:ident, $is_done:ident] write($hook:expr)) => {
        if let ($crate::map::private::Operation::Write, false) = ($operation, $is_done) {
            $crate::__map!(hooks $type, write($hook, $map, $element, $job))?;
            $is_done = true;
        }
    };
    (instead $context:tt $option:ident $arguments:tt) => {};

    (after [$map:ident, $type:ty, $element:ident, $operation:ident] after_read($hook:expr)) => {
        if let $crate::map::private::Operation::Read = $operation {
            $crate::__map!(hooks $type, effect($hook, $map, $element));
        }
    };
    (after [$map:ident, $type:ty, $element:ident, $operation:ident] after_write($hook:expr)) => {
        if let $crate::map::private::Operation::Write = $operation {
            $crate::__map!(hooks $type, effect($hook, $map, $element));
        }
    };
    (after $context:tt $option:ident $arguments:tt) => {};
}
