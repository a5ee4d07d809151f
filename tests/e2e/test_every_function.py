"""pymodbus makes every call that it has against the `every_function` example."""

import socket
import subprocess
import time
from pathlib import Path

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.client.mixin import ModbusClientMixin
from pymodbus.exceptions import ModbusIOException
from pymodbus.pdu.file_message import FileRecord

EXAMPLE = ["-q", "-p", "modbus-slave", "--example", "every_function"]
ROOT = Path(__file__).parents[2]
SERIAL = ["rtu", "ascii"]
on_every_link = pytest.mark.parametrize("master", [*SERIAL, "tcp"], indirect=True)
on_serial_links = pytest.mark.parametrize("master", SERIAL, indirect=True)


@pytest.fixture
def links():
    """A fresh slave's `rtu` and `ascii` paths, and its `tcp` host and port."""
    command = ["cargo", "run", *EXAMPLE, "0"]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, text=True
    ) as slave:
        try:
            found = dict(slave.stdout.readline().split() for _ in range(3))
            host, port = found["tcp"].split(":")
            yield found | {"tcp": (host, int(port))}
        finally:
            slave.kill()


def connect(links, link):
    if link == "tcp":
        return ModbusTcpClient(
            links[link][0], port=links[link][1], timeout=2, retries=0
        )
    framer = FramerType(link)
    return ModbusSerialClient(
        links[link], framer=framer, baudrate=115200, timeout=2, retries=0
    )


@pytest.fixture
def master(links, request):
    with connect(links, request.param) as client:
        yield client


def let_the_frame_end():
    time.sleep(0.3)


@on_every_link
def test_bits(master):
    pattern = [n % 7 < 3 for n in range(1968)]
    assert master.write_coils(5, pattern).count == 1968
    assert master.write_coil(1999, True).address == 1999
    expected = [False] * 5 + pattern + [False] * 26 + [True]
    assert master.read_coils(0, count=2000).bits == expected
    assert master.read_discrete_inputs(2, count=5).bits == [0, 1, 0, 0, 1, 0, 0, 0]
    assert master.read_coils(1999, count=2).exception_code == 2


@on_every_link
def test_registers(master):
    values = list(range(40000, 40123))
    assert master.write_registers(1, values).count == 123
    assert master.write_register(124, 0x12).registers == [0x12]
    assert (
        master.mask_write_register(address=124, and_mask=0xF2, or_mask=0x25).or_mask
        == 0x25
    )
    assert master.read_holding_registers(0, count=125).registers == [0, *values, 0x17]
    assert master.read_input_registers(198, count=2).registers == [1198, 1199]
    both = master.readwrite_registers(
        read_address=0, read_count=3, write_address=1, values=[7]
    )
    assert both.registers == [0, 7, 40001]
    assert master.write_register(200, 0).exception_code == 2


@on_every_link
def test_files(master):
    records = [FileRecord(1, 7, b"\x06\xaf\x04\xbe"), FileRecord(2, 99, b"\x10\x0d")]
    assert master.write_file_record(records).records == records
    wanted = [FileRecord(2, 99, record_length=2), FileRecord(1, 6, record_length=4)]
    found = [record.record_data for record in master.read_file_record(wanted).records]
    assert found == [b"\x10\x0d", b"\x00\x00\x06\xaf"]
    assert (
        master.read_file_record([FileRecord(3, 0, record_length=2)]).exception_code == 2
    )


@on_every_link
def test_queue(master):
    master.write_registers(10, [2, 0x01B8, 0x1284])
    for _ in range(2):
        assert master.read_fifo_queue(address=10).values == [0x01B8, 0x1284]
    master.write_register(10, 32)
    assert master.read_fifo_queue(address=10).exception_code == 3


