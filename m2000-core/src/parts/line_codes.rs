//! Settings whose codes stand for a speed or a character format.

use rs485_port::{DataBits, LineSettings, Parity, StopBits};

/// Declares the codes of a speed or format register, as its manual numbers them.
///
/// It is a [`register_enum!`](modbus_slave::register_enum) whose labels also say what each code
/// does, so the exported map and the UART cannot disagree. The enum gets
/// `const fn apply(self, line: LineSettings) -> LineSettings`, which changes what the label names.
///
/// | a label has, with commas between | example |
/// |---|---|
/// | a speed of 50 baud or more | `9600` |
/// | a parity | `none`, `even`, `odd` |
/// | stop bits | `1 stop bit`, `2 stop bits` |
/// | data bits, parity and stop bits | `8N1`, `7E2` |
///
/// A remark in brackets may follow.
///
/// ```
/// use rs485_port::{LineSettings, Parity};
///
/// m2000_core::line_codes! {
///     enum Speed { Slow = 1 => "9600", Fast = 2 => "115200 (short cables)" }
///     enum Format { Plain = 0 => "8N2", Checked = 1 => "8E1" }
/// }
///
/// modbus_slave::register_map! {
///     struct Bus {
///         speed: Speed => holding(0).kept(),
///         format: Format = Format::Checked => holding(1).kept(),
///     }
/// }
///
/// let bus = Bus::new();
/// let line = bus.format.apply(bus.speed.apply(LineSettings::new(1200)));
/// assert_eq!(line, LineSettings::new(9600).with_parity(Parity::Even));
/// ```
///
/// Any other label stops the build.
///
/// ```compile_fail,E0080
/// m2000_core::line_codes! {
///     enum Format { Marked = 0 => "8M1" }
/// }
/// ```
#[macro_export]
macro_rules! line_codes {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis enum $name:ident {
            $($variant:ident = $code:literal => $label:literal),+ $(,)?
        }
    )+) => {$(
        $crate::parts::private::register_enum! {
            $(#[$attribute])*
            $visibility enum $name { $(#[doc = $label] $variant = $code => $label,)+ }
        }

        const _: () = {
            use $crate::parts::private::{LineChange, LineSettings};

            $(assert!(
                LineChange::named($label).is_understood(),
                concat!(
                    "the label of `", stringify!($name), "::", stringify!($variant), "` is no line ",
                    "setting: write it like \"9600\", \"even\", \"2 stop bits\" or \"8E1\""
                )
            );)+

            impl $name {
                /// `line`, changed as this code's label says.
                #[inline]
                $visibility const fn apply(self, line: LineSettings) -> LineSettings {
                    let change = match self {
                        $(Self::$variant => const { LineChange::named($label) },)+
                    };
                    change.apply(line)
                }
            }
        };
    )+};
}

/// Keeps a bare "1" or "2", meant as stop bits, from being taken for a speed.
const LOWEST_BAUD: u32 = 50;

/// What a label says about the line. It is worked out when compiled.
#[derive(Clone, Copy, Debug)]
pub struct LineChange {
    /// One word for all that is named, so that an enum compiles to one table.
    values: LineSettings,
    names_speed: bool,
    names_data_bits: bool,
    names_parity: bool,
    names_stop_bits: bool,
    is_understood: bool,
}

impl LineChange {
    /// Reads a label.
    pub const fn named(label: &str) -> Self {
        let mut change = Self {
            values: LineSettings::new(1),
            names_speed: false,
            names_data_bits: false,
            names_parity: false,
            names_stop_bits: false,
            is_understood: false,
        };
        let mut text = label.as_bytes();
        while let Some(rest) = change.take_phrase(text) {
            if let [b',', b' ', next @ ..] = rest {
                text = next;
            } else {
                change.is_understood = matches!(rest, [] | [b' ', b'(', .., b')']);
                break;
            }
        }
        change
    }

    /// Whether the whole label made sense.
    pub const fn is_understood(self) -> bool {
        self.is_understood
    }

    /// Changes what the label named.
    #[inline(always)]
    pub const fn apply(self, mut line: LineSettings) -> LineSettings {
        if self.names_speed {
            line = with_baud(line, self.values.baud());
        }
        if self.names_data_bits {
            line = line.with_data_bits(self.values.data_bits());
        }
        if self.names_parity {
            line = line.with_parity(self.values.parity());
        }
        if self.names_stop_bits {
            line = line.with_stop_bits(self.values.stop_bits());
        }
        line
    }

    /// Notes the phrase with which `text` begins, and returns what follows it.
    const fn take_phrase<'a>(&mut self, text: &'a [u8]) -> Option<&'a [u8]> {
        if let Some(rest) = after(text, "none") {
            self.take_parity(b'N', rest)
        } else if let Some(rest) = after(text, "even") {
            self.take_parity(b'E', rest)
        } else if let Some(rest) = after(text, "odd") {
            self.take_parity(b'O', rest)
        } else if let Some(rest) = after(text, "1 stop bit") {
            self.take_stop_bits(b'1', rest)
        } else if let Some(rest) = after(text, "2 stop bits") {
            self.take_stop_bits(b'2', rest)
        } else if let [data @ (b'7' | b'8'), parity @ b'A'..=b'Z', stop, rest @ ..] = text {
            self.names_data_bits = true;
            self.values = self.values.with_data_bits(match data {
                b'7' => DataBits::Seven,
                _ => DataBits::Eight,
            });
            match self.take_parity(*parity, rest) {
                Some(rest) => self.take_stop_bits(*stop, rest),
                None => None,
            }
        } else {
            self.take_speed(text)
        }
    }

    const fn take_parity<'a>(&mut self, letter: u8, rest: &'a [u8]) -> Option<&'a [u8]> {
        self.names_parity = true;
        self.values = self.values.with_parity(match letter {
            b'N' => Parity::None,
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => return None,
        });
        Some(rest)
    }

    const fn take_stop_bits<'a>(&mut self, digit: u8, rest: &'a [u8]) -> Option<&'a [u8]> {
        self.names_stop_bits = true;
        self.values = self.values.with_stop_bits(match digit {
            b'1' => StopBits::One,
            b'2' => StopBits::Two,
            _ => return None,
        });
        Some(rest)
    }

    const fn take_speed<'a>(&mut self, mut text: &'a [u8]) -> Option<&'a [u8]> {
        let mut baud = 0_u32;
        while let [digit @ b'0'..=b'9', rest @ ..] = text {
            baud = baud
                .saturating_mul(10)
                .saturating_add((*digit - b'0') as u32);
            text = rest;
        }
        (self.names_speed, self.values) = (true, with_baud(self.values, baud));
        if baud >= LOWEST_BAUD && self.values.baud() == baud {
            Some(text)
        } else {
            None
        }
    }
}

