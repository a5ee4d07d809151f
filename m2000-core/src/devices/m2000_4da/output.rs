//! An output: PWM, gated by logic and the supply, with its load supervised.

use io_blocks::monitor::{LatchedFlag, LoadLimits, LoadMonitor};
use io_blocks::output::{Delay, Logic, LogicConfig, LogicFunction, Pwm, PwmTiming};
use modbus_slave::map::Computed;
use modbus_slave::{Exception, register_map};

use super::cycle::CYCLE_MS;

const FULL_DUTY: u16 = 1000;

modbus_slave::register_flags! {
    /// What an output reports.
    struct Status: u16 {
        const OVERCURRENT_LATCHED = 1 << 0;
        const SHORT_LATCHED = 1 << 1;
        const NO_LOAD = 1 << 2;
        const NOT_SUPERVISED = 1 << 3;
        const ENABLED = 1 << 4;
        const LOGIC_IN_CONTROL = 1 << 5;
        const OVERCURRENT = 1 << 14;
        const SHORT = 1 << 15;
    }
}

modbus_slave::register_enum! {
    /// What the logic makes of the contacts X and Y.
    enum Function {
        Off,
        X,
        And,
        Or,
        Xor,
        OneShot,
        RsLatch,
    }
}

modbus_slave::register_enum! {
    /// Which edge of the logic's result is delayed.
    enum DelayedEdge {
        None,
        OnDelay,
        OffDelay,
    }
}

register_map! {
    #[derive(Clone, Debug)]
    #[repr(C)]
    pub(super) struct Output {
        /// Reads the present state. A write sets the duty to 0 or 1000, at once.
        on: Computed<bool> => coil(0).read(|output| Ok(output.is_on())).write(Self::switch),
        /// The latched flags clear when read.
        status: Computed<Status> => input(0).read(Self::status).after_read(Self::acknowledge),
        /// From the next period. It starts as the safe duty.
        duty: u16 => holding(5).range(0..=1000).unit("0.1 %"),
        /// Of the PWM.
        period: u16 = 100 => holding(8).range(1..=65535).unit("0.1 s").kept(),
        /// At the start and on link timeout.
        safe_duty: u16 => holding(9).range(0..=1000).unit("0.1 %").kept(),
        /// Inverts the logic result.
        invert: bool => coil(16).kept(),
        /// The logic. While it is on, its settings are locked.
        function: Function => holding(16).kept().locked_by("function")
            .check(|output, function| match function {
                Function::Off => Ok(()),
                _ => output.allow(function as u16, output.function as u16),
            })
            .after_write(Self::restart_logic_if_off),
        /// The contact used as X.
        x: u8 = 1 => holding(17).range(1..=4).kept().locked_by("function")
            .check(|output, x| output.allow(x.into(), output.x.into())),
        /// The contact used as Y.
        y: u8 = 2 => holding(18).range(1..=4).kept().locked_by("function")
            .check(|output, y| output.allow(y.into(), output.y.into())),
        /// Of the logic result.
        delay: DelayedEdge => holding(19).kept().locked_by("function")
            .check(|output, delay| output.allow(delay as u16, output.delay as u16)),
        /// Of the delay or the one-shot.
        time: u16 = 5 => holding(20).range(1..=65535).unit("0.1 s").kept().locked_by("function")
            .check(|output, time| output.allow(time, output.time)),

        supervised: bool,
        enabled: bool,
        /// The last logic result, which outlives a change of function.
        gate: bool,
        overcurrent: LatchedFlag = LatchedFlag::new(),
        short: LatchedFlag = LatchedFlag::new(),
        load: LoadMonitor = LoadMonitor::new(),
        logic: Logic = Logic::new(),
        pwm: Pwm = Pwm::new(),
    }
}

impl Output {
    /// Outputs 1 to 4. The last two are the supervised transistors.
    pub(super) const fn all() -> [Self; 4] {
        let mut all = [const { Self::new() }; 4];
        let [_, second, third, fourth] = &mut all;
        (second.x, second.y) = (2, 3);
        (third.x, third.y, third.supervised) = (3, 4, true);
        (fourth.x, fourth.y, fourth.supervised) = (4, 1, true);
        all
    }

