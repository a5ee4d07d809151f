//! The bootloader's receiver, with each layout. Whatever a master sends, only a whole, signed image ever starts.

#![no_main]

use std::ops::Range;
use std::sync::LazyLock;

use embedded_storage::nor_flash::NorFlash;
use m2000_core::store::{Error, Region};
use m2000_core::update::image::{BLOCK_LEN, HEADER_LEN, Header, public_key};
use m2000_core::update::protocol::{
    ADDRESS, COMMAND, DATA, FINISH, HEADER, MAX_BLOCKS, Phase, RESTART, STATUS, Status,
};
use m2000_core::update::verify::Quick;
use m2000_core::update::{
    self, Boot, Bootloader, Layout, OneSlot, Options, Slots, Transfer, one_slot,
};
use m2000_fuzz::board::{Board, Firmware, Flash};
use m2000_fuzz::device::Link;
use m2000_fuzz::modbus::{DEVICE_FAILURE, Place, any_pdu, any_unit, check_reply, frame};
use m2000_fuzz::{Input, trace};
use modbus_slave::Table;
use rs485_port::{Hardware, Instant, LineSettings};

const PAGE: usize = 256;
const STATE: Range<u32> = 0..1024;
const ACTIVE: Range<u32> = 1024..1792;
const SPARE: Range<u32> = 1792..2816;
const DEVICE_TYPE: u32 = 62;
const SECRET: [u8; 32] = [1; 32];

/// How many of [`IMAGES`] are genuine. Their versions rise, and the first is installed.
const GENUINE: usize = 3;

static IMAGES: LazyLock<[Vec<u8>; 6]> = LazyLock::new(|| {
    let image = |secret, device_type, version: u8, len: usize| {
        let body: Vec<u8> = (0..len - HEADER_LEN).map(|at| at as u8 ^ version).collect();
        let header = Header::sign(secret, device_type, version.into(), body.as_chunks().0).unwrap();
        [&header.as_bytes()[..], &body].concat()
    };
    [
        image(&SECRET, DEVICE_TYPE, 1, 640),
        image(&SECRET, DEVICE_TYPE, 2, 544),
        image(&SECRET, DEVICE_TYPE, 3, ACTIVE.len()),
        image(&SECRET, DEVICE_TYPE, 4, ACTIVE.len() + BLOCK_LEN),
        image(&SECRET, DEVICE_TYPE + 1, 5, 544),
        image(&[2; 32], DEVICE_TYPE, 6, 544),
    ]
});

static PUBLIC_KEY: LazyLock<[u8; 32]> = LazyLock::new(|| public_key(&SECRET));

type State = Region<Flash<PAGE>>;

trait Kind: Slots {
    const LAYOUT: Self;
    /// Where an arriving image goes.
    const INBOX: Range<u32>;
    const CONFIRM: fn(&mut State) -> Result<(), Error>;
    const REQUEST: fn(&mut State) -> Result<(), Error>;
}

impl Kind for Layout {
    const LAYOUT: Self = Self {
        active: ACTIVE,
        spare: SPARE,
        state: STATE,
    };
    const INBOX: Range<u32> = SPARE;
    const CONFIRM: fn(&mut State) -> Result<(), Error> = update::confirm;
    const REQUEST: fn(&mut State) -> Result<(), Error> = update::request_transfer;
}

impl Kind for OneSlot {
    const LAYOUT: Self = Self {
        active: ACTIVE,
        state: STATE,
    };
    const INBOX: Range<u32> = ACTIVE;
    const CONFIRM: fn(&mut State) -> Result<(), Error> = one_slot::confirm;
    const REQUEST: fn(&mut State) -> Result<(), Error> = one_slot::request_transfer;
}

fn bootloader<L: Kind>(flash: &Flash<PAGE>) -> Bootloader<Flash<PAGE>, Quick<'static>, L> {
    let options = Options::new(DEVICE_TYPE).refusing_older();
    Bootloader::with_options(flash.clone(), L::LAYOUT, Quick(&PUBLIC_KEY), options).unwrap()
}

/// Which genuine image `slot` begins with.
fn image_in(slot: &[u8]) -> Option<usize> {
    IMAGES[..GENUINE]
        .iter()
        .position(|image| slot.starts_with(image))
}

struct Receiver<L> {
    transfer: Transfer<Flash<PAGE>, Quick<'static>, L>,
    has_ended: bool,
}

