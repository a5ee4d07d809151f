/// What the buzzer does. The board chooses the two pitches, which may be the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Tone {
    /// Nothing.
    #[default]
    Silent,
    /// The usual pitch.
    High,
    /// The second pitch of a two-tone sound.
    Low,
}

impl Tone {
    /// Whether the buzzer sounds at all.
    pub const fn is_audible(self) -> bool {
        !matches!(self, Self::Silent)
    }
}

/// A pattern for a [`SoundPlayer`]. Whatever does not fit the slot is cut off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sound {
    high_ms: u16,
    between_ms: u16,
    between: Tone,
    count: u8,
    repeat_ms: u16,
}

impl Sound {
    /// The M2000 is ready: two tones of 0.12 s, five times.
    pub const M2000_READY: Self = Self::two_tones(5, 120, 120);
    /// The M2000's case was opened: 0.96 s.
    pub const M2000_CASE_OPENED: Self = Self::beeps(1, 960, 0);
    /// The M2000's supply is too low: 0.3 s every 0.6 s.
    pub const M2000_UNDER_VOLTAGE: Self = Self::beeps(2, 300, 300);
    /// The M2000's supply is too high: four of 0.15 s, every 30 s.
    pub const M2000_OVER_VOLTAGE: Self = Self::beeps(4, 150, 150).with_repeat_ms(30_000);

    /// `count` times: the high tone for `on_ms`, then silence for `off_ms`.
    pub const fn beeps(count: u8, on_ms: u16, off_ms: u16) -> Self {
        Self {
            high_ms: on_ms,
            between_ms: off_ms,
            between: Tone::Silent,
            count,
            repeat_ms: 0,
        }
    }

    /// `count` times: the high tone for `high_ms`, then the low one for `low_ms`.
    pub const fn two_tones(count: u8, high_ms: u16, low_ms: u16) -> Self {
        Self {
            between: Tone::Low,
            ..Self::beeps(count, high_ms, low_ms)
        }
    }

    /// As an alarm, it starts at most once in `repeat_ms` rather than in every slot.
    pub const fn with_repeat_ms(self, repeat_ms: u16) -> Self {
        Self { repeat_ms, ..self }
    }

    fn tone_at(&self, position_ms: u32) -> Tone {
        let cycle_ms = u32::from(self.high_ms) + u32::from(self.between_ms);
        if position_ms >= cycle_ms * u32::from(self.count) {
            return Tone::Silent;
        }
        match position_ms.checked_rem(cycle_ms) {
            Some(phase_ms) if phase_ms < self.high_ms.into() => Tone::High,
            _ => self.between,
        }
    }
}

/// Plays one sound at a time in slots of `SLOT_MS`, the M2000's 1.2 s by default.
///
/// A slot begins as soon as there is something to play, and is never cut short. One-off sounds
/// go before the repeating alarm.
///
/// ```
/// use io_blocks::panel::{Sound, SoundPlayer};
///
/// let mut buzzer: SoundPlayer = SoundPlayer::new();
/// buzzer.play(&Sound::M2000_CASE_OPENED);
/// let alarm = Some(&Sound::M2000_UNDER_VOLTAGE);
/// let mut slot = || (0..120).filter(|_| buzzer.update(alarm, 10).is_audible()).count() * 10;
/// assert_eq!([slot(), slot(), slot()], [960, 600, 600]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SoundPlayer<const SLOT_MS: u16 = 1200> {
    playing: Option<&'static Sound>,
    waiting: [Option<&'static Sound>; 2],
    position_ms: u32,
    alarm_wait_ms: u32,
}

impl<const SLOT_MS: u16> SoundPlayer<SLOT_MS> {
    /// A silent player.
    pub const fn new() -> Self {
        Self {
            playing: None,
            waiting: [None, None],
            position_ms: 0,
            alarm_wait_ms: 0,
        }
    }

    /// Plays `sound` once, in the next free slot. False if it is dropped because two are waiting.
    pub fn play(&mut self, sound: &'static Sound) -> bool {
        let ([free @ None, _] | [_, free @ None]) = &mut self.waiting else {
            return false;
        };
        *free = Some(sound);
        true
    }

    /// Lets `elapsed_ms` pass, and returns the tone. `alarm` repeats while it is given.
    #[inline]
    pub fn update(&mut self, alarm: Option<&'static Sound>, elapsed_ms: u32) -> Tone {
        self.advance(elapsed_ms);
        // An alarm that has ended, or given way to a more frequent one, leaves no wait behind.
        self.alarm_wait_ms = (self.alarm_wait_ms).min(alarm.map_or(0, |it| it.repeat_ms.into()));
        if self.playing.is_none() {
            self.begin_slot(alarm);
        }
        self.playing
            .map_or(Tone::Silent, |sound| sound.tone_at(self.position_ms))
    }

    /// The tone for the tick of `tick_ms` that begins now.
    #[deprecated(note = "use `update`, which takes the time since the last call")]
    #[inline]
    pub fn tick(&mut self, alarm: Option<&'static Sound>, tick_ms: u32) -> Tone {
        let tone = self.update(alarm, 0);
        self.advance(tick_ms);
        tone
    }

    #[inline]
    fn advance(&mut self, ms: u32) {
        self.alarm_wait_ms = self.alarm_wait_ms.saturating_sub(ms);
        self.position_ms = self.position_ms.saturating_add(ms);
        if self.position_ms >= SLOT_MS.into() || self.playing.is_none() {
            (self.playing, self.position_ms) = (None, 0);
        }
    }

    fn begin_slot(&mut self, alarm: Option<&'static Sound>) {
        if let [first @ Some(_), second] = self.waiting {
            (self.playing, self.waiting) = (first, [second, None]);
        } else if let (Some(sound), 0) = (alarm, self.alarm_wait_ms) {
            (self.playing, self.alarm_wait_ms) = (alarm, sound.repeat_ms.into());
        }
    }
}
