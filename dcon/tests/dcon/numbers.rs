//! The number formats, against exact arithmetic.

use dcon::{Format, Range, Refusal};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Each classic type, with its ends as masters expect to see them.
const TYPES: [(&[u8], &str, &str); 30] = [
    (&[0x00], "-15.000", "+15.000"),
    (&[0x01], "-50.000", "+50.000"),
    (&[0x02], "-100.00", "+100.00"),
    (&[0x03, 0x0B], "-500.00", "+500.00"),
    (&[0x04, 0x0A], "-1.0000", "+1.0000"),
    (&[0x05], "-2.5000", "+2.5000"),
    (&[0x06, 0x0D], "-20.000", "+20.000"),
    (&[0x08, 0x33], "-10.000", "+10.000"),
    (&[0x09], "-5.0000", "+5.0000"),
    (&[0x0C], "-150.00", "+150.00"),
    (&[0x0E], "-0210.0", "+1200.0"),
    (&[0x0F], "-0270.0", "+1372.0"),
    (&[0x10], "-270.00", "+400.00"),
    (&[0x11], "-0270.0", "+1000.0"),
    (&[0x12, 0x13], "-0050.0", "+1750.0"),
    (&[0x14], "+0000.0", "+1820.0"),
    (&[0x15], "-0270.0", "+1300.0"),
    (&[0x20, 0x24], "-100.00", "+100.00"),
    (&[0x21, 0x25, 0x29], "+000.00", "+100.00"),
    (&[0x22, 0x26], "+000.00", "+200.00"),
    (&[0x23, 0x27], "+000.00", "+600.00"),
    (&[0x28], "-080.00", "+100.00"),
    (&[0x2A], "-200.00", "+600.00"),
    (&[0x2B], "-200.00", "+200.00"),
    (&[0x2C], "-050.00", "+200.00"),
    (&[0x1A, 0x30], "+00.000", "+20.000"),
    (&[0x07, 0x31], "+04.000", "+20.000"),
    (&[0x32], "+00.000", "+10.000"),
    (&[0x34], "+00.000", "+05.000"),
    (&[0x35], "-05.000", "+05.000"),
];

/// Every range with its upper end's text: the classic ones, then those that only a PRE has.
fn ranges() -> Vec<(Range, &'static str)> {
    let mut ranges = Vec::new();
    for (codes, _, high) in TYPES {
        for &code in codes {
            ranges.push((Range::of_type(code).unwrap(), high));
        }
    }
    ranges.dedup();
    ranges.extend([
        (Range::new(-300_000_000, 300_000_000, 6), "+300.00"),
        (Range::new(-200_000, 800_000, 3), "+800.00"),
        (Range::new(0, 40_000_000, 5), "+400.00"),
        (Range::new(0, 400_000_000, 5), "+4000.0"),
        (Range::new(-9_999_900, 9_999_900, 6), "+9.9999"),
        (Range::new(-50_000, 50_000, 3), "+50.000"),
        (Range::new(0, 500_000, 3), "+500.00"),
        (Range::new(-25_000_000, 25_000_000, 6), "+25.000"),
    ]);
    ranges
}

fn text(range: Range, value: i32, format: Format) -> String {
    String::from_utf8(range.format(value, format).as_bytes().to_vec()).unwrap()
}

/// The digits of a 7-character value, after checking that it has the shape of `pattern`.
fn count(text: &[u8], pattern: &str) -> i64 {
    let point = pattern.find('.').unwrap();
    assert!(text.len() == 7 && b"+-".contains(&text[0]) && text[point] == b'.');
    let digits = text[1..point].iter().chain(&text[point + 1..]);
    let size = digits.fold(0, |size, &digit| {
        assert!(digit.is_ascii_digit());
        size * 10 + i64::from(digit - b'0')
    });
    if text[0] == b'-' { -size } else { size }
}

#[test]
fn every_type_has_its_ends_and_no_other_code_has_a_range() {
    let mut listed = Vec::new();
    for (codes, low, high) in TYPES {
        for &code in codes {
            let range = Range::of_type(code).unwrap();
            assert_eq!(text(range, range.low(), Format::Engineering), low);
            assert_eq!(text(range, range.high(), Format::Engineering), high);
            listed.push(code);
        }
    }
    for code in 0..=255 {
        assert_eq!(Range::of_type(code).is_some(), listed.contains(&code));
    }
}