    pub(super) fn is_supervised(&self) -> bool {
        self.supervised
    }

    pub(super) fn is_on(&self) -> bool {
        self.enabled && self.gate && self.pwm.is_on() && !self.overcurrent.is_active()
    }

    pub(super) fn take_safe_duty(&mut self) {
        self.set_duty_now(if self.load.is_shorted() {
            0
        } else {
            self.safe_duty
        });
    }

    pub(super) fn trip(&mut self) {
        self.overcurrent.update(self.supervised);
    }

    #[inline(never)]
    pub(super) fn supervise(&mut self, load_milliohms: u32, supply_mv: u16) {
        let was_shorted = self.load.is_shorted();
        self.load
            .update(&LoadLimits::M2000, load_milliohms, supply_mv.into());
        self.short.update(self.load.is_shorted());
        match (was_shorted, self.load.is_shorted()) {
            (false, true) => self.set_duty_now(0),
            (true, false) => self.duty = self.safe_duty,
            _ => {}
        }
    }

    #[inline(never)]
    pub(super) fn cycle(&mut self, enabled: bool, contacts: u32, is_tripping: bool) {
        let contact = |number: u8| (contacts << 1).wrapping_shr(number.into()) & 1 != 0;
        let gate = self.work_out_logic(contact(self.x), contact(self.y));
        if gate && !self.gate {
            self.pwm.restart();
        }
        (self.enabled, self.gate) = (enabled, gate);
        self.pwm.update(
            PwmTiming::M2000,
            u32::from(self.period) * 100,
            self.duty,
            CYCLE_MS,
        );
        if !is_tripping && self.pwm.period_began() {
            self.overcurrent.update(false);
        }
    }

    #[inline(never)]
    fn work_out_logic(&mut self, x: bool, y: bool) -> bool {
        self.logic.update(self.logic_config(), x, y, CYCLE_MS)
    }

    fn logic_config(&self) -> LogicConfig {
        let function = match self.function {
            Function::X => LogicFunction::X,
            Function::And => LogicFunction::And,
            Function::Or => LogicFunction::Or,
            Function::Xor => LogicFunction::Xor,
            Function::OneShot => LogicFunction::OneShot,
            Function::RsLatch => LogicFunction::RsLatch,
            Function::Off => LogicFunction::Off,
        };
        let delay = match self.delay {
            DelayedEdge::OnDelay => Delay::On,
            DelayedEdge::OffDelay => Delay::Off,
            DelayedEdge::None => Delay::None,
        };
        LogicConfig::new(function)
            .with_delay(delay)
            .with_time_ms(u32::from(self.time) * 100)
            .with_inversion(self.invert)
    }

    fn set_duty_now(&mut self, duty: u16) {
        self.duty = duty;
        self.pwm.apply_duty_now(PwmTiming::M2000, duty);
    }

    fn switch(&mut self, on: bool) -> Result<(), Exception> {
        self.set_duty_now(if on { FULL_DUTY } else { 0 });
        Ok(())
    }

    /// A function that is on locks its settings against any change.
    #[inline(never)]
    fn allow(&self, new: u16, old: u16) -> Result<(), Exception> {
        if new == old || self.function == Function::Off {
            Ok(())
        } else {
            Err(Exception::DeviceFailure)
        }
    }

    /// Off and on again can both fall between two cycles.
    fn restart_logic_if_off(&mut self) {
        if self.function == Function::Off {
            self.logic.restart();
        }
    }

    fn status(&self) -> Result<Status, Exception> {
        Ok(Status::OVERCURRENT_LATCHED.when(self.overcurrent.is_set())
            | Status::SHORT_LATCHED.when(self.short.is_set())
            | Status::NO_LOAD.when(self.load.is_open())
            | Status::NOT_SUPERVISED.when(!self.supervised)
            | Status::ENABLED.when(self.enabled)
            | Status::LOGIC_IN_CONTROL.when(self.enabled && self.function != Function::Off)
            | Status::OVERCURRENT.when(self.overcurrent.is_active())
            | Status::SHORT.when(self.short.is_active()))
    }

    fn acknowledge(&mut self) {
        self.overcurrent.read();
        self.short.read();
    }
}
