"""The `m2000` command on real ports: against the simulator, and against pymodbus."""

import asyncio
import json
import socket
import subprocess
import threading
import tomllib

import pytest
import serial
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


def values(printed):
    return {value["name"]: value["value"] for value in json.loads(printed.stdout)}


def test_scan_finds_mixed_modules_at_their_speeds(serve, m2000):
    modules = ["m2000-4da@1", "bvd-8@2", "s100-ui4", "dcon-dio@3"]
    port = ["--port", serve(*modules, "--strict-line").port]
    m2000("set", "bvd-8@2", *port, "bus.speed=115200", "bus.parity=8E1")
    m2000("get", "bvd-8@2", *port, "--line", "115200 8N1", "--timeout", 50, status=5)
    where = ["--addresses", "1-3", "--speeds", "9600,115200", "--parities", "none,even"]
    how = ["--protocols", "rtu,dcon", "--timeout", 400, "--count", 4, "--json"]
    found = map(json.loads, m2000("scan", *port, *where, *how).stdout.splitlines())
    assert {(it["device"], it["address"], it["line"]) for it in found} == {
        ("m2000-4da", 1, "9600 8N1"),
        ("bvd-8", 2, "115200 8E1"),
        ("s100-ui4", 3, "115200 8N1"),
        ("dcon-dio", 3, "9600 8N1"),
    }


def test_scan_lists_a_module_once_on_a_port_without_speed(serve, m2000):
    port = serve("pre-8ai").port
    scan = m2000("scan", "--port", port, "--addresses", 1, "--timeout", 400, "--csv")
    assert scan.stdout.splitlines()[1:] == ["1,RTU,115200 8N1,pre-8ai,,"]


def test_every_kind_of_link_reaches_the_module(serve, m2000, tmp_path):
    bus = serve("bvd-8", "--tcp", 0, "--rtu-tcp", 0, "--strict-line")
    tcp = ["--tcp", *bus.announced("tcp")]
    tunnel = ["--rtu-tcp", *bus.announced("rtu-tcp")]
    m2000("backup", "bvd-8", *tcp, "-o", saved := tmp_path / "saved.toml")
    assert tomllib.loads(saved.read_text())["settings"]["bus.speed"] == "9600"
    m2000("set", "bvd-8", *tunnel, "outputs=5", "bus.address=9", "bus.protocol=ascii")
    assert bus.get("out3") == 1
    ascii_port = ["--port", bus.port, "--ascii"]
    assert values(m2000("get", "bvd-8@9", *ascii_port, "--json"))["outputs"] == 5
    m2000("restore", "bvd-8@9", saved, *ascii_port)
    scenario = tmp_path / "tour.scn"
    scenario.write_text("device bvd-8\nrtu 01 03 0008 0001 => 01 03 02 0005\n")
    m2000("run", scenario, "--port", bus.port)


def test_a_busy_port_is_free_again_once_its_user_is_killed(serve, m2000, m2000_path):
    port = serve("bvd-8").port
    get = ["get", "bvd-8", "--port", port]
    with serial.Serial(port, exclusive=True):
        assert "busy" in m2000(*get, status=4).stderr
    watch = [m2000_path, "watch", "bvd-8", "outputs", "--port", port]
    with subprocess.Popen(watch, stdout=subprocess.PIPE, text=True) as watcher:
        try:
            assert watcher.stdout.readline().split()[1:] == ["outputs", "0"]
            m2000(*get, status=4)
        finally:
            watcher.kill()
    m2000(*get)


def test_two_modules_at_one_address_are_told_from_silence(serve, m2000):
    port = ["--port", serve("bvd-8", "bvd-8@2").port]
    move = ["set", "bvd-8@2", "bus.address=1", *port, "--timeout", 500]
    assert "already answers" in m2000(*move, status=1).stderr
    m2000(*move, "--force", status=7)
    assert "two modules" in m2000("get", "bvd-8", *port, status=7).stderr


@pytest.fixture
def pymodbus_server():
    """`pymodbus_server(framer)` gives the place of a server with 20 values in each table."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    servers = []

    async def listen(framer):
        with socket.create_server(("127.0.0.1", 0)) as free:
            place = free.getsockname()
        bits = [[SimData(0, values=[True] * 32, datatype=DataType.BITS)] for _ in "cd"]
        words = [
            [SimData(0, values=list(range(20)), datatype=DataType.REGISTERS)]
            for _ in "hi"
        ]
        device = SimDevice(1, simdata=(*bits, *words))
        servers.append(ModbusTcpServer(device, framer=framer, address=place))
        await servers[-1].serve_forever(background=True)
        return f"{place[0]}:{place[1]}"

    yield lambda framer: asyncio.run_coroutine_threadsafe(listen(framer), loop).result()
    for server in servers:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()


def test_check_finds_only_that_pymodbus_ignores_lengths(pymodbus_server, m2000):
    link = ["--tcp", pymodbus_server(FramerType.SOCKET), "--timeout", 500]
    lines = m2000("check", 1, *link, "--allow-writes", status=1).stdout.splitlines()
    assert "note: found holding 0-19" in lines
    faults = [line for line in lines if not line.startswith("note:")]
    assert faults and all("it has a byte too" in fault for fault in faults), faults


@pytest.mark.parametrize(
    ("framer", "option"), [(FramerType.SOCKET, "--tcp"), (FramerType.RTU, "--rtu-tcp")]
)
def test_pymodbus_is_worked_from_a_written_map(
    pymodbus_server, m2000, tmp_path, framer, option
):
    link = [option, pymodbus_server(framer)]
    only = ["--protocols", "rtu", "--addresses", "1-4", "--timeout", 1000]
    found = m2000("scan", *link, *only, "--json").stdout.splitlines()
    assert [json.loads(line)["address"] for line in found] == [1]

    table = tmp_path / "theirs.csv"
    rows = (f"holding;{n};u16;word[{n}];yes\n" for n in range(20))
    table.write_text("table;address;type;name;kept\n" + "".join(rows))
    m2000("set", f"{table}@1", *link, "word[19]=7")
    read = values(m2000("get", f"{table}@1", *link, "--json"))
    assert list(read.values()) == [*range(19), 7]
