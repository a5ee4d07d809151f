//! Every block against a plain model, and against the figures of the modules it comes from.

mod analog;
mod buttons;
mod calendar;
mod contact;
mod indication;
mod load_cell;
mod logic;
mod mains_meter;
mod monitor;
mod output;
mod presses;
mod relays;
mod scaling;
mod superseded;
mod support;
mod timers;
