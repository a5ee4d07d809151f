use super::*;

const EXAMPLE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../io-blocks/tests/sensors/"
);

fn generate(sensors: &str) -> Result<String, String> {
    let sensors = coefficients::parse(&format!(r#"{{"sensors": {{{sensors}}}}}"#))?;
    render::module(&sensors, "io_blocks", 0.002)
}

fn rtd(segments: &str) -> String {
    format!(r#""X": {{"kind": "rtd", "segments": [{segments}]}}"#)
}

fn example_to(out: PathBuf, check: bool) -> Result<(), String> {
    run(&Args {
        coefficients: Path::new(EXAMPLE).join("own_curve.json"),
        out: Some(out),
        built_in: false,
        check,
        tolerance: 0.002,
    })
}

#[test]
fn the_examples_tables_are_current() {
    assert_eq!(
        example_to(Path::new(EXAMPLE).join("own_tables.rs"), true),
        Ok(())
    );
}

#[test]
fn only_generated_files_are_overwritten_and_never_by_a_check() {
    let out = std::env::temp_dir().join(format!("xtask-sensors-{}.rs", std::process::id()));
    for (present, check, cause) in [
        ("fn main() {}", false, "not a generated file"),
        (render::HEADER, true, "not current"),
    ] {
        fs::write(&out, present).unwrap();
        assert!(example_to(out.clone(), check).unwrap_err().contains(cause));
        assert_eq!(fs::read_to_string(&out).unwrap(), present);
    }
    assert_eq!(example_to(out.clone(), false), Ok(()));
    assert_eq!(example_to(out.clone(), true), Ok(()));
    fs::remove_file(out).unwrap();
}

#[test]
fn a_cubic_needs_one_piece() {
    let module = generate(&rtd(
        r#"{"min_c": 0, "max_c": 128, "c": [1, 0.01, 0, 1e-7]}"#,
    ))
    .unwrap();
    // The second derivative at 128 °C is 6e-7 × 128; times 128² / 8, in 2⁻²⁷.
    assert!(
        module.contains("Knot::new(0, 134217728, [0, 21110623]),"),
        "{module}"
    );
    assert_eq!(module.matches("Knot::new").count(), 2);
}

#[test]
fn a_bad_curve_is_refused_with_its_cause() {
    let line = r#"{"min_c": 0, "max_c": 100, "c": [1, 0.004]}"#;
    let then = |next: &str| rtd(&format!("{line}, {next}"));
    for (sensors, cause) in [
        ("".into(), "1 to 100 curves"),
        ("oops".into(), "not JSON"),
        (r#""X": {"kind": "diode"}"#.into(), r#""kind" must be"#),
        (
            r#""X": {"kind": "thermocouple", "unit": "uV"}"#.into(),
            r#"must be "mV""#,
        ),
        (rtd(line).replace('X', "7;"), "a name is"),
        (
            format!("{}, {}", rtd(line), rtd(line).replace('X', "x")),
            "also named X",
        ),
        (rtd(""), "at least one segment"),
        (rtd(&line.replace("[1, 0.004]", "[]")), "1 to 32 numbers"),
        (rtd(&line.replace("100", "-5")), "must be under"),
        (rtd(&line.replace("100", "1e300")), "the range must be"),
        (rtd(&line.replace("0.004", "-0.004")), "must rise"),
        (
            rtd(&line.replace("0.004", "0.004, -4e-5")),
            "stops rising at 50 °C",
        ),
        (rtd(&line.replace("[1,", "[100,")), "7.99 times R0"),
        (
            then(r#"{"min_c": 101, "max_c": 200, "c": [1, 0.004]}"#),
            "must start where",
        ),
        (
            then(r#"{"min_c": 100, "max_c": 200, "c": [1.1, 0.004]}"#),
            "jumps",
        ),
    ] {
        let message = generate(&sensors).unwrap_err();
        assert!(message.contains(cause), "{sensors}: {message}");
    }
}

#[test]
fn the_name_of_a_standard_stays_a_comment() {
    let sensor = rtd(r#"{"min_c": 0, "max_c": 100, "c": [1, 0.004]}"#);
    let sensor = sensor.replace(r#""kind""#, r#""standard": "a\nfn <b>", "kind""#);
    assert!(
        generate(&sensor)
            .unwrap()
            .contains(r"0 to 100 °C: a fn \<b\>.")
    );
}
