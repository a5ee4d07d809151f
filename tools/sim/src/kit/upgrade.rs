//! Compares a map with an earlier release's, for the settings that an upgrade would harm.

use modbus_slave::map::{Description, Kind, Ledger, Map, describe};

/// Names every value that the earlier release stored, and that `M` would lose or misread.
///
/// `earlier_csv` is that release's export in CSV. Each value is stored as that release would store
/// it, at the ends of its range and at each of its codes, and read as `M` reads it. `internal`
/// values are in no export, and are not compared. An export that cannot be read is a finding too.
///
/// ```
/// modbus_slave::register_map! {
///     struct Heater {
///         offset: i32 => holding(4).kept(),
///     }
/// }
///
/// let earlier = "table,address,count,type,access,name,unit,range,default,kept\n\
///                holding,4,1,i16,rw,offset,,-5..5,0,yes\n";
/// assert_eq!(m2000_sim::upgrade_faults::<Heater>(earlier), ["`offset` is misread: -5 becomes 65531"]);
/// ```
pub fn upgrade_faults<M: Map>(earlier_csv: &str) -> Vec<String> {
    let mut lines = earlier_csv
        .trim_start_matches('\u{feff}')
        .lines()
        .map(cells);
    let header = lines.next().unwrap_or_default();
    if !header.starts_with(&["table".into(), "address".into()]) {
        return vec!["the earlier export is not a register map in CSV".into()];
    }
    let present: Vec<_> = describe::<M>().filter(Description::is_kept).collect();
    let (mut faults, mut seen) = (Vec::new(), Vec::new());
    for (cells, number) in lines.zip(2..).filter(|(cells, _)| *cells != [""]) {
        let cell = |column: &str| {
            let cell = header.iter().zip(&cells).find(|(name, _)| *name == column);
            cell.map_or("", |(_, cell)| cell.strip_prefix('\'').unwrap_or(cell))
        };
        // A computed value has no default and no key, and a mirror repeats a name.
        let has_key = !cell("default").is_empty() || cell("type").starts_with("text");
        if cell("kept") == "no"
            || cell("kept") == "yes" && !has_key
            || seen.contains(&cell("name").to_owned())
        {
            continue;
        }
        seen.push(cell("name").to_owned());
        faults.extend(match Earlier::read(cell) {
            Some(value) => value.fault::<M>(&present),
            None => Some(format!(
                "line {number} of the earlier export cannot be read"
            )),
        });
    }
    faults
}

/// One stored value of the earlier release.
struct Earlier {
    name: String,
    key: u32,
    count: u32,
    is_text: bool,
    /// Its unit and scale.
    measure: (String, String),
    /// Some values that it could have: as they show, and as their bits.
    samples: Vec<(String, u64)>,
}