impl<L: Kind> Receiver<L> {
    /// A firmware that runs asks for it.
    fn request(flash: &Flash<PAGE>) -> Self {
        L::REQUEST(&mut Region::new(flash.clone(), STATE)).unwrap();
        assert_eq!(bootloader::<L>(flash).prepare(), Boot::Transfer);
        Self::start(flash)
    }

    fn start(flash: &Flash<PAGE>) -> Self {
        Self {
            transfer: Transfer::new(bootloader(flash), LineSettings::new(9600)),
            has_ended: false,
        }
    }
}

impl<L: Kind> Firmware for Receiver<L> {
    fn poll(&mut self, board: &mut Board) -> Instant {
        let wake = self.transfer.poll(board);
        self.has_ended |= wake.is_none();
        wake.unwrap_or(board.now() + rs485_port::Duration::from_secs(1))
    }
}

struct Bench<L> {
    board: Board,
    flash: Flash<PAGE>,
    receiver: Receiver<L>,
    /// The last image that was confirmed.
    installed: usize,
    /// With one slot: that image may have been overwritten.
    may_be_lost: bool,
    /// The image that the next reset may install.
    accepted: Option<usize>,
    /// The image that the master is sending.
    sending: usize,
}

impl<L: Kind> Bench<L> {
    fn new(input: &mut Input) -> Self {
        let mut flash = Flash::new(SPARE.end as usize / PAGE);
        flash.write(ACTIVE.start, &IMAGES[0]).unwrap();
        Self {
            board: Board::new(input),
            receiver: Receiver::request(&flash),
            flash,
            installed: 0,
            may_be_lost: false,
            accepted: None,
            sending: 1,
        }
    }

    fn status(&self) -> Status {
        self.receiver.transfer.status()
    }

    fn everything(&self) -> (Status, Vec<u8>) {
        (self.status(), self.flash.bytes(0..SPARE.end))
    }

    /// Returns whether it was carried out.
    fn request(&mut self, unit: u8, pdu: &[u8]) -> bool {
        let before = self.everything();
        let request: Vec<_> = frame::to_rtu(&[&[unit], pdu].concat())
            .into_iter()
            .map(Ok)
            .collect();
        let reply = self.board.exchange(&mut self.receiver, &request);
        trace!("{unit} {pdu:02X?} -> {reply:02X?} {:?}", self.status());
        if unit != ADDRESS {
            assert_eq!(reply, [], "a request for {unit} was answered");
            assert!(
                self.everything() == before && !self.receiver.has_ended,
                "a request for {unit} was carried out"
            );
            return false;
        }
        let reply = frame::rtu_reply(&reply);
        assert_eq!(reply[0], ADDRESS);
        let exception = check_reply(pdu, &reply[1..]);
        if pdu[0] == 3 || exception.is_some_and(|exception| exception != DEVICE_FAILURE) {
            assert!(self.everything() == before, "{pdu:02X?} changed something");
        }
        self.may_be_lost |= L::INBOX == ACTIVE && before.0.phase == Phase::Receiving;
        assert!(
            self.may_be_lost || image_in(&self.flash.bytes(ACTIVE)) == Some(self.installed),
            "the running image was touched"
        );
        if self.status().phase == Phase::Accepted {
            self.accepted = image_in(&self.flash.bytes(L::INBOX));
            assert!(
                self.accepted >= Some(self.installed),
                "a bad or an older image was accepted"
            );
        }
        if self.receiver.has_ended {
            self.reset(true);
        }
        exception.is_none()
    }

    fn write(&mut self, start: u16, mut bytes: Vec<u8>, flipped_bit: Option<usize>) -> bool {
        if let Some(bit) = flipped_bit.map(|bit| bit % (8 * bytes.len())) {
            bytes[bit / 8] ^= 1 << (bit % 8);
        }
        let ([high, low], len) = (start.to_be_bytes(), bytes.len() as u8);
        self.request(
            ADDRESS,
            &[vec![16, high, low, 0, len / 2, len], bytes].concat(),
        )
    }

    fn send_header(&mut self, image: usize, flipped_bit: Option<usize>) {
        self.sending = image;
        self.write(HEADER, IMAGES[image][..HEADER_LEN].to_vec(), flipped_bit);
    }

    fn send_blocks(&mut self, offset: u32, blocks: usize, flipped_bit: Option<usize>) -> bool {
        let data = IMAGES[self.sending]
            .iter()
            .cycle()
            .skip(offset as usize % 4096)
            .take(blocks * BLOCK_LEN);
        self.write(
            DATA,
            offset.to_be_bytes().iter().chain(data).copied().collect(),
            flipped_bit,
        )
    }

