//! Line settings as people write them.

use rs485_port::{DataBits, LineSettings, Parity, StopBits};

use crate::error::{Result, bail};
use crate::text::quoted;

/// Reads `9600 8N1`, in any letter case and also as `9600,8,N,1` or `9600-8N1`. A speed alone
/// means 8N1. The speed is from 50 to 4000000.
pub fn parse_line(text: &str) -> Result<LineSettings> {
    let is_separator = |it: char| it.is_whitespace() || ",-/:".contains(it);
    let text = text.trim();
    // The first character is no separator, even if it is a minus.
    let end = text
        .char_indices()
        .skip(1)
        .find(|&(_, it)| is_separator(it));
    let (speed, format) = text.split_at(end.map_or(text.len(), |(at, _)| at));
    let Ok(baud @ 50..=4_000_000) = speed.parse() else {
        bail!("the speed {} is not from 50 to 4000000", quoted(speed));
    };
    let line = LineSettings::new(baud);
    if format.is_empty() {
        return Ok(line);
    }
    let Some(line) = with_format(line, &format.replace(is_separator, "")) else {
        let help = "write 7 or 8, then N, E or O, then 1 or 2";
        bail!("{} is not a format: {help}", quoted(format.trim()));
    };
    Ok(line)
}

/// `line` with a character format such as `8N1`.
pub(crate) fn with_format(line: LineSettings, format: &str) -> Option<LineSettings> {
    let &[data, parity, stop] = format.as_bytes() else {
        return None;
    };
    let line = line.with_data_bits(match data {
        b'7' => DataBits::Seven,
        b'8' => DataBits::Eight,
        _ => return None,
    });
    let line = line.with_parity(match parity.to_ascii_uppercase() {
        b'N' => Parity::None,
        b'E' => Parity::Even,
        b'O' => Parity::Odd,
        _ => return None,
    });
    Some(line.with_stop_bits(match stop {
        b'1' => StopBits::One,
        b'2' => StopBits::Two,
        _ => return None,
    }))
}

/// Writes `9600 8N1`.
pub fn show_line(line: LineSettings) -> String {
    let parity = match line.parity() {
        Parity::None => 'N',
        Parity::Even => 'E',
        Parity::Odd => 'O',
    };
    let (data, stop) = (line.data_bits() as u8, line.stop_bits() as u8);
    format!("{} {data}{parity}{stop}", line.baud())
}
