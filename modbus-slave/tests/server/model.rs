//! The data functions as the standard words them, with no thought for size or speed.

use modbus_slave::Table;

use crate::device::{Cell, Device, FILES, exists};

type Refusal = u8;

fn ensure(condition: bool, exception: Refusal) -> Result<(), Refusal> {
    condition.then_some(()).ok_or(exception)
}

fn word(data: &[u8], at: usize) -> Result<usize, Refusal> {
    ensure(data.len() >= at + 2, 3)?;
    Ok(usize::from(data[at]) * 256 + usize::from(data[at + 1]))
}

fn cells(table: Table, start: usize, count: usize) -> Result<Vec<Cell>, Refusal> {
    ensure(
        (start..start + count).all(|at| at < 65536 && exists(at as u32)),
        2,
    )?;
    Ok((start..start + count)
        .map(|at| Cell::Table(table, at as u16))
        .collect())
}

fn records(header: &[u8]) -> Result<Vec<Cell>, Refusal> {
    let (file, start, count) = (word(header, 1)? as u16, word(header, 3)?, word(header, 5)?);
    ensure(
        header[0] == 6 && file != 0 && FILES.contains(&file) && start + count <= 10_000,
        2,
    )?;
    Ok((start..start + count)
        .map(|at| Cell::Record(file, at as u16))
        .collect())
}

fn read_words(device: &Device, cells: &[Cell]) -> Vec<u8> {
    cells
        .iter()
        .flat_map(|&cell| device.get(cell).to_be_bytes())
        .collect()
}

fn write_words(device: &mut Device, cells: &[Cell], bytes: &[u8]) {
    for (&cell, pair) in cells.iter().zip(bytes.chunks(2)) {
        device
            .written
            .insert(cell, u16::from_be_bytes([pair[0], pair[1]]));
    }
}

fn counted(bytes: Vec<u8>) -> Vec<u8> {
    [vec![bytes.len() as u8], bytes].concat()
}

/// The reply's PDU, or `None` for the functions that the model leaves out: 8, 11, 12 and 43.
pub(crate) fn serve(device: &mut Device, pdu: &[u8]) -> Option<Vec<u8>> {
    if matches!(pdu[0], 8 | 11 | 12 | 43) {
        return None;
    }
    Some(match reply_data(device, pdu[0], &pdu[1..]) {
        Ok(data) => [&pdu[..1], &data].concat(),
        Err(exception) => vec![pdu[0] | 0x80, exception],
    })
}

