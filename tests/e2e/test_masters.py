"""mbpoll, pymodbus and minimalmodbus against the simulated M2000-4DA."""

import re
import subprocess
import time
from contextlib import closing, contextmanager

import minimalmodbus
import pytest
import serial
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient, ModbusUdpClient

UNIT = 16
CHANNEL = 128
CONTACT, OUTPUT, PERIOD, MILLIVOLTS = 0, 4096, 4104, 8198
FORMAT, ADDRESS, COMMAND = 28673, 28676, 36864
ASCII_7E1, RESTART = 2, 0xA501
TIMEOUT_S = 5
# Long enough for the averager to have filled with a new value, and for a restart.
SETTLING_S = 0.7


class Refused(Exception):
    pass


class Mbpoll:
    def __init__(self, *place, unit=UNIT):
        self.command = ["mbpoll", "-a", unit, "-0", "-1", "-o", TIMEOUT_S]
        self.place = place

    def _run(self, table, address, *value):
        command = [*self.command, "-t", table, "-r", address, *self.place, *value]
        done = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, check=False
        )
        if "Slave device or server failure" in done.stderr:
            raise Refused
        assert done.returncode == 0, done.stderr
        return None if value else int(re.search(r"\]:\s+(\d+)", done.stdout)[1])

    def contact(self, address):
        return self._run(1, address)

    def input(self, address):
        return self._run(3, address)

    def holding(self, address):
        return self._run(4, address)

    def switch(self, address, on):
        self._run(0, address, int(on))

    def write(self, address, value):
        self._run(4, address, value)


class Pymodbus:
    def __init__(self, client, unit=UNIT):
        self.client, self.unit = client, unit

    def _ask(self, call, *arguments):
        reply = call(*arguments, device_id=self.unit)
        if reply.isError():
            assert reply.exception_code == 4
            raise Refused
        return reply

    def contact(self, address):
        return self._ask(self.client.read_discrete_inputs, address).bits[0]

    def input(self, address):
        return self._ask(self.client.read_input_registers, address).registers[0]

    def holding(self, address):
        return self._ask(self.client.read_holding_registers, address).registers[0]

    def switch(self, address, on):
        self._ask(self.client.write_coil, address, on)

    def write(self, address, value):
        self._ask(self.client.write_register, address, value)


class Minimalmodbus:
    def __init__(self, instrument):
        self.instrument = instrument

    def contact(self, address):
        return self.instrument.read_bit(address, functioncode=2)

    def input(self, address):
        return self.instrument.read_register(address, functioncode=4)

    def holding(self, address):
        return self.instrument.read_register(address)

    def switch(self, address, on):
        self.instrument.write_bit(address, on)

    def write(self, address, value):
        try:
            self.instrument.write_register(address, value)
        except minimalmodbus.SlaveReportedException as error:
            assert "device failure" in str(error)
            raise Refused from error


@contextmanager
def mbpoll(port, _mode="rtu"):
    yield Mbpoll("-m", "rtu", "-b", 9600, "-P", "none", port)


@contextmanager
def pymodbus(port, mode="rtu", unit=UNIT):
    framer = FramerType(mode)
    with ModbusSerialClient(
        port, framer=framer, baudrate=9600, timeout=TIMEOUT_S, retries=0
    ) as client:
        yield Pymodbus(client, unit)


@contextmanager
def minimal(port, mode="rtu"):
    instrument = minimalmodbus.Instrument(port, UNIT, mode)
    with closing(instrument.serial):
        # It would otherwise wait out its timeout on every exception.
        instrument.serial.timeout = TIMEOUT_S / 2
        yield Minimalmodbus(instrument)


def operate(master, simulator, channel):
    """Reads the inputs, switches the output and changes a setting of one channel."""
    number, offset = channel + 1, channel * CHANNEL
    assert master.contact(CONTACT + offset) == 0
    simulator.set(f"din{number}", 1)
    simulator.set(f"ain{number}", number * 1.25)
    time.sleep(SETTLING_S)
    master.input(MILLIVOLTS + offset)
    assert master.input(MILLIVOLTS + offset) == number * 1250
    assert master.contact(CONTACT + offset) == 1

    for on in (True, False):
        master.switch(OUTPUT + offset, on)
        time.sleep(0.05)
        assert simulator.get(f"dout{number}") == on

    master.write(PERIOD + offset, 200 + number)
    with pytest.raises(Refused):
        master.write(PERIOD + offset, 0)
    assert master.holding(PERIOD + offset) == 200 + number


