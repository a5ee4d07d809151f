//! Reading and writing, with errors that name the file.

use std::fs;
use std::path::Path;

pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    fs::read(path).map_err(|cause| format!("cannot read {}: {cause}", path.display()))
}

pub(super) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), String> {
    fs::write(path, contents).map_err(|cause| format!("cannot write {}: {cause}", path.display()))
}