fn reply_data(device: &mut Device, function: u8, data: &[u8]) -> Result<Vec<u8>, Refusal> {
    match function {
        1 | 2 => {
            let count = word(data, 2)?;
            ensure(data.len() == 4 && (1..=2000).contains(&count), 3)?;
            let table = if function == 1 {
                Table::Coil
            } else {
                Table::Discrete
            };
            let mut bytes = vec![0; count.div_ceil(8)];
            for (n, cell) in cells(table, word(data, 0)?, count)?.into_iter().enumerate() {
                bytes[n / 8] += (device.get(cell) as u8) << (n % 8);
            }
            Ok(counted(bytes))
        }
        3 | 4 => {
            let count = word(data, 2)?;
            ensure(data.len() == 4 && (1..=125).contains(&count), 3)?;
            let table = if function == 3 {
                Table::Holding
            } else {
                Table::Input
            };
            Ok(counted(read_words(
                device,
                &cells(table, word(data, 0)?, count)?,
            )))
        }
        5 => {
            ensure(data.len() == 4 && matches!(word(data, 2)?, 0 | 0xFF00), 3)?;
            let cell = cells(Table::Coil, word(data, 0)?, 1)?[0];
            device.written.insert(cell, u16::from(data[2] != 0));
            Ok(data.to_vec())
        }
        6 => {
            ensure(data.len() == 4, 3)?;
            write_words(
                device,
                &cells(Table::Holding, word(data, 0)?, 1)?,
                &data[2..],
            );
            Ok(data.to_vec())
        }
        7 => ensure(data.is_empty(), 3).map(|()| vec![device.status]),
        15 => {
            let count = word(data, 2)?;
            let bytes = count.div_ceil(8);
            ensure(
                (1..=1968).contains(&count) && data.len() == 5 + bytes && data[4] == bytes as u8,
                3,
            )?;
            for (n, cell) in cells(Table::Coil, word(data, 0)?, count)?
                .into_iter()
                .enumerate()
            {
                device
                    .written
                    .insert(cell, u16::from(data[5 + n / 8] >> (n % 8)) % 2);
            }
            Ok(data[..4].to_vec())
        }
        16 => {
            let count = word(data, 2)?;
            ensure(
                (1..=123).contains(&count)
                    && data.len() == 5 + 2 * count
                    && data[4] == 2 * count as u8,
                3,
            )?;
            write_words(
                device,
                &cells(Table::Holding, word(data, 0)?, count)?,
                &data[5..],
            );
            Ok(data[..4].to_vec())
        }
        17 => ensure(data.is_empty(), 3).map(|()| counted(device.id.clone())),
        20 => read_files(device, data),
        21 => write_files(device, data),
        22 => {
            ensure(data.len() == 6, 3)?;
            let cell = cells(Table::Holding, word(data, 0)?, 1)?[0];
            let (and, or) = (word(data, 2)? as u16, word(data, 4)? as u16);
            device
                .written
                .insert(cell, (device.get(cell) & and) | (or & !and));
            Ok(data.to_vec())
        }
        23 => {
            let (reads, writes) = (word(data, 2)?, word(data, 6)?);
            ensure((1..=125).contains(&reads) && (1..=121).contains(&writes), 3)?;
            ensure(
                data.len() == 9 + 2 * writes && data[8] == 2 * writes as u8,
                3,
            )?;
            let read = cells(Table::Holding, word(data, 0)?, reads)?;
            write_words(
                device,
                &cells(Table::Holding, word(data, 4)?, writes)?,
                &data[9..],
            );
            Ok(counted(read_words(device, &read)))
        }
        24 => {
            ensure(data.len() == 2, 3)?;
            let queue = device.queues.get(&(word(data, 0)? as u16)).ok_or(2)?;
            ensure(queue.len() <= 31, 3)?;
            let head = [2 + 2 * queue.len() as u16, queue.len() as u16];
            Ok(head
                .iter()
                .chain(queue)
                .flat_map(|word| word.to_be_bytes())
                .collect())
        }
        _ => Err(1),
    }
}

fn read_files(device: &Device, data: &[u8]) -> Result<Vec<u8>, Refusal> {
    ensure(
        data.len() >= 8 && data.len() % 7 == 1 && usize::from(data[0]) == data.len() - 1,
        3,
    )?;
    let mut reply_len = 2;
    for header in data[1..].chunks(7) {
        reply_len += 2 + 2 * word(header, 5)?;
        ensure(word(header, 5)? > 0 && reply_len <= 253, 3)?;
    }
    let mut reply = Vec::new();
    for header in data[1..].chunks(7) {
        reply.extend(counted(
            [vec![6], read_words(device, &records(header)?)].concat(),
        ));
    }
    Ok(counted(reply))
}

fn write_files(device: &mut Device, data: &[u8]) -> Result<Vec<u8>, Refusal> {
    ensure(
        data.len() >= 10 && usize::from(data[0]) == data.len() - 1,
        3,
    )?;
    let (mut rest, mut parts) = (&data[1..], Vec::new());
    while !rest.is_empty() {
        let len = 7 + 2 * word(rest, 5)?;
        ensure(len > 7 && len <= rest.len(), 3)?;
        parts.push(&rest[..len]);
        rest = &rest[len..];
    }
    let targets = parts
        .iter()
        .map(|part| records(part))
        .collect::<Result<Vec<_>, _>>()?;
    for (part, cells) in parts.iter().zip(targets) {
        write_words(device, &cells, &part[7..]);
    }
    Ok(data.to_vec())
}
