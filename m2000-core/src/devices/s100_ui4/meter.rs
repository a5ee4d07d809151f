//! The measuring cycle: each analog input that is on, then the cold junction.

use modbus_slave::map::Computed;
use modbus_slave::{Exception, register_map};

use super::channel::{Channel, Junction, Reading, State};
use super::settings::Settings;
use super::signal::{Quantity, Scale, SignalType};
use super::{Conversion, Io};

/// The turn after the four channels'.
const COLD_JUNCTION: usize = 4;
/// Six times the slowest conversion of the original.
const LONGEST_CONVERSION_MS: u16 = 1000;

register_map! {
    #[derive(Clone, Debug)]
    pub(super) struct Meter {
        /// In effect, coded like 45050.
        signal_type: [SignalType; 4] = [SignalType::FACTORY; 4] => input(30007),
        /// −32768 when open.
        cold_junction: Computed<i16> => input(30018).unit("0.1 °C").no_value((-32768, "open"))
            .read(|meter| Ok(meter.terminals.value)),
        /// In the unit of the signal type; −32768 when open.
        value: [Computed<i16>; 4] => input(30019).no_value((-32768, "open"))
            .read(|meter, channel| Ok(meter.reading(channel)?.value)),
        /// Two bits for each channel: 0 good, 1 low, 2 high, 3 open.
        states: Computed<u16> => input(30028).read(Self::states),
        /// Of the cold junction.
        cold_junction_state: [Computed<State>; 2] => input(30029).offsets(&[0, 27])
            .read(|meter, _| Ok(meter.terminals.state)),
        /// The length of the last measuring cycle.
        cycle: Computed<u16> => input(30032).unit("0.1 ms").read(|meter| Ok(meter.last_cycle_ms.saturating_mul(10))),
        /// In effect.
        quantity: [Computed<Quantity>; 4] => input(30040).stride(2)
            .read(|meter, channel| Ok(meter.signal_type(channel)?.quantity())),
        /// In effect.
        range: [Computed<u8>; 4] => input(30041).stride(2)
            .read(|meter, channel| Ok(meter.signal_type(channel)?.range())),
        /// Of the channel.
        state: [Computed<State>; 4] => input(30048).read(|meter, channel| Ok(meter.reading(channel)?.state)),

        /// The channel being converted, or `COLD_JUNCTION`.
        turn: usize = 0,
        conversion_ms: u16,
        cycle_ms: u16,
        last_cycle_ms: u16,
        /// Whether each turn's last conversion failed.
        failed: [bool; 5],
        corrects: bool,
        junction: Junction = Junction::NotYetConverted,
        terminals: Reading = Reading::NONE,
        pub(super) channels: [Channel; 4] = [Channel::OFF; 4],
    }
}

impl Meter {
    pub(super) fn start(&mut self, board: &mut impl Io, settings: &Settings) {
        self.signal_type = settings.signal_type;
        self.corrects = settings.corrects();
        if !settings.compensates() {
            self.junction = Junction::NotUsed;
        }
        let setups = settings
            .measured()
            .zip(&settings.limits)
            .zip(settings.filter);
        for (channel, ((measured, limits), filter)) in self.channels.iter_mut().zip(setups) {
            channel.scale = measured.and_then(SignalType::scale);
            channel.limits = (limits.low, limits.high);
            channel.filter_10ms = filter;
        }
        self.start_turn_from(board, 0);
    }

    pub(super) fn tick(&mut self, board: &mut impl Io, elapsed_ms: u16) {
        self.conversion_ms = self.conversion_ms.saturating_add(elapsed_ms);
        self.cycle_ms = self.cycle_ms.saturating_add(elapsed_ms);
        let overdue = (self.conversion_ms >= LONGEST_CONVERSION_MS).then_some(Conversion::Fault);
        if let Some(conversion) = board.poll_conversion().or(overdue) {
            self.finish_turn(board, conversion);
        }
    }

    /// Whether a channel is low or high.
    pub(super) fn has_alarm(&self) -> bool {
        self.readings()
            .any(|reading| matches!(reading.state, State::Low | State::High))
    }

    /// Whether a channel is open or outside its measuring range.
    pub(super) fn has_lost_signal(&self) -> bool {
        self.readings().any(|reading| reading.is_lost)
    }

    pub(super) fn has_adc_fault(&self) -> bool {
        self.failed.contains(&true)
    }

    fn start_turn_from(&mut self, board: &mut impl Io, first: usize) {
        let mut turns = self.channels.iter().zip(0..COLD_JUNCTION).skip(first);
        let next = turns.find_map(|(channel, turn)| Some((turn, channel.scale?.signal)));
        match next {
            Some((channel, signal)) => board.start_conversion(channel, signal),
            None => board.start_cold_junction_conversion(),
        }
        self.turn = next.map_or(COLD_JUNCTION, |(turn, _)| turn);
        self.conversion_ms = 0;
    }

    #[inline(never)]
    fn finish_turn(&mut self, board: &mut impl Io, conversion: Conversion) {
        let turn = self.turn;
        if let Some(failed) = self.failed.get_mut(turn) {
            *failed = conversion == Conversion::Fault;
        }
        let mut value = match conversion {
            Conversion::Value(value) => Some(value),
            Conversion::Open | Conversion::Fault => None,
        };
        let next = if let Some(channel) = self.channels.get_mut(turn) {
            if let Some(scale) = channel.scale.filter(|_| self.corrects) {
                value = value.map(|value| board.correction(turn, scale.signal).apply(value));
            }
            channel.update(value, self.junction, self.last_cycle_ms);
            turn + 1
        } else {
            self.finish_cycle(value);
            0
        };
        self.start_turn_from(board, next);
    }

    fn finish_cycle(&mut self, milliohms: Option<i32>) {
        self.last_cycle_ms = core::mem::take(&mut self.cycle_ms);
        let scale = Scale::COLD_JUNCTION;
        let sample = milliohms.and_then(|milliohms| scale.sample(milliohms, Junction::NotUsed));
        self.terminals = sample.map_or(Reading::OPEN, |sample| scale.reading(sample, sample.value));
        self.junction = match (self.junction, sample) {
            (Junction::NotUsed, _) => return,
            (_, Some(sample)) if sample.state == State::Good => {
                Junction::Millicelsius(sample.value)
            }
            _ => Junction::Failed,
        };
        for channel in &mut self.channels {
            channel.catch_up(self.junction, self.last_cycle_ms);
        }
    }

    fn readings(&self) -> impl DoubleEndedIterator<Item = Reading> {
        self.channels.iter().map(|channel| channel.reading)
    }

    fn reading(&self, channel: usize) -> Result<Reading, Exception> {
        self.readings()
            .nth(channel)
            .ok_or(Exception::IllegalAddress)
    }

    fn signal_type(&self, channel: usize) -> Result<SignalType, Exception> {
        self.signal_type
            .get(channel)
            .copied()
            .ok_or(Exception::IllegalAddress)
    }

    fn states(&self) -> Result<u16, Exception> {
        Ok(self
            .readings()
            .rfold(0, |bits, reading| bits << 2 | reading.state as u16))
    }
}