def test_three_masters_take_turns_in_rtu_and_two_in_ascii(serve):
    simulator = serve()
    for channel, connect in enumerate([mbpoll, pymodbus, minimal]):
        with connect(simulator.port) as master:
            operate(master, simulator, channel)

    with mbpoll(simulator.port) as master:
        master.write(FORMAT, ASCII_7E1)
        master.write(COMMAND, RESTART)
    for number in (1, 2):
        simulator.set(f"din{number}", 0)
        simulator.set(f"ain{number}", 0)
    time.sleep(SETTLING_S)
    for channel, connect in enumerate([minimal, pymodbus]):
        with connect(simulator.port, "ascii") as master:
            master.write(PERIOD + channel * CHANNEL, 1000)
            operate(master, simulator, channel)


def test_two_masters_over_tcp_reach_each_module_by_its_unit_id(serve):
    simulator = serve("m2000-4da", "m2000-4da@17", "--tcp", 0, "--set", "17:u1=12")
    host, port = simulator.tcp
    with ModbusTcpClient(host, port=port, timeout=TIMEOUT_S, retries=0) as client:
        for unit, supply in [(16, 24000), (17, 12000)]:
            first = Pymodbus(client, unit)
            second = Mbpoll("-m", "tcp", "-p", port, host, unit=unit)
            assert (first.input(24582), second.input(24582)) == (supply, supply)
            second.write(PERIOD, unit)
            assert first.holding(PERIOD) == unit
    with pymodbus(simulator.port, unit=16) as master:
        assert master.holding(PERIOD) == 16


def test_tcp_masters_operate_a_module(serve):
    simulator = serve("--tcp", 0)
    host, port = simulator.tcp
    operate(Mbpoll("-m", "tcp", "-p", port, host), simulator, 0)
    with ModbusTcpClient(host, port=port, timeout=TIMEOUT_S, retries=0) as client:
        operate(Pymodbus(client), simulator, 1)


def test_masters_operate_a_module_over_udp_and_with_rtu_over_tcp(serve):
    simulator = serve("--udp", 0, "--rtu-tcp", 0)
    links = [
        ("udp", ModbusUdpClient, FramerType.SOCKET),
        ("rtu-tcp", ModbusTcpClient, FramerType.RTU),
    ]
    for channel, (name, connect, framer) in enumerate(links):
        host, port = simulator.announced(name)[0].rsplit(":", 1)
        options = {"framer": framer, "timeout": TIMEOUT_S, "retries": 0}
        with connect(host, port=int(port), **options) as client:
            operate(Pymodbus(client), simulator, channel)


def test_settings_outlive_kill_9(serve, tmp_path):
    arguments = ["--state", tmp_path / "state", "--link", tmp_path / "bus"]
    simulator = serve(*arguments)
    with pymodbus(simulator.port) as master:
        master.write(ADDRESS, 33)
        master.write(PERIOD, 1234)
        simulator.kill()

    simulator = serve(*arguments)
    assert simulator.announced("module") == [
        "m2000-4da (Modbus RTU, address 33, 9600 8N1)"
    ]
    with pymodbus(str(tmp_path / "bus"), unit=33) as master:
        assert master.holding(PERIOD) == 1234


def output_of(command):
    return subprocess.check_output(command, shell=True, text=True, timeout=20)


def test_cargo_run_prints_a_command_that_reads_the_supply(serve):
    (command,) = serve(program=["cargo", "run", "-q"]).tries
    assert re.search(r"\[24582\]:\s+24000", output_of(command))


def test_every_device_suggests_commands_that_work(serve, m2000_sim, tmp_path):
    listing = subprocess.check_output([m2000_sim, "devices"], encoding="utf-8")
    for device in re.findall(r"^\S+", listing, re.MULTILINE):
        table = subprocess.check_output([m2000_sim, "map", device, "--format", "csv"])
        tcp = ["--tcp", 0] if len(table.splitlines()) > 1 else []
        simulator = serve(device, "--link", tmp_path / "it's a port", *tcp)
        assert len(simulator.tries) == (2 if tcp else 1), device
        for command in simulator.tries:
            assert re.search(r"\[\d+\]:\s+\d|^!01\w{6}$", output_of(command)), command
        simulator.kill()


def test_the_command_to_try_follows_the_module_into_ascii(serve, tmp_path):
    simulator = serve("--state", tmp_path)
    with pymodbus(simulator.port) as master:
        master.write(FORMAT, ASCII_7E1)
    simulator.kill()
    (command,) = serve("--state", tmp_path).tries
    assert output_of(command).strip() == ":1004025DC0CD"


def test_masters_that_ask_for_parity_can_open_the_port_again_and_again(serve):
    simulator = serve()
    for _ in range(3):
        with serial.Serial(simulator.port, parity="E", timeout=TIMEOUT_S) as port:
            assert minimalmodbus.Instrument(port, UNIT).read_register(ADDRESS) == UNIT
