"""A controller's work with pyILPER's drive is tapped, replayed, and compared with our drive."""

import shutil
import socket
import subprocess
import threading

import hpil_peer
import serial
from test_hpil import DDL, DDT, PATIENCE, SAI, SAMPLES, SDI, SST, Controller


def serve(listener, drive):
    line, _ = listener.accept()
    with line, line.makefile("rb") as reader:
        while word := reader.read(2):
            line.sendall(drive.process(int.from_bytes(word, "big")).to_bytes(2, "big"))


def work(address):
    """Reads the directory, writes a record and reads it back. Gives every frame's fate."""
    with socket.create_connection(address, PATIENCE) as line, line.makefile("rb") as reader:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

        def exchange(frame):
            line.sendall(frame.to_bytes(2, "big"))
            return int.from_bytes(reader.read(2), "big")

        loop = Controller(exchange)
        loop.read([], SST)
        assert loop.read([], SAI) == b"\x10"
        loop.seek(2)
        loop.read([DDT + 2], limit=64)
        loop.seek(30)
        loop.write([DDL + 2], bytes(range(256)), end=True)
        loop.seek(30)
        assert loop.read([DDT + 2], limit=256) == bytes(range(256))
        assert loop.read([], SDI) == b"HP9114B"
        return loop.log


def bus(keys):
    return f'[buses.loop]\nprotocol = "hpil"\ntransport = "tcp://127.0.0.1:0"\n{keys}\n'


def test_a_drive_is_taken_home(binary, start_rack, tmp_path):
    sample = min(SAMPLES.iterdir())
    theirs, ours = (shutil.copy(sample, tmp_path / name) for name in ("theirs.dat", "ours.dat"))
    recording = tmp_path / "drive.jsonl"
    with socket.create_server(("127.0.0.1", 0)) as listener:
        drive = threading.Thread(target=serve, args=(listener, hpil_peer.drive(theirs)))
        drive.start()
        upstream = f'upstream = "tcp://127.0.0.1:{listener.getsockname()[1]}"'
        tap = start_rack(bus(f'{upstream}\nrecord = "{recording}"'))
        tapped = work(tap.address("loop"))
        tap.stop()
        drive.join()

    assert work(start_rack(bus(f'replay = "{recording}"')).address("loop")) == tapped

    profile = tmp_path / "ours.toml"
    machine = f'[machines.it]\ndevice = "hp9114"\nimage = "{ours}"\n'
    profile.write_text(machine + bus('attach = ["it"]'))
    command = [binary, "compare", recording, profile]
    compared = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    # pyILPER's device ID lacks CR LF, so it ends where ours sends CR.
    assert compared.returncode == 1
    assert "Answers that differ: 1," in compared.stdout, compared.stdout
    assert "ours   00 0D" in compared.stdout
    assert ours.read_bytes() == sample.read_bytes()


def test_line_settings_and_modem_lines_reach_the_equipment(start_rack):
    deck = '[buses.b]\nprotocol = "sony9pin"\ntransport = "rfc2217://127.0.0.1:0"\n'
    real = start_rack(f'machines.it.device = "vtr"\n{deck}attach = ["it"]')
    tap = start_rack(f'{deck}upstream = "{real.endpoint("b")}"')
    with serial.serial_for_url(tap.endpoint("b"), 9600, timeout=PATIENCE) as port:
        port.dtr = False
        port.write(bytes.fromhex("20 01 21"))
        assert port.read(3) == bytes.fromhex("10 01 11")
    notes = [entry["meaning"] for entry in real.call("GET", "/v1/journal")["entries"]]
    assert "DTR off" in notes
    assert any("9600 8N1" in note for note in notes)
