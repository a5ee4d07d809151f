"""Real masters against relay-6 on an STM32G030 in Renode, in the image that the benchmark measures."""

import os
import queue
import re
import subprocess
import threading
from contextlib import contextmanager

import pytest
import serial
from pymodbus.client import ModbusSerialClient
from pymodbus.framer import FramerRTU
from test_firmware import PATIENCE, ROOT, Unit, eventually
from test_update import m2000_update  # noqa: F401

SCRIPT = ROOT / "examples/relay-6/firmware/stm32g030/renode/relay-6.resc"
IMAGE = ROOT / "target/firmware/relay-6-stm32g030.elf"
BUILT = ROOT / "target/firmware/build/thumbv6m-none-eabi/release"
GPIOA, GPIOB, RCC, DMAMUX = 0x5000_0000, 0x5000_0400, 0x4002_1000, 0x4002_0800
INIT, POWER_FAIL = 6, 7
DEBOUNCE, AT_POWER_UP, SPEED, COMMAND, ADDRESS = 10, 20, 110, 120, 128
UPTIME = 62
PROMPT_OR_LOG = re.compile(r"\(|[\d:.]+ \[")
OVER = "No such command or device: over"


class Renode:
    def __init__(self, folder, elf):
        self.port = str(folder / "bus")
        start = f'$elf=@{elf}; $port="{self.port}"; include @{SCRIPT}'
        self.process = subprocess.Popen(
            ["renode", "--console", "--disable-gui", "--plain", "-e", start],
            # Renode deletes every folder renode-* that it finds there.
            env={**os.environ, "TMPDIR": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.lines = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self.process.stdout:
            self.lines.put(line.strip())
        self.lines.put(None)

    def command(self, line):
        """What the monitor prints for `line`."""
        # The complaint about the second line marks the end.
        self.process.stdin.write(f"{line}\nover\n")
        self.process.stdin.flush()
        printed = []
        while (next_line := self.lines.get(timeout=10 * PATIENCE)) != OVER:
            assert next_line is not None, f"Renode has ended: {printed}"
            printed.append(next_line)
        assert not any("There was an error" in it for it in printed), printed
        return "".join(it for it in printed if not PROMPT_OR_LOG.match(it))

    def number(self, line):
        return int(self.command(line), 0)

    def word(self, address):
        return self.number(f"sysbus ReadDoubleWord {address:#x}")

    def relays(self):
        return self.word(GPIOB + 0x14)

    def drive(self, pin, level):
        self.command(f"gpioA OnGPIO {pin} {str(level).lower()}")

    def wait(self, seconds):
        """By the chip's clock, however busy the host is."""
        self.command(f'pause; emulation RunFor "{seconds}"; start')

    @contextmanager
    def modbus(self, address):
        """A client that never repeats a request, once the module has had time to start."""
        self.wait(0.1)
        with ModbusSerialClient(self.port, timeout=PATIENCE, retries=0) as client:
            yield Unit(client, address)

    def reset(self):
        """As after a power cut, only the flash is as it was."""
        self.command("pause; ram ZeroAll; machine Reset")

    def erase_settings(self):
        self.command("pause; flashController Reset")
        for offset, value in [
            (0x08, 0x4567_0123),
            (0x08, 0xCDEF_89AB),
            *((0x14, 0x1_0002 | page << 3) for page in (30, 31)),
        ]:
            self.command(f"flashController WriteDoubleWord {offset} {value:#x}")
        self.reset()


@contextmanager
def running(folder, elf):
    renode = Renode(folder, elf)
    try:
        renode.command("pause")
        yield renode
    finally:
        renode.process.kill()
        renode.process.wait()


@pytest.fixture(scope="module")
def renode(tmp_path_factory):
    with running(tmp_path_factory.mktemp("chip"), IMAGE) as renode:
        yield renode


@pytest.fixture
def chip(renode):
    """A module from the factory."""
    renode.erase_settings()
    yield renode
    renode.command("pause")
    assert renode.number("flashController Refusals") == 0


def text(registers):
    return "".join(map(chr, registers)).rstrip("\0")


def test_masters_read_it_and_switch_its_relays(chip):
    with chip.modbus(1) as unit:
        assert text(unit.holding(200, 20)) == "RELAY-6"
        assert unit.holding(270, 2) != [0, 0]
        assert unit.holding(0, 125)[50:53] == [0, 300, 1000]
        assert chip.relays() == 0
        unit.write_coils(0, [True, False, True, False, False, True])
        eventually(lambda: chip.relays() == 0b100101, "relays 1, 3 and 6")

        chip.drive(3, False)
        eventually(lambda: unit.read_discrete_inputs(3).bits[0], "input 4")
        assert unit.input(0, 12) == [0] * 7 + [1] + [0] * 4

    mbpoll = f"mbpoll -m rtu -b 9600 -P none -o 10 -0 -t 0 -r 2 {chip.port} 0 1"
    subprocess.run(mbpoll.split(), check=True)
    eventually(lambda: chip.relays() == 0b101001, "relay 4 instead of 3")


def test_settings_outlast_a_reset(chip):
    with chip.modbus(1) as unit:
        unit.write_register(DEBOUNCE, 1234)
        unit.write_register(AT_POWER_UP + 1, 1)
        unit.write_coil(0, True)
        unit.write_registers(SPEED, [192, 2, 1])
        unit.write_register(ADDRESS, 9)
    chip.reset()
    with chip.modbus(9) as unit:
        assert unit.holding(DEBOUNCE) == [1234]
        assert chip.relays() == 0b10
    assert chip.number("usart1 BaudRate") == pytest.approx(19200, rel=0.005)
    assert chip.command("usart1 ParityBit").startswith("Even")
    assert chip.command("usart1 StopBits").startswith("One")


def test_settings_outlast_the_erasing_of_both_pages(chip):
    with chip.modbus(1) as unit:
        unit.write_register(SPEED, 1152)
        erases = chip.number("flashController Erases")
        for value in range(1000):
            unit.write_registers(DEBOUNCE, [value] * 6)
            if value % 10 == 0 and chip.number("flashController Erases") >= erases + 2:
                break
        else:
            pytest.fail("the log never rolled over")
        unit.write_register(COMMAND, 1)
    with chip.modbus(1) as unit:
        assert unit.holding(DEBOUNCE, 6) == [value] * 6
        assert unit.input(60) == [0]


def test_a_failing_supply_stores_the_relays(chip):
    with chip.modbus(1) as unit:
        unit.write_registers(AT_POWER_UP, [2] * 6)
        unit.write_coil(4, True)
        chip.drive(POWER_FAIL, True)
        chip.wait(0.005)
    chip.reset()
    chip.drive(POWER_FAIL, False)
    chip.wait(0.1)
    assert chip.relays() == 0b10000


def test_it_goes_on_after_more_bytes_than_a_frame_holds(chip):
    with chip.modbus(1) as unit:
        unit.write_register(SPEED, 1152)
    with serial.Serial(chip.port) as port:
        flood = bytes(range(200)) * 3
        port.write(flood + FramerRTU.compute_CRC(flood).to_bytes(2))
        chip.wait(0.1)
    with chip.modbus(1) as unit:
        # The longest request there is, which the register map refuses.
        refusal = unit.client.write_registers(0, [0] * 123, device_id=1)
        assert refusal.exception_code == 2


def test_a_request_is_not_cut_where_its_first_bytes_have_a_right_crc(chip):
    crc = FramerRTU.compute_CRC(bytes([1, 16, 0x10, 0, 0, 3, 6]))
    with chip.modbus(1) as unit:
        # A request that had been cut would get exception 3.
        refusal = unit.client.write_registers(0x1000, [crc, 1, 1], device_id=1)
        assert refusal.exception_code == 2


def test_its_clock_keeps_time_and_its_watchdog_is_fed(chip):
    with chip.modbus(1) as unit:
        chip.wait(1)
        assert unit.input(UPTIME, 2) == [0, 1]


def test_the_registers_that_renode_ignores_are_set(chip):
    chip.wait(0.1)
    gpio_clocks, dma_clock, usart_clock = (
        chip.word(RCC + it) for it in (0x34, 0x38, 0x40)
    )
    assert (gpio_clocks & 3, dma_clock & 1, usart_clock >> 14 & 1) == (3, 1, 1)
    assert [chip.word(DMAMUX), chip.word(DMAMUX + 4)] == [50, 51]
    # The modes of both ports, the pulls, and USART1 as the function of PA9, PA10 and PA12.
    assert [chip.word(GPIOA), chip.word(GPIOB)] == [0xEAEB_0000, 0xFFFF_F555]
    assert [chip.word(GPIOA + 0x0C), chip.word(GPIOA + 0x24)] == [0x2614_9555, 0x1_0110]


def test_behind_its_bootloader_it_takes_a_newer_image_only(m2000_update, tmp_path):  # noqa: F811
    def tool(arguments):
        command = [m2000_update, *arguments.split()]
        return subprocess.run(
            command, cwd=tmp_path, text=True, stderr=subprocess.PIPE, check=False
        )

    def update(image):
        with chip.modbus(9) as unit:
            chip.drive(INIT, False)
            chip.wait(0.01)
            unit.write_register(COMMAND, 3)
        chip.wait(0.2)
        return tool(
            f"send {image} --address 9 --port {chip.port} --timeout 4000"
        ).stderr

    # Renode takes too long over a signature. The benchmark runs the bootloader that checks one.
    for arguments in [
        "examples/firmware build --package bootloader-stm32g030 --features unsigned",
        "examples/relay-6/firmware/stm32g030 build --features bootloader",
    ]:
        command = ["cargo", "xtask", "cross", *arguments.split()]
        subprocess.run(command, cwd=ROOT, check=True)
    sign = "sign --unsigned --device-type 6 --version"
    for version in (1, 2):
        tool(
            f"{sign} {version} {BUILT}/relay-6-stm32g030 -o {version}.img"
        ).check_returncode()
    assert "linked for 0x08000000" in tool(f"{sign} 3 {IMAGE} -o 3.img").stderr

    with running(tmp_path, BUILT / "bootloader-stm32g030") as chip:
        # The first image comes from the factory's programmer.
        chip.command(f"sysbus LoadBinary @{tmp_path}/1.img 0x08004800")
        chip.reset()
        chip.wait(0.2)
        with chip.modbus(1) as unit:
            unit.write_register(SPEED, 1152)
            unit.write_register(ADDRESS, 9)

        messages = update("2.img")
        assert "version 1" in messages and "error" not in messages, messages
        # Long enough for the firmware to confirm itself.
        chip.wait(2.3)
        chip.reset()
        chip.wait(0.2)
        messages = update("1.img")
        assert "version 2" in messages and "it is older" in messages, messages
        chip.wait(0.2)
        with chip.modbus(9) as unit:
            unit.write_coil(0, True)
        eventually(lambda: chip.relays() == 1, "relay 1")
        assert chip.number("flashController Refusals") == 0
