//! Many modules on a bad line: every undamaged request is answered, by one module.

use std::time::Duration;

use m2000_sim::devices::{bvd_8, m2000_4da};
use m2000_sim::{Bus, Reply, Symbol};
use modbus_slave::crc16;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rs485_port::{LineSettings, StopBits};

/// At 115200 baud, rounded up. The BVD-8.1 keeps the fixed 1750 µs; the M2000-4DA does not.
const SLOW_T35: Duration = Duration::from_micros(1751);
const FAST_T35: Duration = Duration::from_micros(336);
const TIMEOUT: Duration = Duration::from_millis(100);

/// Odd addresses are M2000-4DAs, even ones BVD-8.1s.
struct Master {
    bus: Bus,
    random: TestRng,
    /// By address: what its register in RAM and its kept register should hold.
    values: Vec<[u8; 2]>,
    collisions: u32,
}

/// The PWM duty and a spare setting; the outputs and their value at power-up.
fn register(address: u8, kept: bool) -> [u8; 2] {
    [[8, 7], [0x1005, 0x200F]][usize::from(address % 2)].map(u16::to_be_bytes)[usize::from(kept)]
}

fn with_crc(message: &[u8]) -> Vec<u8> {
    [message, &crc16(message).to_le_bytes()].concat()
}

fn passes_crc(bytes: &[u8]) -> bool {
    bytes.len() > 2 && with_crc(&bytes[..bytes.len() - 2]) == bytes
}

impl Master {
    fn new(modules: u8) -> Self {
        let (mut bus, models) = (Bus::new(), [bvd_8(), m2000_4da()]);
        for address in 1..=modules {
            let node = bus
                .add_at(&models[usize::from(address % 2)], address)
                .unwrap();
            node.set_echo(address % 3 == 0);
        }
        bus.start();
        for broadcast in [
            &[0, 16, 0x70, 0, 0, 2, 4, 0, 9, 0, 7][..],
            &[0, 6, 0x20, 0x0F, 0, 0],
            &[0, 6, 0, 0, 0, 7],
        ] {
            assert_eq!(bus.rtu(broadcast), Reply::Silence);
        }
        (0..modules.into()).for_each(|node| bus[node].power_off());
        bus.start();
        bus.set_line(LineSettings::new(115_200).with_stop_bits(StopBits::Two));
        Self {
            bus,
            random: TestRng::from_seed(RngAlgorithm::XorShift, &[modules; 16]),
            values: vec![[0; 2]; usize::from(modules) + 1],
            collisions: 0,
        }
    }

    fn below(&mut self, end: usize) -> usize {
        self.random.next_u32() as usize % end
    }

    fn address(&mut self) -> u8 {
        1 + self.below(self.bus.nodes().len()) as u8
    }

    /// A read or a write, with the reply that it must get.
    fn request(&mut self, address: u8) -> (Vec<u8>, Vec<u8>) {
        let kept = self.below(50) == 0;
        let [high, low] = register(address, kept);
        let (is_write, new) = (self.below(2) == 0, self.below(256) as u8);
        let value = &mut self.values[usize::from(address)][usize::from(kept)];
        if is_write {
            *value = new;
            let frame = with_crc(&[address, 6, high, low, 0, new]);
            (frame.clone(), frame)
        } else {
            (
                with_crc(&[address, 3, high, low, 0, 1]),
                with_crc(&[address, 3, 2, 0, *value]),
            )
        }
    }

    /// Something that no module may answer or obey, made from a write that would show.
    fn damage(&mut self) -> Vec<Symbol> {
        let address = self.address();
        let [high, low] = register(address, false);
        let good = with_crc(&[address, 6, high, low, 0, self.below(256) as u8]);
        let (at, mut bytes) = (1 + self.below(good.len() - 1), good.clone());
        let mut mark = None;
        match self.below(7) {
            0 => {
                bytes = (0..=self.below(300))
                    .map(|_| self.below(256) as u8)
                    .collect()
            }
            1 => bytes.truncate(at),
            2 => bytes[at] ^= 1 << self.below(8),
            3 => bytes.insert(0, 0),
            4 => {
                return with_crc(&[&[248, 3, 8], &good[..]].concat())
                    .iter()
                    .map(Symbol::from)
                    .collect();
            }
            5 => mark = Some(Symbol::Broken(bytes.remove(at))),
            _ => {
                mark = Some(Symbol::Pause(Duration::from_micros(
                    800 + self.below(2000) as u64,
                )))
            }
        }
        let mut symbols: Vec<Symbol> = bytes.iter().map(Symbol::from).collect();
        match mark {
            Some(mark) if !passes_crc(&bytes[..at]) && !passes_crc(&bytes[at..]) => {
                symbols.insert(at, mark)
            }
            None if !passes_crc(&bytes) => {}
            _ => return self.damage(),
        }
        symbols
    }

    /// Talks over the beginning of a reply, with a good request to another module.
    fn collide(&mut self) {
        let (first, second) = (self.address(), self.address());
        let [read, other] = [first, second].map(|address| {
            let [high, low] = register(address, false);
            with_crc(&[address, 3, high, low, 0, 1])
        });
        let into_reply = Duration::from_micros(self.below(500) as u64);
        self.bus.transmit(read);
        self.bus
            .wait([SLOW_T35, FAST_T35][usize::from(first % 2)] + into_reply);
        self.bus.transmit(other);
        self.bus.wait(SLOW_T35);
        let heard = self.bus.receive(Duration::ZERO, SLOW_T35);
        assert!(matches!(heard, Reply::Damaged(_)), "{heard}");
        self.collisions += 1;
    }

    fn serve(&mut self, requests: u32) {
        for number in 0..requests {
            match self.below(10) {
                0 => self.collide(),
                1..=3 => {
                    let damage = self.damage();
                    self.bus.transmit(damage.clone());
                    assert_eq!(
                        self.bus.receive(SLOW_T35, SLOW_T35),
                        Reply::Silence,
                        "{damage:?}"
                    );
                }
                _ => {}
            }
            let address = self.address();
            let (request, reply) = self.request(address);
            self.bus.transmit(request);
            let heard = self.bus.receive(TIMEOUT, SLOW_T35);
            assert_eq!(
                heard,
                Reply::Frame(reply),
                "request {number}: {:#?}",
                self.bus.last_exchange()
            );
        }
        assert_eq!(self.bus.driver_conflicts(), 0);
        assert!(self.collisions > requests / 20);
        assert!(self.bus.nodes().iter().all(|node| node.starts() == 2));
    }
}

#[test]
fn thirty_two_modules() {
    Master::new(32).serve(5000);
}

#[test]
fn a_module_at_every_address() {
    Master::new(247).serve(500);
}

#[test]
#[ignore = "takes minutes"]
fn thirty_two_modules_serve_a_million_requests() {
    Master::new(32).serve(1_000_000);
}
