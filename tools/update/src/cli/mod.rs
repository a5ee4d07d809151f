//! What only the command needs: files, ports and a terminal.

pub(crate) mod files;
mod gateway;
pub(crate) mod link;
pub(crate) mod meter;
