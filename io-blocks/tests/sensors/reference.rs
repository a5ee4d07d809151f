//! The curves against the standards' own functions and tables, which are not part of the project.
//!
//! `SENSOR_CURVES` names the coefficients file, and `SENSOR_POINTS` a CSV file whose columns are
//! `sensor,celsius,value,unit,source`.

use std::{env, fs};

use serde_json::Value;

use crate::curves::{self, Curve};

fn read(variable: &str) -> String {
    let path = env::var(variable).unwrap_or_else(|_| panic!("set {variable} to the file's path"));
    fs::read_to_string(&path).unwrap_or_else(|cause| panic!("{path}: {cause}"))
}

fn sensors() -> Value {
    serde_json::from_str::<Value>(&read("SENSOR_CURVES")).unwrap()["sensors"].take()
}

fn number(json: &Value) -> f64 {
    json.as_f64().unwrap()
}

/// The reference function in the unit of [`Curve::signal`]. It shares no code with the generator.
fn reference(sensor: &Value, celsius: f64) -> f64 {
    let segments = sensor["segments"].as_array().unwrap();
    let segment = segments
        .iter()
        .find(|segment| celsius <= number(&segment["max_c"]));
    let segment = segment.or(segments.last()).unwrap();
    let terms = segment["c"].as_array().unwrap().iter().zip(0..);
    let mut value: f64 = terms
        .map(|(c, power)| number(c) * celsius.powi(power))
        .sum();
    if let Some(exp) = segment.get("exp") {
        let [a0, a1, a2] = ["a0", "a1", "a2"].map(|key| number(&exp[key]));
        value += a0 * (a1 * (celsius - a2).powi(2)).exp();
    }
    value * if sensor["kind"] == "rtd" { 1e9 } else { 1e6 }
}

fn per_degree(sensor: &Value, celsius: f64) -> f64 {
    (reference(sensor, celsius + 0.5) - reference(sensor, celsius - 0.5)).abs()
}

#[test]
#[ignore = "needs SENSOR_CURVES"]
fn every_curve_is_there_with_its_whole_range() {
    let sensors = sensors();
    assert_eq!(sensors.as_object().unwrap().len(), curves::STANDARD.len());
    for (name, curve) in curves::STANDARD {
        let end = |i: usize| (number(&sensors[name]["range_c"][i]) * 1000.0).round() as i32;
        assert_eq!(curve.range(), end(0)..=end(1), "{name}");
    }
}

#[test]
#[ignore = "needs SENSOR_CURVES"]
fn both_ways_follow_the_reference_function_at_every_tenth_of_a_degree() {
    let sensors = sensors();
    for (name, curve) in curves::all() {
        let sensor = &sensors[name];
        let (mut worst_celsius, mut worst_flat_nanovolts) = (0.0_f64, 0.0_f64);
        for millicelsius in curve.range().step_by(100) {
            let celsius = f64::from(millicelsius) / 1000.0;
            let signal = reference(sensor, celsius);
            let forward = (curve.signal(millicelsius).unwrap() as f64 - signal).abs();
            let back = f64::from(curve.millicelsius(signal.round() as i64).expect(name)) / 1000.0;
            if curve.is_flat_at(millicelsius) {
                let inverse = (reference(sensor, back) - signal).abs();
                worst_flat_nanovolts = worst_flat_nanovolts.max(inverse).max(forward);
            } else {
                let forward = forward / per_degree(sensor, celsius);
                worst_celsius = worst_celsius.max((back - celsius).abs()).max(forward);
            }
        }
        println!("{name}: {worst_celsius:.4} °C; where flat, {worst_flat_nanovolts:.0} nV");
        assert!(
            worst_celsius <= 0.01 && worst_flat_nanovolts <= 100.0,
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs SENSOR_CURVES"]
fn compensation_stays_within_a_hundredth_of_a_degree() {
    let sensors = sensors();
    let mut worst = 0;
    for (name, curve) in curves::all() {
        let Curve::Couple(couple) = curve else {
            continue;
        };
        let at = |millicelsius| reference(&sensors[name], f64::from(millicelsius) / 1000.0);
        for junction in (-50_000..=100_000).step_by(1700) {
            let junction_signal = at(junction);
            for hot in curve
                .range()
                .step_by(2300)
                .filter(|&hot| !curve.is_flat_at(hot))
            {
                let nanovolts = (at(hot) - junction_signal).round() as i32;
                let back = couple
                    .compensated_millicelsius(nanovolts, junction)
                    .expect(name);
                assert!(
                    back.abs_diff(hot) <= 10,
                    "{name}: {hot} against {junction} gave {back}"
                );
                worst = worst.max(back.abs_diff(hot));
            }
        }
    }
    println!("compensated: {:.3} °C", f64::from(worst) / 1000.0);
}

#[test]
#[ignore = "needs SENSOR_CURVES and SENSOR_POINTS"]
fn every_published_point_is_met_to_its_last_digit() {
    let (sensors, points) = (sensors(), read("SENSOR_POINTS"));
    let rows: Vec<_> = points.lines().skip(1).collect();
    let missed = |row: &&str| {
        let [name, celsius, value, unit, _] = row.split(',').collect::<Vec<_>>()[..] else {
            panic!("{row}: expected five columns");
        };
        let (_, curve) = curves::all().find(|(known, _)| *known == name).expect(row);
        let (sensor, celsius) = (&sensors[name], celsius.parse::<f64>().unwrap());
        let scale = match unit {
            "mV" => 1e6,
            "ohm" => 1e9 / number(&sensor["points_r0_ohm"]),
            _ => panic!("{row}: unknown unit"),
        };
        let decimals = value.split_once('.').map_or(0, |(_, digits)| digits.len());
        let allowed = scale / 10_f64.powi(decimals as i32) + 0.01 * per_degree(sensor, celsius);
        let signal = curve.signal((celsius * 1000.0).round() as i32).expect(row) as f64;
        (signal - value.parse::<f64>().unwrap() * scale).abs() > allowed
    };
    assert_eq!(
        rows.iter().copied().filter(missed).collect::<Vec<_>>(),
        [""; 0]
    );
    assert!(!rows.is_empty());
    println!("{} published points", rows.len());
}
