//! Keys and images on disk. Nothing but an earlier image is ever overwritten.

use std::fs::{self, File, OpenOptions};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use m2000_core::update::image::{self, HEADER_LEN, Header};
use m2000_update::{Error, MAX_FIRMWARE_LEN};

/// An ELF file with its debug information is far longer than its firmware.
const MAX_FILE_LEN: u64 = 256 << 20;
const MAX_IMAGE_LEN: u64 = MAX_FIRMWARE_LEN as u64 + (1 << 20);
const MAX_KEY_FILE_LEN: u64 = 64 << 10;

/// Opens the file only once, since a pipe gives its bytes only once.
fn read(path: &Path, max_len: u64) -> Result<Vec<u8>, String> {
    let too_long = || match max_len >> 20 {
        0 => format!("{path:?} is over {} KiB", max_len >> 10),
        mebibytes => format!("{path:?} is over {mebibytes} MiB"),
    };
    if fs::metadata(path).is_ok_and(|file| file.len() > max_len) {
        return Err(too_long());
    }
    let bytes = read_start(path, max_len + 1)?;
    if bytes.len() as u64 > max_len {
        return Err(too_long());
    }
    Ok(bytes)
}

fn read_start(path: &Path, len: u64) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(len).read_to_end(&mut bytes))
        .map_err(|cause| format!("cannot read {path:?}: {cause}"))?;
    Ok(bytes)
}

pub(crate) fn read_firmware(path: &Path) -> Result<Vec<u8>, String> {
    read(path, MAX_FILE_LEN)
}

/// Reads a file that is to go on the bus, which a secret key must not.
pub(crate) fn read_public(path: &Path) -> Result<Vec<u8>, String> {
    let bytes = read(path, MAX_IMAGE_LEN)?;
    match m2000_update::parse_secret_key(&bytes) {
        Err(Error::NotAKey) => Ok(bytes),
        _ => Err(format!("{path:?} is a secret key, not an image")),
    }
}

/// Whether what is printed would end up in `path`.
pub(crate) fn is_standard_output(path: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(file), Ok(output)) = (fs::metadata(path), fs::metadata("/dev/stdout")) {
        use std::os::unix::fs::MetadataExt;
        return (file.dev(), file.ino()) == (output.dev(), output.ino());
    }
    path.as_os_str().eq_ignore_ascii_case("con")
}

pub(crate) fn write_image(path: &Path, image: &[u8]) -> Result<(), String> {
    let holds_something = fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0);
    if holds_something && Header::parse(&read_start(path, HEADER_LEN as u64)?).is_none() {
        return Err(format!("{path:?} exists and is not an image"));
    }
    fs::write(path, image).map_err(|cause| format!("cannot write {path:?}: {cause}"))
}

/// Returns the paths of the secret key and the public key.
pub(crate) fn create_keys(name: &Path) -> Result<(PathBuf, PathBuf), String> {
    let mut secret = [0; 32];
    getrandom::fill(&mut secret).map_err(|cause| format!("no random numbers: {cause}"))?;

    let secret_path = name.with_added_extension("key");
    let public_path = name.with_added_extension("pub");
    let text = m2000_update::format_secret_key(&secret);
    create(&secret_path, text.as_bytes(), 0o600)?;
    create(&public_path, &image::public_key(&secret), 0o644).inspect_err(|_| {
        let _ = fs::remove_file(&secret_path);
    })?;
    Ok((secret_path, public_path))
}

fn create(path: &Path, bytes: &[u8], _unix_mode: u32) -> Result<(), String> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, _unix_mode);
    let file = options.write(true).create_new(true).open(path);
    file.and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()))
        .map_err(|cause| match cause.kind() {
            ErrorKind::AlreadyExists => format!("{path:?} exists, and keys are never replaced"),
            _ => format!("cannot write {path:?}: {cause}"),
        })
}

pub(crate) fn read_secret_key(path: &Path) -> Result<[u8; 32], String> {
    m2000_update::parse_secret_key(&read(path, MAX_KEY_FILE_LEN)?)
        .map_err(|cause| format!("{path:?}: {cause}"))
}
