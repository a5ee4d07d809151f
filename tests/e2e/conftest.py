"""A running `m2000-sim serve`, for tests that point a real master at it."""

import json
import queue
import re
import subprocess
import threading
from pathlib import Path

import pytest
from page import browser, panel, tab  # noqa: F401 (fixtures)

ROOT = Path(__file__).parents[2]
PATIENCE_S = 20


class Simulator:
    """`port` is its pseudo-terminal, `tcp` its host and port, `tries` its suggestions."""

    def __init__(self, program, arguments):
        self.process = subprocess.Popen(
            [*program, *map(str, arguments)],
            cwd=ROOT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        self.lines = queue.Queue()
        self.banner = []
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        with self.process.stdout as output:
            for line in output:
                self.lines.put(line.rstrip("\n"))
        self.lines.put(None)

    def _next_line(self):
        line = self.lines.get(timeout=PATIENCE_S)
        assert line is not None, "the simulator has ended"
        return line

    def wait_until_ready(self):
        while not (line := self._next_line()).startswith("ready:"):
            self.banner.append(line)
        (self.port,) = self.announced("port")
        self.tries = self.announced("try")
        for place in self.announced("tcp"):
            host, port = place.rsplit(":", 1)
            self.tcp = (host, int(port))

    def announced(self, key):
        """What follows `key:` in the lines that it printed at the start."""
        pairs = (line.split(": ", 1) for line in self.banner)
        return [value for name, value in pairs if name == key]

    def expect(self, pattern):
        """Skips its output up to a line that holds `pattern`, and returns that line."""
        while not re.search(pattern, line := self._next_line()):
            pass
        return line

    def type(self, line):
        self.process.stdin.write(line + "\n")
        self.process.stdin.flush()

    def get(self, pin):
        self.type(f"get {pin}")
        return float(self.expect(r"^-?[\d.]+$"))

    def set(self, pin, value):
        """Returns once the input has its value."""
        self.type(f"set {pin} {value}")
        assert self.get(pin) == value

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()


@pytest.fixture(scope="session")
def m2000_sim():
    """The path of the freshly built program."""
    build = ["cargo", "build", "-q", "--bin", "m2000-sim", "--message-format=json"]
    messages = subprocess.check_output(build, cwd=ROOT, text=True).splitlines()
    return next(filter(None, (json.loads(m).get("executable") for m in messages)))


@pytest.fixture
def serve(m2000_sim):
    """`serve("bvd-8@7", "--tcp", 0)` starts a `Simulator`, and the test's end kills it."""
    running = []

    def start(*arguments, program=(m2000_sim,)):
        arguments = ["serve", *arguments] if arguments else []
        running.append(Simulator(program, arguments))
        running[-1].wait_until_ready()
        return running[-1]

    yield start
    for simulator in running:
        simulator.kill()


@pytest.fixture(scope="session")
def m2000_path():
    """The `m2000` command as `cargo test` builds it, which saves a second build."""
    build = ["cargo", "test", "-q", "--no-run", "--workspace", "--test", "program"]
    lines = subprocess.check_output([*build, "--message-format=json"], cwd=ROOT)
    built = (json.loads(line).get("executable") for line in lines.splitlines())
    return next(path for path in built if path and Path(path).stem == "m2000")


@pytest.fixture
def m2000(m2000_path):
    """`m2000("get", "bvd-8", "--port", port)` must end with `status`, and gives what it printed."""

    def run(*arguments, status=0):
        done = subprocess.run(
            [m2000_path, *map(str, arguments)],
            capture_output=True,
            encoding="utf-8",
            timeout=120,
            check=False,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
