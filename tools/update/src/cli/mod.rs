//! What only the command needs: files, ports and a terminal.

pub(crate) mod files;
pub(crate) mod link;
pub(crate) mod meter;
pub(crate) mod sign;