impl Earlier {
    fn read<'a>(cell: impl Fn(&str) -> &'a str) -> Option<Self> {
        let tables = ["coil", "discrete", "holding", "input"];
        let table = tables.iter().position(|name| *name == cell("table"))? as u32;
        let revision = cell("options")
            .split("; ")
            .find_map(|option| option.strip_prefix("revision "));
        let revision: u8 = revision.unwrap_or("0").parse().ok()?;
        let address: u16 = cell("address").parse().ok()?;
        let count = cell("count")
            .parse::<u16>()
            .ok()
            .filter(|&count| count > 0)?
            .into();
        let kind = cell("type")
            .split('-')
            .next()
            .filter(|_| cell("kept") == "yes")?;
        Some(Self {
            name: cell("name").into(),
            key: u32::from(revision) << 20 | table << 16 | u32::from(address),
            count,
            is_text: kind.starts_with("text"),
            measure: (cell("unit").into(), cell("scale").into()),
            samples: samples(kind, count, cell("range"), cell("labels"))?,
        })
    }

    /// A map that has started from a storage with only these `bits` in it.
    fn started<M: Map>(&self, bits: u64) -> M {
        let (mut ledger, mut map) = (Ledger::<M>::EMPTY, M::default());
        match self.count {
            count if self.is_text => {
                (0..count).for_each(|at| ledger.restore(self.key + at, bits as u32));
                if bits > 0xFF {
                    ledger.restore(self.key + count - 1, bits as u32 & 0xFF00);
                }
            }
            4 => {
                ledger.restore(self.key, (bits >> 32) as u32);
                ledger.restore(self.key + 2, bits as u32);
            }
            1 => ledger.restore(self.key, bits as u32 & 0xFFFF),
            _ => ledger.restore(self.key, bits as u32),
        }
        ledger.apply(&mut map);
        map
    }

    fn fault<M: Map>(&self, present: &[Description]) -> Option<String> {
        let shown = |value: &Description, map: &M| match value.kind() {
            Kind::Text => value.show(map).ok().map(|text| text.to_string()),
            _ => value.peek(map).ok().map(|number| number.to_string()),
        };
        let (name, fresh) = (&self.name, M::default());
        let maps: Vec<M> = self
            .samples
            .iter()
            .map(|(_, bits)| self.started(*bits))
            .collect();
        let is_stored =
            |value: &&Description| value.default().is_some() || value.kind() == Kind::Text;
        let readers: Vec<_> = (present.iter().filter(is_stored))
            .filter(|value| {
                maps.iter()
                    .any(|map| shown(value, map) != shown(value, &fresh))
            })
            .collect();
        let is_named = |value: &Description| value.name().to_string() == *name;
        // A value that has moved and has a new name was linked to this one by its `was`.
        let is_heir = |value: &Description| {
            let is_in_place = u32::from(value.revision()) == self.key >> 20
                && value.table() as u32 == self.key >> 16 & 15
                && u32::from(value.address()) == self.key & 0xFFFF;
            is_named(value) || !is_in_place && !present.iter().any(is_named)
        };
        if let Some(other) = readers.iter().find(|value| !is_heir(value)) {
            return Some(format!(
                "`{name}` is misread: it goes to `{}`",
                other.name()
            ));
        }
        let Some(reader) = readers
            .first()
            .copied()
            .or(present.iter().find(|value| is_named(value)))
        else {
            return Some(format!("`{name}` is lost: nothing reads its key"));
        };
        for ((sample, _), map) in self.samples.iter().zip(&maps) {
            let found = shown(reader, map).unwrap_or_default();
            if found != *sample {
                return Some(if Some(&found) == shown(reader, &fresh).as_ref() {
                    format!("`{name}` is lost: {sample} becomes the default")
                } else {
                    format!("`{name}` is misread: {sample} becomes {found}")
                });
            }
        }
        let scale = reader
            .scale()
            .map(|scale| scale.to_string())
            .unwrap_or_default();
        let spelt = |unit: &str, scale: &str| format!("{scale} {unit}").trim().to_owned();
        let (before, now) = (
            spelt(&self.measure.0, &self.measure.1),
            spelt(reader.unit(), &scale),
        );
        (before != now && !before.is_empty())
            .then(|| format!("`{name}` is misread: its unit was \"{before}\", and is \"{now}\""))
    }
}

fn samples(kind: &str, count: u32, range: &str, labels: &str) -> Option<Vec<(String, u64)>> {
    let (least, most) = match kind {
        "text1" => return Some(vec![("Z".repeat(count as usize), 0x5A)]),
        // The last register may have room for one character only, so it gets no more.
        "text2" => return Some(vec![("Z".repeat(2 * count as usize - 1), 0x5A5A)]),
        "bool" => ("0", "1"),
        "u16" => ("0", "65535"),
        "i16" => ("-32768", "32767"),
        "u32" => ("0", "4294967295"),
        "i32" => ("-2147483648", "2147483647"),
        "u64" => ("0", "18446744073709551615"),
        "i64" => ("-9223372036854775808", "9223372036854775807"),
        "f32" | "f64" => ("-1000000.5", "1000000.5"),
        _ => return None,
    };
    let (low, high) = range.split_once("..").unwrap_or((least, most));
    let codes = labels
        .split("; ")
        .filter_map(|label| Some(label.split_once('=')?.0));
    let sample = |text: &str| {
        let bits = match kind {
            "f32" => text.parse::<f32>().ok()?.to_bits().into(),
            "f64" => text.parse::<f64>().ok()?.to_bits(),
            _ => text.parse::<i128>().ok()? as u64,
        };
        Some((text.to_owned(), bits))
    };
    let codes = codes.filter(|code| code.parse::<i64>().is_ok());
    [low, high].into_iter().chain(codes).map(sample).collect()
}

/// The cells of one line. An export has no line break inside a cell.
fn cells(line: &str) -> Vec<String> {
    let (mut cells, mut cell, mut is_quoted, mut last) = (Vec::new(), String::new(), false, ',');
    for character in line.chars() {
        match character {
            ',' if !is_quoted => cells.push(std::mem::take(&mut cell)),
            '"' => {
                cell.extend((last == '"' && !is_quoted).then_some('"'));
                is_quoted = !is_quoted;
            }
            _ => cell.push(character),
        }
        last = character;
    }
    cells.push(cell);
    cells
}
