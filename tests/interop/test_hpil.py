"""Our HP-IL devices and controller against pyILPER's.

pyILPER departs from the specification in ways that the sequences here avoid or mask:

- its device ID lacks CR LF;
- it has no parallel poll, multiple addressing, power down or control passing, and no DDT 5;
- its drive keeps an error after SST, formats only 127 records, and reads on past the medium's end;
- its HP 82162A calls its buffer empty while it holds escape-mode text;
- its SST clears a service request before it sends the status, and not after;
- its terminal blanks a character for ESC P, where the HP 82163 deletes it.
"""

import os
import random
import re
import select
import shutil
import socket
import subprocess
import sys
import threading
import tty
import urllib.request
from pathlib import Path

import hpil_peer
import pyilper
import pytest

PATIENCE = 30
SAMPLES = Path(pyilper.__file__).parent / "lifimage"
RFC, ETO, NRD, SDA, SST, SDI, SAI = 0x500, 0x540, 0x542, 0x560, 0x561, 0x562, 0x563
IDY, SRQ = 0x600, 0x100
LAD, TAD, SAD, DDL, DDT = 0x420, 0x440, 0x460, 0x4A0, 0x4C0
SDC, UNL, UNT, IFC, AAU, END = 0x404, 0x43F, 0x45F, 0x490, 0x49A, 0x200
THEIR_LISTING = [
    ["10", "mass", "storage", "HP9114B"],
    ["2E", "printer", "PRINTER"],
    ["20", "printer"],
]


class Controller:
    """Talks to the device at address 1, and logs each frame with what came back."""

    def __init__(self, exchange):
        self.exchange, self.log = exchange, []
        self.command(IFC, AAU)
        self.frame(0x581)

    def frame(self, frame):
        returned = self.exchange(frame)
        self.log.append(f"{frame:03X}>{returned:03X}")
        return returned

    def command(self, *commands):
        for command in commands:
            self.frame(command)
            self.frame(RFC)

    def write(self, commands, data, end=False):
        self.command(LAD + 1, *commands)
        for index, byte in enumerate(data, 1):
            self.frame(byte | (END if end and index == len(data) else 0))

    def read(self, commands, start=SDA, limit=None):
        self.command(TAD + 1, *commands)
        return self.hear(start, limit)

    def hear(self, start, limit=None):
        data, frame = bytearray(), self.frame(start)
        while frame < 0x400:
            data.append(frame & 0xFF)
            if len(data) == limit:
                self.frame(NRD)
            frame = self.frame(frame)
        return bytes(data)

    def seek(self, record):
        self.write([DDL + 4], record.to_bytes(2, "big"))


def profile(machine, bus=""):
    return f"""
        [machines.it]
        {machine}
        [buses.loop]
        protocol = "hpil"
        attach = [{{ machine = "it" }}]
        {bus or 'transport = "tcp://127.0.0.1:0"'}
    """


@pytest.fixture
def ours(start_rack):
    """Starts a rack with one machine, and gives it with a controller on its loop."""
    lines = []

    def start(machine):
        rack = start_rack(profile(machine))
        line = socket.create_connection(rack.address("loop"), PATIENCE)
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        lines.append(line)
        reader = line.makefile("rb")

        def exchange(frame):
            line.sendall(frame.to_bytes(2, "big"))
            return int.from_bytes(reader.read(2), "big")

        return rack, Controller(exchange)

    yield start
    for line in lines:
        line.close()


@pytest.fixture
def peer():
    """Starts pyILPER's loop thread, with a drive and two printers."""
    processes = []

    def start(*arguments):
        command = [sys.executable, hpil_peer.__file__, *map(str, arguments)]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def picture(rack):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{rack.url}/v1/machines/it/picture.svg", timeout=PATIENCE) as response:
        return response.read().decode()


def disc(image, more=""):
    return f'device = "hp9114"\nimage = "{image}"\n{more}'


def assert_same(our_log, their_log):
    for index, (our, their) in enumerate(zip(our_log, their_log, strict=True)):
        assert our == their, f"at frame {index}, after {our_log[max(index - 12, 0) : index]}"


def survey(binary, *arguments):
    command = [binary, "send", "--protocol", "hpil", "--timeout", f"{PATIENCE}s", *arguments]
    listing = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [line.split()[1:] for line in listing.splitlines()]


def exercise_drive(loop, dice):
    def data():
        return dice.randbytes(dice.choice([1, 2, 31, 255, 256, 257, 600]))

    def limit():
        return dice.choice([1, 32, 255, 256, 257, 520])

    steps = [
        lambda: loop.seek(dice.randrange(40)),
        lambda: loop.write([DDL + dice.choice([0, 1, 2, 6])], data(), dice.random() < 0.5),
        lambda: loop.write([DDL + 3], dice.randbytes(1)),
        lambda: loop.write([dice.choice([DDL + 7, DDL + 8, DDL + 9, DDL + 10, SDC])], b""),
        lambda: loop.read([DDT + dice.choice([0, 1, 2])], limit=limit()),
        lambda: loop.read([DDT + dice.choice([3, 4, 6, 7])]),
        lambda: loop.read([], dice.choice([SST, SAI])),
        lambda: loop.command(dice.choice([UNL, UNT, IFC, TAD + 9, LAD + 9])),
    ]
    for _ in range(100):
        dice.choice(steps)()
    loop.seek(2464)
    assert loop.read([], SST) == bytes([28])


