//! Image format 1, byte for byte.

use m2000_core::update::image::Header;
use m2000_core::update::{Boot, Trust};
use m2000_update::sign;

use crate::rig::{DEVICE_TYPE, Module, SECRET};

/// Hashed by Python and signed by OpenSSL, with a key that was then thrown away.
const FORMAT_1_HEADER: &str = "\
    4d324657010000003e000000650000002002000043d6eadc0000000000000000\
    62bdb336f7ccf0fc7cff76cef2656e532096f5be44888545e219a8f7765de6d9\
    6e1a049930cd0d1a17cc83bf06a3d204e917e8a55193c48f42635901e6b80026\
    2e8088f116cf93b811ececf64a06fa61dcf599ba0b5f96ac8847adcf7aaf06fb\
    9cf6bbd4046fa21c5645d16c48e47dfe548c81d8248966a4bb7819ecd2c3e60e";
const ITS_PUBLIC_KEY: &str = "d833a6a93cd0b7b8f8a5dc1246ff4afbc05762f5203e0e22d12a38b6f1b5c8cb";

fn bytes(hex: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
    (0..hex.len()).step_by(2).map(byte).collect()
}

fn format_1() -> Vec<u8> {
    let header = bytes(FORMAT_1_HEADER);
    [&header, &[0xFF; 352][..], b"firmware", &[0xFF; 24]].concat()
}

#[test]
fn format_1_is_taken() {
    let mut module: Module = Module::new(1024, &[]);
    module.trust = Trust {
        device_type: DEVICE_TYPE,
        public_key: bytes(ITS_PUBLIC_KEY).try_into().unwrap(),
    };
    m2000_update::send(module.wire(), &format_1(), |_| {}).unwrap();
    assert_eq!(module.reset(), Boot::Trial);
}

#[test]
fn format_1_is_made() {
    let (made, pinned) = (sign(b"firmware", &SECRET, 62, 101).unwrap(), format_1());
    assert_eq!((&made[..96], &made[160..]), (&pinned[..96], &pinned[160..]));
    let header = Header::parse(&made).unwrap();
    assert_eq!((header.device_type(), header.version()), (62, 101));
}
