"""`ghostrack decode` reads what socat and pyserial write, and tshark reads what it writes."""

import json
import subprocess

import serial
from conftest import PATIENCE

PROFILE = """
machines.deck = { device = "vtr" }
buses.edit = { protocol = "sony9pin", transport = "%s", attach = ["deck"] }
"""
PLAY, ACK = bytes.fromhex("20 01 21"), bytes.fromhex("10 01 11")
EXCHANGE = [("in", "20 01 21"), ("out", "10 01 11")]


def run(*command):
    return subprocess.run(command, capture_output=True, check=True, timeout=PATIENCE).stdout


def decode(binary, path, *flags):
    listing = run(binary, "decode", "--protocol", "sony9pin", "--json", path, *flags)
    entries = [json.loads(line) for line in listing.splitlines()]
    return [(it["direction"], it["hex"]) for it in entries if it["direction"] != "note"]


def test_socat(binary, start_rack, tmp_path):
    host, port = start_rack(PROFILE % "tcp://127.0.0.1:0").address("edit")
    for flags in (["-x"], ["-x", "-v", "-d", "-d"]):
        with open(tmp_path / "dump", "wb") as dump:
            command = ["socat", *flags, "-", f"TCP:{host}:{port}"]
            pipe = subprocess.PIPE
            with subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=dump, bufsize=0
            ) as socat:
                socat.stdin.write(PLAY)
                assert b"".join(socat.stdout.read(1) for _ in ACK) == ACK
                socat.communicate(timeout=PATIENCE)
        assert decode(binary, tmp_path / "dump") == EXCHANGE


def test_pyserial_spy(binary, start_rack, tmp_path):
    rack = start_rack(PROFILE % "pty:{dir}/deck")
    url = f"spy://{rack.folder}/deck?file={tmp_path}/dump&color"
    with serial.serial_for_url(url, timeout=PATIENCE) as port:
        port.write(PLAY)
        port.flush()
        assert port.read(3) == ACK
    assert decode(binary, tmp_path / "dump") == EXCHANGE


def test_tshark_reads_our_pcapng_and_we_read_its_pcap(binary, tmp_path):
    (tmp_path / "in").write_text("TX: 20 01 21\nRX: 10 01 11\nTX: BREAK\n")
    ours, theirs = tmp_path / "ours.pcapng", tmp_path / "theirs.pcap"
    decode(binary, tmp_path / "in", "--pcapng", ours)
    tshark = ["tshark", "-n", "-r", ours, "-o", "tcp.check_checksum:TRUE"]
    fields = ["tcp.srcport", "tcp.payload", "tcp.checksum.status", "frame.comment"]
    wanted = ["-Y", "tcp.len > 0 || tcp.analysis.flags", "-T", "fields"]
    rows = run(*tshark, *wanted, *(f"-e{field}" for field in fields)).decode().splitlines()
    assert [row.split() for row in rows] == [
        ["49152", "200121", "1"],
        ["7400", "100111", "1"],
        ["49152", "00", "1", "BREAK"],
    ]
    run(*tshark, "-F", "pcap", "-w", theirs)
    assert decode(binary, theirs)[:2] == EXCHANGE
