//! Whole frames from DMA, and replies sent as one slice.

mod asynch;
mod port;
mod speed;
mod uart;

pub use asynch::{AsyncFrameUart, AsyncFrames, AsyncFramesHardware};
pub use port::FramePort;
pub use uart::{Frame, FrameUart};
