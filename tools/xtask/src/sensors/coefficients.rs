//! The coefficients file, and the reference functions that it states.

use std::ops::RangeInclusive;

use serde_json::Value;

/// A temperature in 0.1 °C, the grid on which tables are fitted.
pub(super) type Tenths = i32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// The function gives mV.
    Thermocouple,
    /// The function gives R/R0.
    Rtd,
}

#[derive(Clone, Debug)]
pub(super) struct Sensor {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) standard: Option<String>,
    pub(super) range: RangeInclusive<Tenths>,
    pub(super) segments: Vec<Segment>,
}

#[derive(Clone, Debug)]
pub(super) struct Segment {
    min_celsius: f64,
    max_celsius: f64,
    polynomial: Vec<f64>,
    /// `a0`, `a1` and `a2` of type K's extra term.
    exponential: Option<[f64; 3]>,
}

impl Segment {
    fn value(&self, celsius: f64) -> f64 {
        let sum = self
            .polynomial
            .iter()
            .rfold(0.0, |sum, c| sum * celsius + c);
        let bump = |[a0, a1, a2]: [f64; 3]| a0 * (a1 * (celsius - a2) * (celsius - a2)).exp();
        sum + self.exponential.map_or(0.0, bump)
    }
}

impl Sensor {
    /// The reference function. The end segments go on past their bounds, and where two segments
    /// meet, not always exactly, the value is midway between them.
    pub(super) fn value(&self, celsius: f64) -> f64 {
        let inner = &self.segments[..self.segments.len() - 1];
        let below = inner.partition_point(|segment| segment.max_celsius < celsius);
        let above = inner.partition_point(|segment| segment.max_celsius <= celsius);
        (self.segments[below].value(celsius) + self.segments[above].value(celsius)) / 2.0
    }
}

pub(super) fn parse(text: &str) -> Result<Vec<Sensor>, String> {
    let text = text.trim_start_matches('\u{feff}');
    let file: Value = serde_json::from_str(text).map_err(|cause| format!("not JSON: {cause}"))?;
    let sensors = file["sensors"].as_object();
    let sensors = sensors.filter(|sensors| (1..=100).contains(&sensors.len()));
    let sensors = sensors.ok_or(r#""sensors" must be an object of 1 to 100 curves"#)?;
    let parse_one = |(name, json): (&String, _)| {
        sensor(name, json).map_err(|cause| format!("sensor {name:?}: {cause}"))
    };
    let mut sensors = sensors
        .iter()
        .map(parse_one)
        .collect::<Result<Vec<_>, _>>()?;
    sensors.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(sensors)
}

fn sensor(name: &str, json: &Value) -> Result<Sensor, String> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "-_. ".contains(c);
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || !name.chars().all(allowed) {
        return Err("a name is an ASCII letter, then letters, digits, spaces and - _ .".into());
    }
    let (kind, unit) = match json["kind"].as_str() {
        Some("thermocouple") => (Kind::Thermocouple, "mV"),
        Some("rtd") => (Kind::Rtd, "R/R0"),
        _ => return Err(r#""kind" must be "thermocouple" or "rtd""#.into()),
    };
    if json.get("unit").is_some_and(|stated| stated != unit) {
        return Err(format!(r#""unit" must be "{unit}""#));
    }
    let segments = json["segments"].as_array().map_or(&[][..], Vec::as_slice);
    let segments = segments
        .iter()
        .map(segment)
        .collect::<Result<Vec<_>, _>>()?;
    let (Some(first), Some(last)) = (segments.first(), segments.last()) else {
        return Err(r#""segments" must list at least one segment"#.into());
    };
    if segments
        .windows(2)
        .any(|pair| pair[0].max_celsius != pair[1].min_celsius)
    {
        return Err("each segment must start where the one before it ends".into());
    }
    let range = match json.get("range_c") {
        Some(range) => numbers(range).and_then(|ends| ends.try_into().ok()),
        None => Some([first.min_celsius, last.max_celsius]),
    };
    let range = range
        .filter(|&[from, to]| from >= -273.2 && from + 1.0 <= to && to <= 4000.0)
        .map(|[from, to]| (from * 10.0).round() as Tenths..=(to * 10.0).round() as Tenths)
        .ok_or("the range must be [from, to], 1 °C wide or more, within -273.2 to 4000 °C")?;
    Ok(Sensor {
        name: name.into(),
        kind,
        standard: json["standard"].as_str().map(String::from),
        range,
        segments,
    })
}

fn segment(json: &Value) -> Result<Segment, String> {
    let number = |json: &Value, key| {
        json[key]
            .as_f64()
            .ok_or(format!("{key:?} must be a number"))
    };
    let (min_celsius, max_celsius) = (number(json, "min_c")?, number(json, "max_c")?);
    if min_celsius >= max_celsius {
        return Err(r#""min_c" must be under "max_c""#.into());
    }
    let polynomial = numbers(&json["c"]).filter(|terms| (1..=32).contains(&terms.len()));
    Ok(Segment {
        min_celsius,
        max_celsius,
        polynomial: polynomial.ok_or(r#""c" must list 1 to 32 numbers"#)?,
        exponential: match json.get("exp") {
            Some(exp) => Some([number(exp, "a0")?, number(exp, "a1")?, number(exp, "a2")?]),
            None => None,
        },
    })
}

fn numbers(json: &Value) -> Option<Vec<f64>> {
    json.as_array()?.iter().map(Value::as_f64).collect()
}
