"""A static build on Linux's real UART driver, in a QEMU guest with emulated 16550s."""

import re
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

FILES = Path(__file__).parent / "qemu"
# The guest's processor is emulated, and the host may be busy.
PATIENCE = 180
POLL, SELECT = bytes.fromhex("82 81"), bytes.fromhex("82 80")
ACK, RST, SVC, TEN = b"\x04", b"\x07", b"\x08", b"\x09"


class Guest:
    """A shell beside the rack, and the controller's end of its bus."""

    def __init__(self, console, bus, trace):
        self.console, self.bus, self.trace = console, bus, trace
        self.boot_log = self.read_console("rack is ready")
        # QEMU's four telnet offers need no answer.
        self.read(12)

    def read_console(self, end):
        text = b""
        while end.encode() not in text:
            more = self.console.recv(4096)
            assert more, text.decode(errors="replace")
            text += more
        return text.decode(errors="replace")

    def run(self, command):
        # The quotes keep the shell's echo from looking like the end.
        self.console.sendall(f"{command}; echo fini''shed\n".encode())
        return self.read_console("finished")

    def wait_for_uart(self, counter, count):
        """Waits until the kernel has received so many bytes (rx) or BREAKs (brk) on ttyS1."""
        deadline = time.monotonic() + PATIENCE
        while self.count(counter) < count:
            assert time.monotonic() < deadline

    def count(self, counter):
        found = re.search(rf" {counter}:(\d+)", self.run("grep ^1: /proc/tty/driver/serial"))
        return int(found[1]) if found else 0

    def send_break(self):
        """Alone, since in QEMU a BREAK can overtake the bytes round it."""
        before = self.count("brk")
        self.bus.sendall(b"\xff\xf3")
        self.wait_for_uart("brk", before + 1)

    def send(self, data):
        self.bus.sendall(data.replace(b"\xff", b"\xff\xff"))

    def read(self, count):
        """QEMU does not double FF on the way out."""
        data = b""
        while len(data) < count:
            more = self.bus.recv(count - len(data))
            assert more, data
            data += more
        return data


def build_initramfs(folder, binary):
    root = folder / "root"
    (root / "bin").mkdir(parents=True)
    for source in [binary, "/bin/busybox"]:
        shutil.copy(source, root / "bin")
    for name in ["init", "rack.toml"]:
        shutil.copy(FILES / name, root)
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    with open(folder / "initramfs", "wb") as archive:
        command = ["cpio", "--create", "--quiet", "--format=newc"]
        subprocess.run(command, input=names.encode(), cwd=root, stdout=archive, check=True)
    return folder / "initramfs"


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qemu")
    tools = Path(subprocess.check_output([FILES / "prepare"], text=True).strip())
    console, console_end = socket.socketpair()
    # QEMU speaks telnet only on a socket that it has accepted.
    bus_end = socket.create_server(("127.0.0.1", 0))
    bus = socket.create_connection(bus_end.getsockname())
    options = {
        "-accel": "tcg",
        "-m": "256",
        "-display": "none",
        "-nic": "none",
        "-kernel": tools / "vmlinuz",
        "-initrd": build_initramfs(folder, tools / "ghostrack"),
        "-append": "console=ttyS0 quiet panic=-1",
        "-trace": "serial_write",
        "-D": folder / "trace",
    }
    command = ["qemu-system-x86_64", "-nodefaults", "-no-reboot"]
    command += [word for option in options.items() for word in option]
    telnet = ",server=on,telnet=on"
    for name, end, more in [("console", console_end, ""), ("bus", bus_end, telnet)]:
        command += ["-chardev", f"socket,id={name},fd={end.fileno()}{more}"]
        command += ["-serial", f"chardev:{name}"]
    command += ["-serial", "null"]
    with console, bus:
        with console_end, bus_end:
            qemu = subprocess.Popen(command, pass_fds=[console_end.fileno(), bus_end.fileno()])
        try:
            console.settimeout(PATIENCE)
            bus.settimeout(PATIENCE)
            yield Guest(console, bus, folder / "trace")
        finally:
            qemu.kill()
            qemu.wait()


def test_the_port_is_listed_and_set_up(guest):
    assert "serial:/dev/ttyS1" in guest.boot_log
    settings = re.search(r"settings: (.*)", guest.boot_log)[1].split()
    assert {"38400", "cs8", "parenb", "-parodd", "-cstopb", "parmrk", "inpck"} <= set(settings)
    # ASYNC_LOW_LATENCY
    assert int(re.search(r"0x\w+", guest.run("cat /sys/class/tty/ttyS1/flags"))[0], 16) & 0x2000


def test_only_a_true_break_wakes_the_tributary_and_ff_arrives_intact(guest):
    # Nor may the bytes that the kernel marks a BREAK with pass for one.
    guest.send(POLL + b"\xff\0\0" + POLL)
    guest.wait_for_uart("rx", 7)
    guest.send_break()
    guest.send(POLL)
    assert guest.read(1) == RST
    assert guest.count("tx") == 1, "the polls with no BREAK got silence"

    # Preset the user bits to FF 00 00 FF, and read them back.
    guest.send(SELECT + bytes.fromhex("02 08  60 44 FF 00 00 FF  22 44  F0"))
    assert guest.read(1) == ACK
    guest.send(TEN)
    block = guest.read(2)
    block += guest.read(block[1] + 1)
    guest.send(ACK)
    assert bytes.fromhex("23 44 FF 00 00 FF") in block


def test_we_send_a_true_break_with_rts_raised_round_it(guest):
    start = len(guest.trace.read_text())
    guest.run(
        "ghostrack send --protocol esbus --to serial:/dev/ttyS2 --set rs485=true"
        " --address 0x8280 --timeout 100ms PLAY >/dev/null 2>&1"
    )
    # The guest's writes to the UART's registers: data, line control and modem control.
    events = []
    for register, value in re.findall(r"addr (\w+) val (\w+)", guest.trace.read_text()[start:]):
        match int(register, 16), int(value, 16):
            case 0, byte if byte >= 0x80:
                events.append(f"{byte:02X}")
            case 3, control:
                events.append("space" if control & 0x40 else "mark")
            case 4, control:
                events.append("+RTS" if control & 0x02 else "-RTS")
    assert re.search(r"-RTS \+RTS space mark 82 8[01]( [0-9A-F]{2})* -RTS", " ".join(events))