@on_every_link
def test_identity(master):
    assert master.read_exception_status().status == 0x6D
    report = master.report_device_id()
    assert (report.identifier, report.status) == (b"\x2a", True)
    basic = {0: b"m2000", 1: b"every_function", 2: b"1.0"}
    assert master.read_device_information(read_code=1).information == basic
    assert master.read_device_information(read_code=4, object_id=5).information == {
        5: b"Example"
    }
    first = master.read_device_information(read_code=3)
    assert (list(first.information), first.more_follows) == ([0, 1, 2, 5, 0x80], 0xFF)
    rest = master.read_device_information(read_code=3, object_id=first.next_object_id)
    assert (rest.information, rest.more_follows) == ({0x81: b"b" * 200}, 0)


@on_serial_links
def test_counters(master):
    assert master.diag_query_data(b"\xa5\x37").message == b"\xa5\x37"
    assert not master.diag_clear_counters().isError()
    assert master.read_coils(2000).exception_code == 2
    master.write_register(3, 9, device_id=0, no_response_expected=True)
    let_the_frame_end()
    master.write_register(3, 8, device_id=2, no_response_expected=True)
    let_the_frame_end()
    assert master.read_holding_registers(3).registers == [9]

    assert master.diag_read_bus_message_count().message == 5
    assert master.diag_read_device_message_count().message == 5
    assert master.diag_read_bus_exception_error_count().message == 1
    assert master.diag_read_device_no_response_count().message == 1
    assert master.diag_read_bus_comm_error_count().message == 0
    assert master.diag_read_device_nak_count().message == 0
    assert master.diag_read_device_busy_count().message == 0
    assert master.diag_read_bus_char_overrun_count().message == 0
    assert master.diag_read_diagnostic_register().message == 0
    assert not master.diag_clear_overrun_counter().isError()
    assert master.diag_get_comm_event_counter().count == 12
    # Sub-functions 19 and 21 belong to Modbus Plus.
    assert master.diag_read_iop_overrun_count().exception_code == 1
    assert master.diag_getclear_modbus_response(data=4).exception_code == 1


@on_serial_links
def test_listen_only_and_the_event_log(master):
    master.diag_force_listen_only()
    let_the_frame_end()
    with pytest.raises(ModbusIOException):
        master.write_register(0, 1)
    master.diag_restart_communication(True, no_response_expected=True)
    let_the_frame_end()
    assert master.read_holding_registers(0).registers == [0]
    log = master.diag_get_comm_event_log()
    assert (log.message_count, log.event_count, log.events) == (
        2,
        1,
        [0x80, 0x40, 0x80, 0],
    )


@on_serial_links
def test_end_character(master):
    # pymodbus sends its argument as the whole data word.
    assert master.diag_change_ascii_input_delimeter(delimiter=0x0A00).message == 0x0A00
    assert master.read_input_registers(0).registers == [1000]


def test_tcp_refuses_the_serial_diagnostics(links):
    arguments = {"diag_query_data": [b"ab"], "diag_restart_communication": [False]}
    with connect(links, "tcp") as master:
        for name in filter(lambda name: name.startswith("diag_"), dir(master)):
            reply = getattr(master, name)(
                *arguments.get(name, []), no_response_expected=False
            )
            assert reply.exception_code == 1, name


def test_no_client_call_is_left_out():
    helpers = ("_", "execute", "convert_", "DATATYPE")
    calls = [name for name in vars(ModbusClientMixin) if not name.startswith(helpers)]
    source = Path(__file__).read_text()
    assert [name for name in calls if f"master.{name}(" not in source] == []


def test_a_new_tcp_client_displaces_the_longest_idle(links):
    reverse = bytes.fromhex("0001 0000 0004 FF 41 0102")
    clients = []
    for _ in range(9):
        clients.append(socket.create_connection(links["tcp"], timeout=5))
        for client in (clients[-1], clients[0]):
            client.sendall(reverse)
            assert client.recv(99) == bytes.fromhex("0001 0000 0004 FF 41 0201")
    assert clients[1].recv(99) == b""
    for client in clients:
        client.close()
