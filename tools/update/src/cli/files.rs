//! Keys and images on disk. Nothing but an earlier image is ever overwritten.

use std::fs::{self, File, OpenOptions};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use m2000_core::update::image::{self, HEADER_LEN, Header};

/// An ELF file with its debug information is far longer than its firmware.
const MAX_FILE_LEN: u64 = 256 << 20;

const SECRET_LABEL: &str = "m2000-update-secret-key-1";

fn read(path: &Path) -> Result<Vec<u8>, String> {
    let too_long = || format!("{path:?} is over {} MiB", MAX_FILE_LEN >> 20);
    if fs::metadata(path).is_ok_and(|file| file.len() > MAX_FILE_LEN) {
        return Err(too_long());
    }
    let bytes = read_start(path, MAX_FILE_LEN + 1)?;
    if bytes.len() as u64 > MAX_FILE_LEN {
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

/// Reads a firmware or an image. Both end up in public, so a secret key must pass for neither.
pub(crate) fn read_public(path: &Path) -> Result<Vec<u8>, String> {
    match read_secret_key(path) {
        Ok(_) => Err(format!("{path:?} is a secret key, not firmware")),
        Err(_) => read(path),
    }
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
    let hex: String = secret.iter().map(|byte| format!("{byte:02x}")).collect();

    let secret_path = name.with_added_extension("key");
    let public_path = name.with_added_extension("pub");
    let text = format!("{SECRET_LABEL} {hex}\n");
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
    parse_secret_key(&read_start(path, 1024)?)
        .ok_or_else(|| format!("{path:?} is not a secret key from `m2000-update keygen`"))
}

fn parse_secret_key(file: &[u8]) -> Option<[u8; 32]> {
    let text = str::from_utf8(file).ok()?.trim_start_matches('\u{FEFF}');
    let hex = text.trim().strip_prefix(SECRET_LABEL)?.trim_start();
    let digits: Option<Vec<u32>> = hex.chars().map(|digit| digit.to_digit(16)).collect();
    let digits: [u32; 64] = digits?.try_into().ok()?;
    let byte = |at: usize| (digits[2 * at] << 4 | digits[2 * at + 1]) as u8;
    Some(std::array::from_fn(byte))
}
