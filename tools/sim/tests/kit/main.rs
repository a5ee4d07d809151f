//! The test kit, and the run loop under faults that no scenario can arrange.

mod conformance;
mod settings;
mod strategies;
