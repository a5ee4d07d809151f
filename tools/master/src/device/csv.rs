//! A map in CSV, as exported or as a spreadsheet has saved it.

use ::csv::{ReaderBuilder, StringRecord};

use super::row::{NEEDED_COLUMNS, Row};
use crate::error::{Error, Result, bail};
use crate::text::quoted;

/// How far down the header is looked for, under any title.
const MOST_TITLE_LINES: usize = 50;

/// `text` has LF for its line ends.
pub(super) fn rows(file: &str, text: &str) -> Result<Vec<Row>> {
    let mut start = 0;
    for (skipped, line) in text
        .split_inclusive('\n')
        .take(MOST_TITLE_LINES)
        .enumerate()
    {
        for delimiter in *b",;\t|" {
            let header = records(line, delimiter).next().and_then(Result::ok);
            let columns: Vec<String> = header
                .iter()
                .flatten()
                .map(|it| cleaned(it).to_lowercase())
                .collect();
            if NEEDED_COLUMNS
                .iter()
                .all(|it| columns.contains(&(*it).into()))
            {
                return rows_under(&columns, &text[start..], delimiter, &|line| {
                    format!("{file}:{}", skipped + line)
                });
            }
        }
        start += line.len();
    }
    bail!(
        "{file}:1: there is no header with the columns {}; export a map with `m2000-sim map DEVICE --format csv`",
        NEEDED_COLUMNS.join(", ")
    )
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = ::csv::Result<StringRecord>> {
    let mut reader = ReaderBuilder::new();
    reader
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true);
    reader.from_reader(text.as_bytes()).into_records()
}

/// `text` begins with the header.
fn rows_under(
    columns: &[String],
    text: &str,
    delimiter: u8,
    place: &dyn Fn(usize) -> String,
) -> Result<Vec<Row>> {
    let mut named: Vec<&String> = columns.iter().filter(|it| !it.is_empty()).collect();
    named.sort();
    if let Some(pair) = named.windows(2).find(|pair| pair[0] == pair[1]) {
        bail!(
            "{}: the column {} is there twice",
            place(1),
            quoted(pair[0])
        );
    }
    let mut rows = Vec::new();
    for record in records(text, delimiter).skip(1) {
        let record = record.map_err(|cause| Error::Input(format!("{}: {cause}", place(1))))?;
        // A record's position is that of the blank lines before it.
        let (line, byte) = record
            .position()
            .map_or((1, 0), |it| (it.line(), it.byte()));
        let blank = text
            .bytes()
            .skip(byte as usize)
            .take_while(|&it| it == b'\n')
            .count();
        let place = place(line as usize + blank);
        let cells: Vec<String> = record.iter().map(cleaned).collect();
        let is_header = cells
            .iter()
            .map(|it| it.to_lowercase())
            .eq(columns.iter().cloned());
        let first = cells.iter().find(|cell| !cell.is_empty());
        if is_header || first.is_none_or(|cell| cell.starts_with('#')) {
            continue;
        } else if cells
            .iter()
            .skip(columns.len())
            .any(|cell| !cell.is_empty())
        {
            let delimiter = char::from(delimiter);
            bail!(
                "{place}: there are more cells than columns; put quotes around a cell that holds `{delimiter}`"
            );
        }
        let mut row = Row {
            place,
            ..Row::default()
        };
        for (column, cell) in columns
            .iter()
            .zip(cells)
            .filter(|(_, cell)| !cell.is_empty())
        {
            // A quote that is never closed would swallow the rows below.
            if cell.contains('\n') && column != "meaning" {
                bail!(
                    "{}: the {column} runs over several lines; is a quote left open?",
                    row.place
                );
            }
            row.cells.insert(column.clone(), cell.replace('\n', " "));
        }
        rows.push(row);
    }
    Ok(rows)
}

/// Without the blanks around it, and the `'` that keeps a spreadsheet from seeing a formula.
fn cleaned(cell: &str) -> String {
    let cell = cell.trim();
    let unquoted = cell.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    let cell = unquoted.unwrap_or(cell);
    let guarded = cell
        .strip_prefix('\'')
        .filter(|it| it.trim_start().starts_with(['=', '+', '-', '@']));
    guarded.unwrap_or(cell).into()
}
