//! A map in JSON.

use serde_json::Value as Json;

use super::row::Row;
use crate::error::{Error, Result, bail};

pub(super) fn rows(file: &str, text: &str) -> Result<Vec<Row>> {
    let document = serde_json::from_str(text);
    let document =
        document.map_err(|cause| Error::Input(format!("{file}:{}: {cause}", cause.line())))?;
    let Json::Array(objects) = document else {
        bail!("{file}:1: a map in JSON is an array, with an object for each value");
    };
    let row = |(number, object): (usize, Json)| {
        let place = format!("{file}: value {number}");
        let Json::Object(members) = object else {
            bail!("{place}: it is not an object");
        };
        let cell = |(column, json): (String, Json)| (column.to_lowercase(), cell(&column, &json));
        let cells = members.into_iter().map(cell).collect();
        Ok(Row { place, cells })
    };
    (1..).zip(objects).map(row).collect()
}

/// As the CSV has it.
fn cell(column: &str, json: &Json) -> String {
    match json {
        Json::Null => String::new(),
        Json::String(text) => text.clone(),
        Json::Array(ends) if column.eq_ignore_ascii_case("range") && ends.len() == 2 => {
            // JSON has no infinity.
            let end = |json: &Json, open: &str| {
                if json.is_null() {
                    open.into()
                } else {
                    cell("", json)
                }
            };
            format!("{}..{}", end(&ends[0], "-inf"), end(&ends[1], "inf"))
        }
        Json::Array(items) => items
            .iter()
            .map(|it| cell("", it))
            .collect::<Vec<_>>()
            .join("; "),
        Json::Object(_) => format!("{}={}", cell("", &json["value"]), cell("", &json["label"])),
        _ => json.to_string(),
    }
}
