"""Two gateways talk through a relay, and tshark decodes what crossed it."""

import select
import socket
import struct
import subprocess
import time

from conftest import PATIENCE

NETWORK = """
machines.here.device = "DEVICE"

[buses.suite]
protocol = "esbus"
transport = "tcp://127.0.0.1:0"
role = "controller"
attach = [{ machine = "here", address = 0x8280 }]
links = [{ from = 0x8280, to = HERE }]
gateway = { link = "tcp://127.0.0.1:0", tributaries = [{ address = HERE, remote = THERE }] }
"""

# Link types of a capture file. One for users is told to hold LAPB, with two bytes of FCS.
PPP, USER_0 = 50, 147
AS_LAPB = 'uat:user_dlts:"User 0 (DLT=147)","lapb","0","","2",""'


def start_network(start_rack, device, here, there):
    rack = start_rack(
        NETWORK.replace("DEVICE", device).replace("THERE", there).replace("HERE", here)
    )
    host, port = rack.ready["buses"]["suite"]["gateway"].removeprefix("tcp://").split(":")
    return rack, socket.create_connection((host, int(port)))


def relay(ends, is_done, spoil):
    """Carries whole frames between two sockets, and gives each with the index of its sender."""
    frames, unfinished = [], [b"", b""]
    deadline = time.monotonic() + PATIENCE
    while not is_done():
        assert time.monotonic() < deadline, frames
        for end in select.select(ends, [], [], 0.02)[0]:
            sender = ends.index(end)
            *whole, unfinished[sender] = (unfinished[sender] + end.recv(4096)).split(b"\x7e")
            for frame in filter(None, whole):
                frames.append((sender, frame))
                ends[1 - sender].sendall(b"\x7e" + spoil(frame) + b"\x7e")
    return frames


def unescaped(frame):
    first, *rest = frame.split(b"\x7d")
    return first + b"".join(bytes([part[0] ^ 0x20]) + part[1:] for part in rest)


def tshark(path, link_type, packets, *arguments):
    """Writes a capture file, and gives the fields that tshark finds in each packet."""
    records = [struct.pack("<4I", 0, 0, len(packet), len(packet)) + packet for packet in packets]
    header = struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type)
    path.write_bytes(header + b"".join(records))
    command = ["tshark", "-n", "-r", path, "-T", "fields", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


def test_tshark_decodes_the_link(start_rack, tmp_path):
    panel, dte = start_network(start_rack, "esbus-panel", "0x8290", "0x82A0")
    film, dce = start_network(start_rack, "telecine", "0x82A0", "0x8290")
    spoilt = []

    def spoil_play_once(frame):
        if b"\x43\x3f\x07\x47" not in frame or spoilt:
            return frame
        spoilt.append(frame)
        panel.command("here", "PRESS FF")
        return frame.replace(b"\x43", b"\x42")

    with dte, dce:
        panel.command("here", "PRESS PLAY")
        frames = relay([dte, dce], lambda: panel.command("here", "TALLY?") == "ff", spoil_play_once)
    assert film.command("here", "MODE?") == "ff"

    # Its LAPB decoder passes over the FCS, but its PPP decoder checks the same one.
    packets = [unescaped(frame) for _, frame in frames]
    fcs = ["-o", "ppp.fcs_type:16-Bit", "-e", "ppp.fcs.status"]
    assert tshark(tmp_path / "fcs.pcap", PPP, packets, *fcs) == ["1"] * len(frames)

    lapb = ["-o", AS_LAPB, "--disable-protocol", "x25", "-e", "lapb.address", "-e", "_ws.col.Info"]
    lines = tshark(tmp_path / "lapb.pcap", USER_0, packets, *lapb)
    for sender, (command, response) in enumerate([("0x01", "0x03"), ("0x03", "0x01")]):
        own = [line for (by, _), line in zip(frames, lines, strict=True) if by == sender]
        assert own[0] == f"{command}\tU P, func=SABM"
        for address, words in [(response, "func=UA"), (command, "N(S)=0"), (command, "N(S)=1")]:
            assert any(line.startswith(address) and words in line for line in own), own
    assert any("func=RR" in line for line in lines), lines
    # The spoilt frame is asked for again, unless its time-out comes first.
    assert any("func=REJ" in line or "\tI P" in line for line in lines), lines
