//! A level switch on a NUCLEO-G071RB: a relay follows an analog input, and a master sets the limit.
//!
//! It starts at address 1, 19200 baud 8E1. Frames move by DMA, and the UART drives the transceiver.
//!
//! | signal | pin |
//! |---|---|
//! | TX, RX, driver-enable | PC4, PC5, PB3 |
//! | level, 0–3.3 V | PA0 |
//! | relay | PA5 |

#![no_std]
#![no_main]

mod chip;
mod level_switch;

use core::pin::pin;

use embassy_stm32::adc::{Adc, SampleTime};
use embassy_stm32::gpio::{Level, Output, Pull, Speed};
use embassy_stm32::{dma, peripherals, usart};
use embassy_time::Delay;
use m2000_core::runtime::{Runtime, Serial};
use rs485_port::AsyncFrames;

use crate::chip::{Stm32, Uart, now};
use crate::level_switch::{ENGINE, LevelSwitch, Pins};

embassy_stm32::bind_interrupts!(struct Interrupts {
    USART1 => usart::InterruptHandler<peripherals::USART1>;
    DMA1_CHANNEL1 => dma::InterruptHandler<peripherals::DMA1_CH1>;
    DMA1_CHANNEL2_3 => dma::InterruptHandler<peripherals::DMA1_CH2>;
});

#[embassy_executor::main]
async fn main(_spawner: embassy_executor::Spawner) {
    let p = embassy_stm32::init(Default::default());
    let (mut adc, mut input) = (Adc::new(p.ADC1), p.PA0);
    let pins = Pins {
        level_mv: || {
            let code = adc.blocking_read(&mut input, SampleTime::CYCLES39_5);
            (u32::from(code) * 3300 / 4096) as u16
        },
        relay: Output::new(p.PA5, Level::Low, Speed::Low),
    };
    let mut config = usart::Config::default();
    // RX floats while the transceiver sends.
    config.rx_pull = Pull::Up;
    let (tx_dma, rx_dma) = (p.DMA1_CH1, p.DMA1_CH2);
    let uart = usart::Uart::new_with_de(
        p.USART1, p.PC5, p.PC4, p.PB3, tx_dma, rx_dma, Interrupts, config,
    )
    .expect("the default settings are valid");

    let frames = AsyncFrames::<256>::new(now);
    let mut io = pin!(frames.pump(Uart(uart)));
    let mut port = Serial::frames(frames.hardware(), ENGINE);
    let mut runtime = Runtime::new(LevelSwitch::new(), Stm32::new(p.FLASH, p.IWDG), pins);
    while runtime
        .poll_async(&mut port, &mut Delay, io.as_mut())
        .await
        .is_ok()
    {}
    cortex_m::peripheral::SCB::sys_reset()
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}
