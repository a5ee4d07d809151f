//! Every driver, against UARTs and buses that behave as badly as real ones.

mod bench;
mod habits;
mod line;
mod parrot;
mod receiving;
mod rig;
mod sending;
mod wiring;
