//! Modbus from the master's side. Nothing here calls the code that it judges.

mod disguise;
pub mod frame;
mod generate;
mod model;
mod plant;
mod reply;
mod request;

pub use disguise::{Witness, hiding, is_well_sized};
pub use generate::{Place, any_pdu, any_unit};
pub use model::{Model, SerialModel};
pub use plant::Plant;
pub use reply::{check_reply, values_read};
pub use request::{Request, addresses, listens_only_after};

pub const ILLEGAL_FUNCTION: u8 = 1;
pub const ILLEGAL_ADDRESS: u8 = 2;
pub const ILLEGAL_VALUE: u8 = 3;
pub const DEVICE_FAILURE: u8 = 4;

fn words(bytes: &[u8]) -> Vec<u16> {
    let (pairs, _) = bytes.as_chunks();
    pairs.iter().map(|&pair| u16::from_be_bytes(pair)).collect()
}

fn bytes(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

fn bits(bytes: &[u8], count: u16) -> Vec<u16> {
    (0..usize::from(count))
        .map(|at| u16::from(bytes[at / 8] >> (at % 8) & 1))
        .collect()
}

fn packed(bits: &[u16]) -> Vec<u8> {
    let pack = |bits: &[u16]| {
        bits.iter()
            .rev()
            .fold(0, |byte, &bit| byte << 1 | bit as u8 & 1)
    };
    bits.chunks(8).map(pack).collect()
}

/// `data` behind its byte count.
fn counted(data: &[u8]) -> Vec<u8> {
    [&[data.len() as u8], data].concat()
}