@pytest.mark.parametrize("seed", range(8))
def test_the_drives_agree_on_frames_and_images(ours, tmp_path, seed):
    images = [tmp_path / "ours.dat", tmp_path / "theirs.dat"]
    for image in images:
        image.write_bytes(random.Random(seed).randbytes(20 * 256))
    rack, our_loop = ours(disc(images[0]))
    their_loop = Controller(hpil_peer.drive(images[1]).process)
    for loop in (our_loop, their_loop):
        exercise_drive(loop, random.Random(seed))
    assert_same(our_loop.log, their_loop.log)
    assert images[0].read_bytes() == images[1].read_bytes()
    assert rack.violations() == []


def test_the_drives_agree_on_an_hp_41_format(ours, tmp_path):
    images = [tmp_path / "ours.dat", tmp_path / "theirs.dat"]
    images[1].touch()
    _, our_loop = ours(disc(images[0], "repair_header = true"))
    their_loop = Controller(hpil_peer.drive(images[1], repairs_header=True).process)
    header = bytes.fromhex("8000 000000000000 00000002 1000 0000 00000004").ljust(256, b"\0")
    for loop in (our_loop, their_loop):
        loop.seek(9)
        loop.write([DDL + 5], b"")
        loop.read([DDT + 3])
        loop.seek(0)
        loop.write([DDL + 2], header)
    assert_same(our_loop.log, their_loop.log)
    ours_whole, theirs = (image.read_bytes() for image in images)
    assert ours_whole == theirs.ljust(630_784, b"\xff")


def test_the_drives_agree_on_ids_and_extended_addresses(ours):
    loops = [ours('device = "hp9114"')[1], Controller(hpil_peer.drive().process)]
    assert [loop.read([], SDI) for loop in loops] == [b"HP9114B\r\n", b"HP9114B"]
    for loop in loops:
        loop.log.clear()
        loop.command(UNT, AAU)
        loop.frame(0x5C4)
        loop.frame(0x5A7)
        for secondary, answer in [(3, b""), (4, b"\x10")]:
            loop.command(TAD + 7, SAD + secondary)
            assert loop.hear(SAI) == answer
    assert_same(*(loop.log for loop in loops))


def test_the_thermal_printers_agree_on_their_status(ours):
    loops = [ours('device = "hp82162a"')[1], Controller(hpil_peer.thermal_printer().process)]
    escapes = [b"", b"A\r", b"\n", b"\x1b&k1S", b"\x1b&l1J", b"B\r\n", b"\x1b|"]
    eight_bit = [b"\xd1", b"x", b"\xe0", b"\r", b"\xd2", b"\xd0\xe8", b"\xfc"]
    for loop in loops:
        loop.write([SDC], b"")
        for data in escapes + eight_bit:
            loop.write([], data)
            loop.read([], SST)
    assert_same(*(loop.log for loop in loops))


def test_the_terminals_agree_on_keys_and_service_requests(ours):
    (rack, our_loop), terminal = ours('device = "terminal"'), hpil_peer.terminal()
    their_loop = Controller(terminal.process)

    def type_on_theirs(text):
        for byte in text.encode():
            terminal.putDataToHPIL(byte, True)

    for loop, type_on in [
        (our_loop, lambda text: rack.command("it", f"TYPE {text}")),
        (their_loop, type_on_theirs),
    ]:
        assert [loop.read([], start) for start in (SAI, SST, SDA)] == [b"\x3e", b"\0", b""]
        type_on("CAT, ALL")
        assert loop.frame(IDY) == IDY | SRQ
        loop.write([], b">")
        assert loop.read([], limit=3) == b"CAT"
        assert (loop.frame(IDY), loop.read([], SST)) == (IDY, b"\x10")
        assert (loop.read([]), loop.read([], SST)) == (b", ALL", b"\0")
        type_on("dropped")
        loop.write([SDC], b"")
        assert (loop.frame(IDY), loop.read([])) == (IDY, b"")
    assert_same(our_loop.log, their_loop.log)
    assert rack.violations() == []


def test_the_terminals_agree_on_the_screen(ours):
    rack, loop = ours('device = "terminal"\ncharset = "hp71"')
    sent = b""
    for data in [
        b"10 IF A\x1dB\x1b\x04X\x1b\x03\x0c\r\n",
        b"abcd\x1bD\x1bD\x1bO\x08\x1bNq\x1bR\x1bCw\x1bK\r\n",
        b"x" * 90 + b"\x1b\x04y",
        b"\x1b%\x05\x01\xc9\x1bH\x1bB\x1bC\x1bJ",
        b"\x1beafresh",
    ]:
        loop.write([], data)
        sent += data
        state = rack.call("GET", "/v1/machines/it")
        cursor = state["cursor"]["row"], state["cursor"]["column"]
        assert (state["screen"], cursor) == hpil_peer.screen_after(sent, 80, 24), data


