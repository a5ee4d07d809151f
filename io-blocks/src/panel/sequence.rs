/// The lengths by which a [`SequenceReader`] sorts presses and pauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ButtonTiming {
    glitch_ms: u16,
    short_ms: u16,
    long_ms: u16,
}

impl ButtonTiming {
    /// The M2000's: 0.06 s, 0.91 s and 2.73 s.
    pub const M2000: Self = Self::new(60, 910, 2730);

    /// A state under `glitch_ms` is ignored, one up to `short_ms` is short and one up to `long_ms`
    /// long. A longer one is a rest, which begins and ends a sequence.
    pub const fn new(glitch_ms: u16, short_ms: u16, long_ms: u16) -> Self {
        Self {
            glitch_ms,
            short_ms,
            long_ms,
        }
    }
}

/// One state of the button in a [`Sequence`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Stroke {
    /// Released for a short time.
    ShortPause = 0b00,
    /// Released for a long time.
    LongPause = 0b01,
    /// Pressed for a short time.
    ShortPress = 0b10,
    /// Pressed for a long time.
    LongPress = 0b11,
}

/// Up to 15 presses and pauses between two rests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sequence(
    /// A leading 1, then two bits for each stroke. 0 is no sequence at all.
    u32,
);

impl Sequence {
    const NONE: Self = Self(0);
    const EMPTY: Self = Self(1);

    /// Restarts an M2000, or enters its service mode: four short presses, a long pause and a long
    /// press.
    pub const M2000_RESTART: Self = {
        use Stroke::{LongPause, LongPress, ShortPause as Gap, ShortPress as Tap};
        Self::new([Tap, Gap, Tap, Gap, Tap, Gap, Tap, LongPause, LongPress])
    };

    /// Gives an M2000 its factory bus settings: three long presses and a short one.
    pub const M2000_FACTORY_BUS: Self = {
        use Stroke::{LongPress, ShortPause as Gap, ShortPress};
        Self::new([LongPress, Gap, LongPress, Gap, LongPress, Gap, ShortPress])
    };

    /// The sequence of `strokes`. More than 15 fail to compile.
    pub const fn new<const N: usize>(strokes: [Stroke; N]) -> Self {
        const { assert!(N <= 15, "a sequence has at most 15 strokes") };
        let (mut sequence, mut remaining) = (Self::EMPTY, strokes.as_slice());
        while let [stroke, rest @ ..] = remaining {
            sequence = sequence.then(*stroke);
            remaining = rest;
        }
        sequence
    }

    /// Whether this sequence begins with the whole of `start`.
    pub const fn starts_with(self, start: Self) -> bool {
        let mut strokes = self.0;
        while strokes > start.0 {
            strokes >>= 2;
        }
        strokes == start.0
    }

    const fn then(self, stroke: Stroke) -> Self {
        if self.0 == 0 || self.0 >> 30 != 0 {
            Self::NONE
        } else {
            Self(self.0 << 2 | stroke as u32)
        }
    }
}

/// Reads commands tapped on one button.
///
/// ```
/// use io_blocks::panel::{ButtonTiming, Sequence, SequenceReader, Stroke::*};
///
/// const DOUBLE_CLICK: Sequence = Sequence::new([ShortPress, ShortPause, ShortPress]);
///
/// let mut button = SequenceReader::new();
/// let states = [(false, 3000), (true, 200), (false, 200), (true, 200), (false, 3000)];
/// let read = states.map(|(pressed, ms)| button.update(ButtonTiming::M2000, pressed, ms));
/// assert_eq!(read, [None, None, None, None, Some(DOUBLE_CLICK)]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SequenceReader {
    strokes: Sequence,
    state_ms: u32,
    /// How long the button has differed from `pressed`, while that may still be a glitch.
    change_ms: u32,
    pressed: bool,
    resting: bool,
}

impl SequenceReader {
    /// A reader that waits for a first rest.
    pub const fn new() -> Self {
        Self {
            strokes: Sequence::NONE,
            state_ms: 0,
            change_ms: 0,
            pressed: false,
            resting: false,
        }
    }

    /// Takes the button's state over the last `elapsed_ms`.
    ///
    /// Returns a sequence as soon as the state after it is long enough to be a rest. A glitch
    /// counts toward the state around it, and a sequence of over 15 strokes is dropped.
    #[inline(never)]
    pub fn update(
        &mut self,
        timing: ButtonTiming,
        pressed: bool,
        elapsed_ms: u32,
    ) -> Option<Sequence> {
        self.change_ms = self.change_ms.saturating_add(elapsed_ms);
        if pressed != self.pressed {
            if self.change_ms < timing.glitch_ms.into() {
                return None;
            }
            if !self.resting {
                self.strokes = self.strokes.then(self.stroke(timing));
            }
            (self.pressed, self.resting, self.state_ms) = (pressed, false, 0);
        }
        self.state_ms = self
            .state_ms
            .saturating_add(core::mem::take(&mut self.change_ms));
        if self.resting || self.state_ms <= timing.long_ms.into() {
            return None;
        }
        self.resting = true;
        let strokes = core::mem::replace(&mut self.strokes, Sequence::EMPTY);
        (strokes.0 > Sequence::EMPTY.0).then_some(strokes)
    }

    /// Whether the button is pressed, glitches aside.
    pub const fn is_pressed(&self) -> bool {
        self.pressed
    }

    /// How long it has been pressed or released, glitches aside.
    pub const fn state_ms(&self) -> u32 {
        self.state_ms
    }

    /// Whether the present state is a rest, so that a sequence may begin.
    pub const fn is_resting(&self) -> bool {
        self.resting
    }

    /// The strokes finished since the last rest; `None` before the first rest or after too many.
    pub const fn so_far(&self) -> Option<Sequence> {
        if self.strokes.0 == Sequence::NONE.0 {
            None
        } else {
            Some(self.strokes)
        }
    }

    fn stroke(&self, timing: ButtonTiming) -> Stroke {
        match (self.pressed, self.state_ms > timing.short_ms.into()) {
            (false, false) => Stroke::ShortPause,
            (false, true) => Stroke::LongPause,
            (true, false) => Stroke::ShortPress,
            (true, true) => Stroke::LongPress,
        }
    }
}

impl Default for SequenceReader {
    fn default() -> Self {
        Self::new()
    }
}