#[inline(always)]
const fn with_baud(line: LineSettings, baud: u32) -> LineSettings {
    LineSettings::new(baud)
        .with_data_bits(line.data_bits())
        .with_parity(line.parity())
        .with_stop_bits(line.stop_bits())
}

/// `strip_prefix`, which is not `const`.
const fn after<'a>(mut text: &'a [u8], prefix: &str) -> Option<&'a [u8]> {
    let mut prefix = prefix.as_bytes();
    while let [wanted, more @ ..] = prefix {
        match text {
            [first, rest @ ..] if *first == *wanted => (text, prefix) = (rest, more),
            _ => return None,
        }
    }
    Some(text)
}

#[cfg(test)]
mod tests {
    use super::{DataBits, LineChange, LineSettings, Parity, StopBits};

    #[test]
    fn a_label_changes_what_it_names_and_nothing_else() {
        let seven_odd_two = |baud| {
            LineSettings::new(baud)
                .with_data_bits(DataBits::Seven)
                .with_parity(Parity::Odd)
                .with_stop_bits(StopBits::Two)
        };
        let line = seven_odd_two(300);
        for (label, expected) in [
            ("115200", seven_odd_two(115_200)),
            ("none", line.with_parity(Parity::None)),
            ("even (as shipped)", line.with_parity(Parity::Even)),
            ("odd, 1 stop bit", line.with_stop_bits(StopBits::One)),
            (
                "8N1, 2 stop bits",
                LineSettings::new(300).with_stop_bits(StopBits::Two),
            ),
            (
                "9600, 8E1",
                LineSettings::new(9600).with_parity(Parity::Even),
            ),
            ("8N1, 7O2", line),
        ] {
            let change = LineChange::named(label);
            assert!(change.is_understood(), "{label}");
            assert_eq!(change.apply(line), expected, "{label}");
        }
    }

    #[test]
    fn any_other_label_is_refused() {
        for label in [
            "",
            "2",
            "9.6k",
            "99999999999",
            "8M1",
            "8N3",
            "oddly",
            "even, ",
            "8N1 (",
            "(none)",
        ] {
            assert!(!LineChange::named(label).is_understood(), "{label}");
        }
    }
}
