//! Fast inputs whose edges the hardware time-stamps.

use rs485_port::Instant;

/// Hardware that notes the time of each edge on a device's fast inputs, such as a timer's capture
/// channels. [`Chip::edges`](super::Chip::edges) names it.
///
/// The runtime then wakes for edges and ticks, and not for samples. It works the samples out
/// afterwards, each as it was at its exact time, so a busy loop loses none. For that, the device's
/// pins must show the levels as of the last edge that was [passed](Self::pass_edge), and an edge
/// must end a sleep.
///
/// With room for one edge on each input, every pulse and gap that outlasts the longest poll is seen.
pub trait EdgeCapture {
    /// Whether an edge may be waiting. It is asked in every poll.
    fn has_edge(&mut self) -> bool;

    /// The time of the oldest waiting edge, if it came by `now`.
    fn next_edge(&mut self, now: Instant) -> Option<Instant>;

    /// Lets the pins show the edge that [`next_edge`](Self::next_edge) has just given.
    fn pass_edge(&mut self);
}

/// The capture of a chip that has none.
pub(super) enum NoCapture {}

impl EdgeCapture for NoCapture {
    fn has_edge(&mut self) -> bool {
        match *self {}
    }

    fn next_edge(&mut self, _: Instant) -> Option<Instant> {
        match *self {}
    }

    fn pass_edge(&mut self) {}
}
