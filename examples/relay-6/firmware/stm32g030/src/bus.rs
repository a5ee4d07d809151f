//! RS-485 on USART1. DMA moves the bytes, and the USART itself drives the transceiver.
//!
//! DMA fills one slot of a queue until the line falls silent. The interrupt for that silence
//! stamps the slot and moves DMA on to the next, so a busy main loop loses no frame.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicUsize, compiler_fence};

use cortex_m::peripheral::NVIC;
use rs485_port::{Frame, FrameUart, Hardware, Instant, LineError, LineSettings, Parity, StopBits};
use stm32_metapac::bdma::{Ch, vals::Dir};
use stm32_metapac::gpio::vals::Pupdr;
use stm32_metapac::usart::regs::{Icr, Isr};
use stm32_metapac::usart::vals::{M0, Ps, Stop};
use stm32_metapac::{DMA1, DMAMUX1, GPIOA, Interrupt, USART1, interrupt};

use crate::clock;
use crate::gpio::Run;

/// The silence that ends a frame: just over the 1.5 characters that Modbus allows within one.
const TIMEOUT_BITS: u8 = 17;
/// Room for the longest frame, with a few glitches around it.
const SLOT_LEN: usize = 264;
const SLOT_COUNT: usize = 4;

// The DMA channels, counted from 0.
const RECEIVER: usize = 0;
const SENDER: usize = 1;

// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
struct Slot {
    len: usize,
    status: Isr,
    interrupt: Instant,
    bytes: [u8; SLOT_LEN],
}

/// Those from `RELEASED` up to `FILLED` are the main loop's. The next is DMA's and the interrupt's.
// SAFETY: a slot holds only numbers.
static mut SLOTS: [Slot; SLOT_COUNT] = unsafe { core::mem::zeroed() };
static FILLED: AtomicUsize = AtomicUsize::new(0);
static RELEASED: AtomicUsize = AtomicUsize::new(0);
static mut REPLY: [u8; 256] = [0; 256];

/// The slot for the frame with this number.
fn slot(frame: usize) -> *mut Slot {
    (&raw mut SLOTS)
        .cast::<Slot>()
        .wrapping_add(frame % SLOT_COUNT)
}

/// Sets `channel` to move `len` bytes between the USART and `memory`.
fn transfer(channel: Ch, direction: Dir, memory: *mut u8, len: usize) {
    // The compiler cannot see that DMA uses the memory.
    compiler_fence(SeqCst);
    channel.cr().write(|w| w.set_en(false));
    channel.mar().write_value(memory as u32);
    channel.ndtr().write(|w| w.set_ndt(len as u16));
    channel.cr().write(|w| {
        w.set_dir(direction);
        w.set_minc(true);
        w.set_en(true);
    });
}

fn receive() {
    // SAFETY: this only takes an address.
    let bytes = unsafe { &raw mut (*slot(FILLED.load(Relaxed))).bytes };
    transfer(
        DMA1.ch(RECEIVER),
        Dir::FROM_PERIPHERAL,
        bytes.cast(),
        SLOT_LEN,
    );
}

fn received_len() -> usize {
    SLOT_LEN - usize::from(DMA1.ch(RECEIVER).ndtr().read().ndt())
}

#[interrupt]
fn USART1() {
    // With DMA stopped, the first byte of another frame waits in the USART.
    DMA1.ch(RECEIVER).cr().write(|w| w.set_en(false));
    let (len, status) = (received_len(), USART1.isr().read());
    if len == SLOT_LEN {
        USART1.rqr().write(|w| w.set_rxfrq(true));
    }
    let mut seen = Icr(status.0);
    seen.set_tc(false);
    USART1.icr().write_value(seen);

    let frame = FILLED.load(Relaxed);
    // If the queue is full, the frame is dropped and its slot is used again.
    if len > 0 && frame.wrapping_sub(RELEASED.load(Acquire)) < SLOT_COUNT - 1 {
        // SAFETY: the slot is ours until `FILLED` has passed it.
        let slot = unsafe { &mut *slot(frame) };
        (slot.len, slot.status, slot.interrupt) = (len, status, clock::now());
        FILLED.store(frame.wrapping_add(1), Release);
    }
    receive();
}

