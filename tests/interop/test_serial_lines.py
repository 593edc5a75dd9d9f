"""Our transports against pyserial and ser2net."""

import contextlib
import fcntl
import os
import select
import socket
import subprocess
import termios
import time

import pytest
import serial
from conftest import PATIENCE

# pyserial 3.5 calls deprecated methods of Thread.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")

PLAY = b"\x16\x02PLAY;\x03\x16"
MODE = b"\x16\x02MODE?;\x03\x16"
POLL = bytes.fromhex("82 81")
RST, ACK = b"\x07", b"\x04"


def profile(protocol, transport, device="vtr"):
    return f"""
        machines.it.device = "{device}"
        [buses.line]
        protocol = "{protocol}"
        transport = "{transport}"
        attach = [{{ machine = "it" }}]
    """


def wait_for_connections(rack, count):
    deadline = time.monotonic() + PATIENCE
    while rack.call("GET", "/v1/buses/line")["connections"] != count:
        assert time.monotonic() < deadline, rack.log()
        time.sleep(0.005)


@pytest.fixture
def projector(start_rack):
    """A rack with a plain line protocol on a pty."""
    return start_rack(profile("custom", "pty:{dir}/port", "projector"))


def assert_answers(port):
    port.write(b"STATUS?\r")
    assert port.read_until(b"\r") == b"LAMP OFF VOL 020\r"


@pytest.mark.parametrize(("bits", "parity"), [(7, "O"), (8, "E"), (8, "O")])
def test_a_pty_opens_300_times_with_parity(projector, bits, parity):
    for _ in range(300):
        with serial.Serial(
            projector.endpoint("line"), 19200, bits, parity, timeout=PATIENCE, exclusive=True
        ) as port:
            assert_answers(port)


def test_a_pty_reopens_after_a_client_that_asked_nothing(projector):
    for _ in range(5):
        with serial.Serial(projector.endpoint("line"), parity="E"):
            wait_for_connections(projector, 1)
        wait_for_connections(projector, 0)


def test_the_timeout_can_change_between_requests(projector):
    with serial.Serial(projector.endpoint("line"), parity="E", timeout=PATIENCE) as port:
        for extra in range(20):
            assert_answers(port)
            port.timeout = PATIENCE + extra


def test_an_exclusive_claim_ends_with_its_client(projector):
    tiocgexcl = 0x80045440
    with serial.Serial(projector.endpoint("line"), timeout=PATIENCE) as port:
        fcntl.ioctl(port, termios.TIOCEXCL)
        assert_answers(port)
    wait_for_connections(projector, 0)
    with serial.Serial(projector.endpoint("line")) as port:
        assert fcntl.ioctl(port, tiocgexcl, bytes(4)) == bytes(4)


def test_rfc2217_carries_break_and_the_modem_wires(start_rack):
    rack = start_rack(profile("esbus", "rfc2217://127.0.0.1:0"))
    with serial.serial_for_url(rack.endpoint("line"), 38400, parity="E", timeout=PATIENCE) as port:
        port.send_break()
        port.write(POLL)
        assert port.read(1) == RST
        # Select, then a block whose checksum is FF.
        port.write(bytes.fromhex("82 80 02 01 00 FF"))
        assert port.read(1) == ACK
        port.reset_input_buffer()
        port.timeout = PATIENCE + 1
        assert (port.cts, port.dsr, port.cd, port.ri) == (True, True, True, False)
    assert rack.violations() == []


def test_rfc2217_reports_other_line_settings_once(start_rack):
    rack = start_rack(profile("smdp", "rfc2217://127.0.0.1:0"))
    with serial.serial_for_url(rack.endpoint("line"), 9600, timeout=PATIENCE) as port:
        port.write(PLAY)
        assert b"OPC" in port.read_until(b"\x03\x16")
    assert len(rack.violations()) == 1
    assert rack.log().count("9600 8N1") == 1
    assert "19200 7O1" in rack.log()


@contextlib.contextmanager
def ser2net(accepter, port, device):
    config = f"""connection: &line
  accepter: {accepter},127.0.0.1,{port}
  connector: serialdev,{device},1200n81,local
""".replace("\n", "#")
    # In the foreground, with no lock files, and with this in place of the system's configuration.
    server = subprocess.Popen(["ser2net", "-n", "-u", "-Y", config])
    try:
        yield
    finally:
        server.terminate()
        server.wait(PATIENCE)


def read_until(descriptor, end):
    data = b""
    while not data.endswith(end):
        assert select.select([descriptor], [], [], PATIENCE)[0], data
        data += os.read(descriptor, 1)
    return data


@pytest.mark.parametrize(
    ("scheme", "accepter", "speed"),
    [
        ("tcp-connect", "tcp", termios.B1200),
        ("rfc2217-connect", "telnet(rfc2217),tcp", termios.B19200),
    ],
)
def test_we_dial_ser2net_and_again_when_it_restarts(start_rack, scheme, accepter, speed):
    with socket.socket() as reserved:
        # Bound but not listening: ser2net may share the port, and nobody else is given it.
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        rack = start_rack(profile("smdp", f"{scheme}://127.0.0.1:{port}"))
        for request, reply in [(PLAY, b"OPC"), (MODE, b"play")]:
            cable, device = os.openpty()
            with ser2net(accepter, port, os.ttyname(device)):
                wait_for_connections(rack, 1)
                deadline = time.monotonic() + PATIENCE
                while termios.tcgetattr(device)[4] != speed:
                    assert time.monotonic() < deadline, "the port's speed was not set"
                    time.sleep(0.005)
                os.write(cable, request)
                assert reply in read_until(cable, b"\x03\x16")
            wait_for_connections(rack, 0)
            os.close(cable)
            os.close(device)
    assert "does not speak RFC 2217" not in rack.log()