def test_the_thinkjets_agree_on_frames_text_and_graphics(ours):
    (rack, our_loop), thinkjet = ours('device = "hp2225b"'), hpil_peer.thinkjet()
    their_loop = Controller(thinkjet.process)
    rows = [random.Random(row).randbytes(9) for row in range(5)]
    graphics = b"".join(b"\x1b*b9W" + row + b"\r\n" for row in rows)
    text = b"\x1bE\x1b&k2S\x1b(s1BK\xccse\x0f \x1b&dD\xbb5\x1b&d@\r\n\x1b&l8d40Ftwo\r\n"
    for loop in (our_loop, their_loop):
        assert [loop.read([], start) for start in (SAI, SST)] == [b"\x23", b"\xa1\x04"]
        loop.write([DDL + 6], b"\0")
        loop.write([], text + b"\x1b*rA" + graphics + b"\x1b*rBend\r\n")
        loop.read([], SST)
    assert_same(our_loop.log, their_loop.log)

    done, commands = thinkjet.getGuiQueueItems(), hpil_peer.pilhp2225b
    their_text = "".join(item[1] for item in done if item[0] == commands.REMOTECMD_LOG)
    assert rack.call("GET", "/v1/machines/it")["text"] == their_text == "Käse £5\ntwo\nend\n"
    their_rows = [bytes(item[1]) for item in done if item[0] == commands.REMOTECMD_GRAPHICS]
    paths = re.findall(r'matrix\(2 0 0 2 0 \d+\).* d="M0 .5(.*)"', picture(rack))
    runs = [re.findall(r"([hm])(\d+)", path) for path in paths]
    bits = ["".join("01"[kind == "h"] * int(count) for kind, count in row) for row in runs]
    assert [int(row, 2).to_bytes(9) for row in bits] == their_rows == rows


@pytest.mark.parametrize("name", sorted(path.name for path in SAMPLES.glob("*.DAT")))
def test_sample_images_are_read(ours, tmp_path, name):
    image = Path(shutil.copy(SAMPLES / name, tmp_path))
    content = image.read_bytes()
    _, loop = ours(disc(image))
    assert loop.read([DDT + 6]) == content[24:36]
    # The long ones are mostly empty directory: their two ends will do.
    records = len(content) // 256
    for first, count in [(0, records if records < 40 else 4), (records - 1, 2)]:
        loop.seek(first)
        expected = (content + bytes(256))[first * 256 : (first + count) * 256]
        assert loop.read([DDT + 2], limit=count * 256) == expected
    assert image.read_bytes() == content


def test_a_sample_directory_is_listed(start_rack):
    rack = start_rack(profile(disc(SAMPLES / "PILIMAGE.DAT", "read_only = true")))
    files = rack.call("GET", "/v1/machines/it")["directory"]
    assert [(file["name"], file["type"]) for file in files] == [
        ("PILHP75", "BASIC75"),
        ("ROMCOPY", "LEX71"),
        ("KEYBOARD", "LEX71"),
        ("PILTERM", "BASIC71"),
    ]


def test_our_controller_lists_a_ring_with_pyilper_in_it(binary, start_rack, peer):
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        home = f"127.0.0.1:{reserved.getsockname()[1]}"
    wiring = f'transport = "tcp://127.0.0.1:0"\nnext = "{home}"'
    rack = start_rack(profile('device = "vtr"', wiring))
    port = peer("ring", rack.address("loop")[1]).stdout.readline().strip()
    listing = survey(binary, "--to", f"tcp://127.0.0.1:{port}", "--listen", f"tcp://{home}")
    assert listing == [*THEIR_LISTING, ["54", "instrument", "GR-VTR"]]
    assert rack.violations() == []


@pytest.mark.parametrize("baud", [9600, 115200])
def test_our_controller_plays_the_box_for_pyilper(binary, peer, baud):
    master, slave = os.openpty()
    tty.setraw(slave)

    def bridge(server):
        with server.accept()[0] as line:
            peer("pilbox", os.ttyname(slave), baud)
            while True:
                if master in select.select([master, line], [], [])[0]:
                    line.sendall(os.read(master, 64))
                elif not os.write(master, line.recv(64)):
                    return

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=bridge, args=[server], daemon=True)
        thread.start()
        endpoint = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        assert survey(binary, "--to", endpoint, "--link", "as-pilbox") == THEIR_LISTING
    thread.join(PATIENCE)
    os.close(master)
    os.close(slave)


def test_pyilper_takes_us_for_a_box(start_rack):
    rack = start_rack(profile('device = "printer"', 'transport = "pty:"\nlink = "as-pilbox"'))
    box = hpil_peer.pilbox.cls_pilbox(rack.endpoint("loop"), 115200, True)
    box.open()
    box.write(0x81, 0x36)
    assert box.read() == b"\x82"
    box.close()
