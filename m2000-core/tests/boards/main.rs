//! Every kind of board, in the simulator, against the tests that the byte path passes.

mod dma;
mod edges;
mod executor;
mod faults;
mod kinds;
mod neighbour;
mod ports;
mod probe;
mod storages;
mod timing;