    fn send_the_rest(&mut self) {
        loop {
            let received = self.status().received;
            let blocks = IMAGES[self.sending].len().saturating_sub(received as usize) / BLOCK_LEN;
            if blocks == 0 || !self.send_blocks(received, blocks.min(MAX_BLOCKS), None) {
                break;
            }
        }
        self.write(COMMAND, FINISH.to_be_bytes().into(), None);
    }

    fn noise(&mut self, input: &mut Input) {
        let bytes = input.bytes(300);
        let noise = Link::Rtu { address: ADDRESS }.spoil(input.damage(&bytes), &mut Vec::new());
        let before = self.everything();
        assert_eq!(
            self.board.exchange(&mut self.receiver, &noise),
            [],
            "noise was answered"
        );
        assert!(self.everything() == before, "noise changed something");
        assert!(self.request(ADDRESS, &[3, 0, 0, 0, Status::WORDS as u8]));
    }

    /// Boots, lets any new firmware confirm itself or not, and comes back for another transfer.
    fn reset(&mut self, confirms: bool) {
        self.flash.set_failing(false);
        let was_accepted = self.status().phase == Phase::Accepted;
        let prepare = || bootloader::<L>(&self.flash).prepare();
        let mut boot = prepare();
        trace!("reset: {boot:?}");
        assert!(
            boot == Boot::Trial || !was_accepted,
            "{boot:?} after it was accepted"
        );
        if boot == Boot::Trial {
            let accepted = self
                .accepted
                .expect("an image is on trial that was never accepted");
            assert_eq!(image_in(&self.flash.bytes(ACTIVE)), Some(accepted));
            if confirms {
                L::CONFIRM(&mut Region::new(self.flash.clone(), STATE)).unwrap();
                self.installed = accepted;
            }
            boot = prepare();
            assert_eq!(boot == Boot::Start, confirms || L::INBOX == SPARE);
        }
        if boot == Boot::Start {
            assert_eq!(image_in(&self.flash.bytes(ACTIVE)), Some(self.installed));
            self.receiver = Receiver::request(&self.flash);
            (self.accepted, self.may_be_lost) = (None, false);
        } else {
            assert!(self.may_be_lost, "{boot:?} after {:?}", self.status());
            self.receiver = Receiver::start(&self.flash);
        }
    }

    /// After anything at all, the newest image gets through. A first try may resume after another
    /// sender's bad bytes, and be refused for them.
    fn expect_an_update(&mut self) {
        self.flash.set_failing(false);
        for _ in 0..2 {
            self.send_header(GENUINE - 1, None);
            self.send_the_rest();
        }
        assert_eq!(self.status().phase, Phase::Accepted);
        self.reset(true);
        assert_eq!(self.installed, GENUINE - 1);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    if input.one_in(2) {
        run::<OneSlot>(input);
    } else {
        run::<Layout>(input);
    }
});

fn run<L: Kind>(input: &mut Input) {
    let places = [STATUS, STATUS + 12, COMMAND, HEADER, DATA].map(|address| Place {
        table: Table::Holding,
        address,
        range: (0, 2),
    });
    let mut bench = Bench::<L>::new(input);
    let ends_with_update = input.one_in(4);
    // Signatures take long to check, so a run is kept short.
    for _ in 0..24 {
        if input.is_empty() {
            break;
        }
        let flipped_bit = input.one_in(8).then(|| input.word().into());
        let received = bench.status().received;
        match input.below(16) {
            0 | 1 => bench.send_header(input.pick(&[1, 2, 0, 1, 2, 3, 4, 5]), flipped_bit),
            2..=4 => _ = bench.send_blocks(received, 1 + input.below(MAX_BLOCKS), flipped_bit),
            5 => {
                _ = bench.send_blocks(
                    16 * u32::from(input.byte()),
                    input.below(MAX_BLOCKS + 1),
                    flipped_bit,
                )
            }
            6 | 7 => bench.send_the_rest(),
            8 => {
                _ = bench.write(
                    COMMAND,
                    input.pick(&[FINISH, RESTART]).to_be_bytes().into(),
                    flipped_bit,
                )
            }
            9 => bench.reset(input.one_in(2)),
            10 => bench.flash.set_failing(input.one_in(2)),
            11 => bench.noise(input),
            _ => _ = bench.request(any_unit(input, ADDRESS), &any_pdu(input, &places)),
        }
    }
    if ends_with_update {
        bench.expect_an_update();
    }
    bench.reset(true);
}
