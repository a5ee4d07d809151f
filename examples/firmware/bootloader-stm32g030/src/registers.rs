//! The few registers that the bootloader uses, with the addresses and bits of `stm32-metapac` 21.

#[derive(Clone, Copy)]
pub struct Register(u32);

// SAFETY, for both: only the constants below make a `Register`, and each is one of the chip's.
impl Register {
    #[inline(always)]
    pub fn read(self) -> u32 {
        unsafe { (self.0 as *const u32).read_volatile() }
    }

    #[inline(always)]
    pub fn write(self, value: u32) {
        unsafe { (self.0 as *mut u32).write_volatile(value) }
    }
}

pub mod rcc {
    use super::Register;

    pub const GPIOENR: Register = Register(0x4002_1034);
    pub const GPIOAEN: u32 = 1 << 0;
    pub const APBENR2: Register = Register(0x4002_1040);
    pub const USART1EN: u32 = 1 << 14;
    pub const TIM14EN: u32 = 1 << 15;
}

pub mod gpioa {
    use super::Register;

    pub const MODER: Register = Register(0x5000_0000);
    pub const PUPDR: Register = Register(0x5000_000C);
    pub const AFRH: Register = Register(0x5000_0024);
}

pub mod usart1 {
    use super::Register;

    pub const CR1: Register = Register(0x4001_3800);
    pub const UE: u32 = 1 << 0;
    pub const RE: u32 = 1 << 2;
    pub const TE: u32 = 1 << 3;
    pub const PS: u32 = 1 << 9;
    pub const PCE: u32 = 1 << 10;
    pub const M0: u32 = 1 << 12;
    pub const FIFOEN: u32 = 1 << 29;
    pub const CR2: Register = Register(0x4001_3804);
    pub const TWO_STOP_BITS: u32 = 2 << 12;
    pub const CR3: Register = Register(0x4001_3808);
    pub const DEM: u32 = 1 << 14;
    pub const BRR: Register = Register(0x4001_380C);
    pub const ISR: Register = Register(0x4001_381C);
    /// Parity, framing, noise and overrun, in `ISR` and `ICR`.
    pub const ERRORS: u32 = 0xF;
    pub const RXNE: u32 = 1 << 5;
    pub const TC: u32 = 1 << 6;
    pub const TXE: u32 = 1 << 7;
    pub const ICR: Register = Register(0x4001_3820);
    pub const RDR: Register = Register(0x4001_3824);
    pub const TDR: Register = Register(0x4001_3828);
}

pub mod tim14 {
    use super::Register;

    pub const CR1: Register = Register(0x4000_2000);
    pub const CEN: u32 = 1 << 0;
    pub const EGR: Register = Register(0x4000_2014);
    pub const UG: u32 = 1 << 0;
    pub const CNT: Register = Register(0x4000_2024);
    pub const PSC: Register = Register(0x4000_2028);
}

pub mod iwdg {
    use super::Register;

    pub const KR: Register = Register(0x4000_3000);
    pub const ENABLE: u32 = 0x5555;
    pub const RESET: u32 = 0xAAAA;
    pub const START: u32 = 0xCCCC;
    pub const PR: Register = Register(0x4000_3004);
    pub const DIVIDE_BY_32: u32 = 3;
}

pub mod flash {
    use super::Register;

    pub const KEYR: Register = Register(0x4002_2008);
    pub const KEYS: [u32; 2] = [0x4567_0123, 0xCDEF_89AB];
    pub const SR: Register = Register(0x4002_2010);
    /// From `OPERR` to `FASTERR`.
    pub const ERRORS: u32 = 0x3FA;
    pub const BSY: u32 = 1 << 16;
    pub const CFGBSY: u32 = 1 << 18;
    pub const CR: Register = Register(0x4002_2014);
    pub const PG: u32 = 1 << 0;
    pub const PER: u32 = 1 << 1;
    pub const PNB_SHIFT: u32 = 3;
    pub const STRT: u32 = 1 << 16;
    pub const LOCK: u32 = 1 << 31;
    pub const ECCR: Register = Register(0x4002_2018);
    pub const ECCD: u32 = 1 << 31;
}

/// The core's own, from the Armv6-M architecture.
pub mod system {
    use super::Register;

    pub const VTOR: Register = Register(0xE000_ED08);
}

/// The core's timer.
#[cfg(not(feature = "unsigned"))]
pub mod systick {
    use super::Register;

    pub const CSR: Register = Register(0xE000_E010);
    /// Count the core's clock, and interrupt.
    pub const RUN: u32 = 0b111;
    pub const RVR: Register = Register(0xE000_E014);
    pub const CVR: Register = Register(0xE000_E018);
}