pub struct Bus(());

impl Bus {
    /// Call it once. The USART stays off until the port gives it its settings.
    pub fn start() -> Self {
        const USART1_PINS: u8 = 1;
        const USART1_RX: u8 = 50;
        const USART1_TX: u8 = 51;

        // RX floats while the transceiver sends.
        Run::new(GPIOA, 9..=10).make_alternate(USART1_PINS, Pupdr::PULL_UP);
        Run::new(GPIOA, 12..=12).make_alternate(USART1_PINS, Pupdr::PULL_DOWN);
        DMAMUX1.ccr(RECEIVER).write(|w| w.set_dmareq_id(USART1_RX));
        DMAMUX1.ccr(SENDER).write(|w| w.set_dmareq_id(USART1_TX));
        DMA1.ch(RECEIVER)
            .par()
            .write_value(USART1.rdr().as_ptr() as u32);
        DMA1.ch(SENDER)
            .par()
            .write_value(USART1.tdr().as_ptr() as u32);
        USART1.rtor().write(|w| w.set_rto(TIMEOUT_BITS.into()));
        USART1.cr3().write(|w| {
            w.set_dmar(true);
            w.set_dmat(true);
            w.set_dem(true);
        });
        receive();
        // SAFETY: nothing relies on this interrupt being masked.
        unsafe { NVIC::unmask(Interrupt::USART1) };
        Self(())
    }
}

impl Hardware for Bus {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        clock::now()
    }

    /// Modbus RTU always has eight data bits.
    fn set_line(&mut self, line: LineSettings) {
        USART1.cr1().write(|w| w.set_ue(false));
        let divisor = (clock::HZ + line.baud() / 2) / line.baud();
        USART1.brr().write(|w| w.set_brr(divisor as u16));
        USART1.cr2().write(|w| {
            w.set_rtoen(true);
            if line.stop_bits() == StopBits::Two {
                w.set_stop(Stop::STOP2);
            }
        });
        USART1.cr1().write(|w| {
            if line.parity() != Parity::None {
                // The parity bit counts as a ninth data bit.
                w.set_m0(M0::BIT9);
                w.set_pce(true);
            }
            if line.parity() == Parity::Odd {
                w.set_ps(Ps::ODD);
            }
            // The driver is on for half a bit before and after a reply.
            w.set_deat(8);
            w.set_dedt(8);
            w.set_rtoie(true);
            w.set_re(true);
            w.set_te(true);
        });
        USART1.cr1().modify(|w| w.set_ue(true));
    }
}

impl FrameUart for Bus {
    fn frame(&mut self) -> Option<Frame<'_>> {
        let frame = RELEASED.load(Relaxed);
        if frame == FILLED.load(Acquire) {
            return None;
        }
        // SAFETY: the slot is ours until `release`, which cannot be called while it is borrowed.
        let slot = unsafe { &*slot(frame) };
        // An error drops the whole frame. Framing errors are left to the checksum, since a glitch
        // before a good request makes one.
        let error = match slot.status {
            status if status.ore() => Some(LineError::Overrun),
            status if status.pe() => Some(LineError::Parity),
            _ => None,
        };
        let frame = Frame::new(slot.bytes.get(..slot.len)?, slot.interrupt);
        Some(frame.with_timeout_bits(TIMEOUT_BITS).with_error(error))
    }

    fn release(&mut self) {
        RELEASED.store(RELEASED.load(Relaxed).wrapping_add(1), Release);
    }

    fn is_receiving(&mut self) -> bool {
        USART1.isr().read().busy() || received_len() > 0
    }

    fn transmit_buffer(&mut self) -> &mut [u8] {
        let reply = &raw mut REPLY;
        // SAFETY: there is one `Bus`, and the port does not ask for this while DMA reads it.
        unsafe { &mut *reply }
    }

    fn send(&mut self, len: usize) {
        USART1.icr().write(|w| w.set_tc(true));
        transfer(
            DMA1.ch(SENDER),
            Dir::FROM_MEMORY,
            (&raw mut REPLY).cast(),
            len,
        );
    }

    fn is_sending(&mut self) -> bool {
        !USART1.isr().read().tc()
    }
}
