"""Other people's serial libraries, and a static program, under `--uart` as an ordinary user."""

import json
import os
import shutil
import socket
import subprocess
import sysconfig
import tempfile
import threading
from pathlib import Path

import pytest
from conftest import PATIENCE

FILES = Path(__file__).parent / "virtual_uart"
NOBODY = 65534


@pytest.fixture(scope="module")
def public(binary):
    """Copies of all that is run, since another user may have no way into the checkout."""
    with tempfile.TemporaryDirectory() as name:
        shutil.copytree(FILES, name, dirs_exist_ok=True)
        shutil.copy(binary, Path(name, "ghostrack"))
        for package in ["serial", "pymodbus"]:
            shutil.copytree(Path(sysconfig.get_path("purelib"), package), Path(name, package))
        for package in ["serialport", "@serialport", "node-gyp-build", "debug", "ms"]:
            package = Path("node_modules", package)
            shutil.copytree(FILES.parent / package, name / package)
        os.chmod(name, 0o755)
        yield Path(name)


@pytest.fixture
def folder(public):
    """Where a test runs: any user may write there, and the copies are in `..`."""
    name = tempfile.mkdtemp(dir=public)
    os.chmod(name, 0o777)
    return Path(name)


def controller(name, *arguments):
    return ["/usr/bin/python3", "../controllers.py", name, "port", *arguments]


@pytest.fixture
def wrap(folder):
    """Runs a subcommand round a program that finds its UART at `port`, and gives the output."""

    def wrap(subcommand, program, status=0):
        user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
        ended = subprocess.run(
            ["../ghostrack", *subcommand, "--uart", "--", *program],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=2 * PATIENCE,
            **user,
        )
        assert ended.returncode == status, ended.stderr
        return ended.stdout + ended.stderr

    return wrap


def profile(protocol, transport="pty:port", device="vtr", keys=""):
    return f"""
        control.listen = "127.0.0.1:0"
        machines.it.device = "{device}"
        [buses.line]
        protocol = "{protocol}"
        transport = "{transport}"
        attach = ["it"]
        {keys}
    """


@pytest.fixture
def run(wrap, folder):
    def run(program, text=None, status=0, strict=True):
        (folder / "rack.toml").write_text(text or profile("esbus"))
        flags = ["--fail-on-violation"] if strict else []
        return wrap(["run", "rack.toml", *flags], program, status)

    return run


@pytest.mark.parametrize(
    "name", ["reopen", "poll", "modem_lines", "signals_and_deaths", "other_descriptors"]
)
def test_pyserial(run, name):
    run(controller(name))


def test_a_break_keeps_its_place(run):
    run(controller("break_among_bytes"), strict=False)


def test_a_forgotten_break_gets_silence(run):
    run(controller("forget_the_break"), strict=False)


def test_a_wrong_speed_is_refereed(run):
    assert "9600 8E1" in run(controller("poll", "9600"), status=3)


def test_a_corrupt_reply_has_a_parity_error(run):
    run(controller("parity_error"), profile("esbus", keys="faults = { corrupt = true }"))


def test_pymodbus_with_even_parity(run):
    keys = 'baud = 19200\nparity = "even"'
    run(controller("modbus"), profile("custom", device="modbus-rtu", keys=keys))


def test_npm_serialport(run):
    output = run(["node", "../sony9pin.js", "port"], profile("sony9pin"))
    wanted = {"reply": "100111", "cts": True, "dsr": True, "dcd": True}
    assert json.loads(output.splitlines()[0]) == wanted


def test_a_static_program(run, folder):
    subprocess.run(["cc", "-static", "-o", folder / "esbus", FILES / "esbus.c"], check=True)
    assert run(["./esbus", "port"]).startswith("07 04 ")


def test_an_adapter_that_cannot_break_is_named(run, folder):
    build = ["cc", "-shared", "-fPIC", "-o", folder / "driver.so", FILES / "no_break.c"]
    subprocess.run(build, check=True)
    send = ["env", "LD_PRELOAD=./driver.so", "../ghostrack", "send", "-p", "esbus", "-t", "port"]
    assert "error: the adapter at port cannot send BREAK" in run(send, status=1, strict=False)


def test_a_daemon_that_outlives_the_rack_keeps_its_terminals(run):
    assert run(controller("outlive")).startswith("True")


@pytest.mark.parametrize(("baud", "violations"), [("38400", 0), ("9600", 1)])
def test_the_bridge_carries_break_and_settings(wrap, start_rack, baud, violations):
    rack = start_rack(profile("esbus", "rfc2217://127.0.0.1:0"))
    bridge = ["bridge", "pty:port", rack.endpoint("line"), "--protocol", "esbus"]
    wrap(bridge, controller("poll", baud))
    assert len(rack.violations()) == violations


def test_break_and_damage_are_read_as_the_flags_ask(wrap):
    def answer(server):
        # The bridge's first connection only finds out whether we are there.
        for _ in range(2):
            with server.accept()[0] as line:
                while line.recv(1):
                    line.sendall(b"\xff\0\0\xff\0A\xff\xff.")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer, args=(server,), daemon=True).start()
        remote = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        wrap(["bridge", "pty:port", remote, "--break", "marked"], controller("read_as_flags_ask"))


def test_an_interactive_terminal_works(binary, folder):
    (folder / "rack.toml").write_text(profile("esbus"))
    script = "trap 'exit 7' INT; stty -echo; echo ready; read word; echo got $word; read never"
    process, terminal = os.forkpty()
    if process == 0:
        os.chdir(folder)
        os.execv(binary, [binary, "run", "--uart", "rack.toml", "--", "sh", "-c", script])
    seen = b""
    for awaited, typed in [(b"ready\r\n", b"hello\n"), (b"got hello\r\n", b"\x03")]:
        while not seen.endswith(awaited):
            seen += os.read(terminal, 1)
        os.write(terminal, typed)
    assert os.waitstatus_to_exitcode(os.waitpid(process, 0)[1]) == 7
    assert seen.count(b"hello") == 1
    os.close(terminal)