#[test]
fn every_16_bit_value_of_every_range_survives_every_format() {
    for (range, pattern) in ranges() {
        let high = f64::from(range.high());
        let zero = f64::from(range.low().max(0));
        let formats = [
            (
                Format::Engineering,
                pattern,
                0.0,
                high / count(pattern.as_bytes(), pattern) as f64,
            ),
            (Format::Percent, "+100.00", zero, (high - zero) / 10_000.0),
            (Format::Hex, "", 0.0, high / 32_768.0),
        ];
        for word in i16::MIN..=i16::MAX {
            let value = (f64::from(word) * high / 32_768.0).round();
            for (format, pattern, zero, step) in formats {
                let number = range.format(value as i32, format);
                let written = match format {
                    Format::Hex => {
                        assert_eq!(number.as_bytes().len(), 4);
                        let digits = str::from_utf8(number.as_bytes()).unwrap();
                        f64::from(u16::from_str_radix(digits, 16).unwrap().cast_signed())
                    }
                    _ => count(number.as_bytes(), pattern) as f64,
                };
                let exact = (value - zero) / step;
                let exact = match format {
                    Format::Hex => exact.min(32_767.0),
                    _ => exact,
                };
                assert!((written - exact).abs() < 0.500_001, "{range:?} {word}");

                // Both steps round: to the format's last digit, then to the range's unit.
                let back = range.parse(number.as_bytes(), format).unwrap();
                let error = (f64::from(back) - value).abs();
                assert!(
                    error < step / 2.0 + 0.500_001,
                    "{range:?} {word} {format:?}"
                );
                assert_eq!(range.format(back, format), number);
            }
        }
    }
}

#[test]
fn every_16_bit_output_value_survives_exactly() {
    for code in 0x30..=0x35 {
        let range = Range::of_type(code).unwrap().with_plain_hex();
        for word in i16::MIN..=i16::MAX {
            for (format, length) in [(Format::Engineering, 7), (Format::Hex, 4)] {
                let number = range.format(word.into(), format);
                assert_eq!(number.as_bytes().len(), length);
                assert_eq!(range.parse(number.as_bytes(), format), Ok(word.into()));
            }
        }
        assert_eq!(text(range, -5000, Format::Hex), "EC78");
    }
}

#[test]
fn zero_has_no_minus_and_an_off_channel_reads_zero() {
    let volts = Range::of_type(0x08).unwrap();
    assert_eq!(text(volts, -499, Format::Engineering), "+00.000");
    assert_eq!(text(volts, -500, Format::Engineering), "-00.001");
    assert_eq!(text(volts, volts.high(), Format::Hex), "7FFF");
    assert_eq!(text(Range::OFF, 0, Format::Engineering), "+00.000");
    assert_eq!(text(Range::OFF, 0, Format::Percent), "+000.00");
    assert_eq!(text(Range::OFF, 0, Format::Hex), "0000");
    assert_eq!(text(Range::new(0, 50_000, 0), 42, Format::Ohms), "+00042.");
}

#[test]
fn values_may_be_written_loosely_but_not_wrongly() {
    let range = Range::of_type(0x33).unwrap();
    let parse = |text: &str| range.parse(text.as_bytes(), Format::Engineering);
    for (text, millivolts) in [
        ("5", 5000),
        ("5.", 5000),
        ("-.25", -250),
        ("+0000000000001.5", 1500),
        ("1.00049999", 1000),
        ("-1.0005", -1001),
        ("4294967.297", i32::MAX),
        ("-99999999999999999999", -i32::MAX),
    ] {
        assert_eq!(parse(text), Ok(millivolts), "{text}");
    }
    for text in [
        "", "+", ".", "-.", "1.2.3", "1,5", "+-1", "1E3", " 1", "1.0000X",
    ] {
        assert_eq!(parse(text), Err(Refusal::Unknown), "{text}");
    }
    for text in ["", "12345", "7fff", "-1"] {
        let parsed = range.parse(text.as_bytes(), Format::Hex);
        assert_eq!(parsed, Err(Refusal::Unknown), "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_range_writes_any_value_at_full_length_and_in_order(
        low: i32, high: i32, decimals in 0..12_u8, a: i32, b: i32, code in 0..4_u8,
    ) {
        let (range, format) = (Range::new(low, high, decimals), Format::from_code(code).unwrap());
        let [smaller, larger] = [a.min(b), a.max(b)].map(|value| range.format(value, format));
        prop_assert_eq!(smaller.as_bytes().len(), if format == Format::Hex { 4 } else { 7 });
        let read = |number: dcon::Number| range.parse(number.as_bytes(), format).unwrap();
        prop_assert!(read(smaller) <= read(larger));
    }
}
