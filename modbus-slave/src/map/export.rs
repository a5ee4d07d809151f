//! A map as a document: a table, a C header, or the configuration of a master.

mod c;
mod entity;
mod esphome;
mod home_assistant;
mod identifiers;
mod tables;
mod text;
mod wb_mqtt_serial;

use core::fmt::{self, Display, Formatter};
use core::marker::PhantomData;

use super::declared::Map;
use super::describe::{Description, describe_next};
use crate::LineSettings;
use entity::{Listing, Subject};
use tables::Document;

/// What [`export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Format {
    /// A table with the CSV's columns and `meaning`, the field's doc comment.
    Markdown,
    /// The header `table,address,count,type,access,name,unit,range,default,kept` and a row for
    /// each value. Text that a spreadsheet would take for a formula gets a leading `'`, as in `'-9..9`.
    Csv,
    /// An array of objects with the Markdown's columns; `range` is `[low, high]` or `null`.
    Json,
    /// A C header with a `#define` for each value's address, count, range, default, scale, unit
    /// and labels.
    C,
    /// The `modbus:` part of Home Assistant's `configuration.yaml`.
    HomeAssistant,
    /// A package for ESPHome's `modbus_controller`.
    EspHome,
    /// A device template for wb-mqtt-serial. No consumer has checked it.
    WbMqttSerial,
}

/// The map `M` as a document.
///
/// Markdown, CSV and JSON have one row for each value.
/// `type` is `bool`, `u16`, `i16`, `u32`, `i32`, `f32`, `u64`, `i64`, `f64`, `text1` or `text2`
/// (characters to a register), or `queue`. A wide value has its high word first, unless its type
/// has `-low-first`, and each register its high byte first, unless the type ends in `-byte-swapped`.
///
/// A map that states any of the following gets four more columns at the end. In JSON, a value has
/// those of the four that apply to it.
///
/// | column | example | in JSON |
/// |---|---|---|
/// | `scale` | `0.1` | a number |
/// | `labels`, an enum's codes | `0=none; 1=odd` | `[{"value": 0, "label": "none"}, …]` |
/// | `flags`, a status word's masks | `1=master_lost; 8=worn` | the same |
/// | `options` | `guard; spared` | `["guard", "spared"]` |
///
/// The options are `guard`, `invariant`, `spared`, `retained`, `revision N`, and those for tools:
/// `clears when read`, `taken on read`, `key N`, `needs key`, `locked by NAME`, `restarts with N`,
/// `after restart`, `bus address`, `bus line`, `bus end character`, `identifies`, `no backup` and
/// `no value N=WORD`. `zeros after N` says that the N addresses up to the next value read as 0.
/// A reader should pass over an option that it does not know.
///
/// ```
/// use modbus_slave::map::{Format, export};
///
/// modbus_slave::register_map! {
///     struct Fan {
///         limit: u16 = 900 => holding(7).range(100..=3000).unit("rpm").kept(),
///     }
/// }
///
/// let csv = export::<Fan>(Format::Csv).to_string();
/// assert_eq!(csv.lines().nth(1), Some("holding,7,1,u16,rw,limit,rpm,100..3000,900,yes"));
///
/// let header = export::<Fan>(Format::C).to_string();
/// assert!(header.contains("#define FAN_LIMIT_ADDRESS 7\n"));
///
/// let line = modbus_slave::LineSettings::new(19_200);
/// let yaml = export::<Fan>(Format::EspHome).named("attic fan").at(12, line).to_string();
/// assert!(yaml.contains("baud_rate: 19200"));
/// ```
pub fn export<M: Map>(format: Format) -> Export<'static, M> {
    let path = core::any::type_name::<M>().split('<').next();
    Export {
        format,
        module: Subject {
            name: path.and_then(|it| it.rsplit(':').next()).unwrap_or("map"),
            address: 1,
            line: LineSettings::new(9600),
        },
        map: PhantomData,
    }
}

/// What [`export`] returns. It displays as the document.
#[derive(Debug)]
#[must_use]
pub struct Export<'a, M> {
    format: Format,
    module: Subject<'a>,
    map: PhantomData<fn() -> M>,
}

impl<M> Export<'_, M> {
    /// Names the module, in the formats that do. Without this it has the name of the map's type.
    pub fn named(self, name: &str) -> Export<'_, M> {
        let Subject { address, line, .. } = self.module;
        Export {
            format: self.format,
            module: Subject {
                name,
                address,
                line,
            },
            map: PhantomData,
        }
    }

    /// Tells a master where the module is. Without this it is at address 1 and 9600 8N1.
    pub fn at(mut self, address: u8, line: LineSettings) -> Self {
        (self.module.address, self.module.line) = (address, line);
        self
    }
}

impl<M: Map> Display for Export<'_, M> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let initial = M::default();
        let next = |values: &mut _| describe_next(values, &initial);
        let default_text = |value: &Description, out: &mut Formatter<'_>| {
            value.show(&initial).map_or(Ok(()), |text| text.fmt(out))
        };
        let (module, values) = (self.module, Listing::new(&next));
        let distinct = values.clone().without_mirrors();
        let table = || Document::new(values.clone(), &default_text);
        match self.format {
            Format::Markdown => table().markdown(out, values),
            Format::Csv => table().csv(out, values),
            Format::Json => table().json(out, values),
            Format::C => c::write(out, module, distinct),
            Format::HomeAssistant => home_assistant::write(out, module, distinct),
            Format::EspHome => esphome::write(out, module, distinct),
            Format::WbMqttSerial => wb_mqtt_serial::write(out, module, distinct),
        }
    }
}
