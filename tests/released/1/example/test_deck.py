"""A controller's test suite, with a rack as its fixture. It needs `ghostrack` on PATH."""

import json
import socket
import subprocess
import time
import urllib.request
from pathlib import Path

import pytest

PROFILE = Path(__file__).with_name("rack.toml")


@pytest.fixture
def rack(tmp_path):
    ready = tmp_path / "ready.json"
    command = ["ghostrack", "run", PROFILE, "--ready-file", ready, "--fail-on-violation"]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not ready.exists():
            time.sleep(0.002)
        yield json.loads(ready.read_text())
        process.terminate()
    assert process.returncode == 0, "the controller broke the protocol"


def api(rack, method, path, body=None):
    data = body and json.dumps(body).encode()
    request = urllib.request.Request(rack["control"] + path, data, method=method)
    with urllib.request.urlopen(request) as response:
        return json.load(response)


@pytest.fixture
def deck(rack):
    """Stands for the controller under test: sends a 9-pin message and returns the reply."""
    host, port = rack["buses"]["deck"]["endpoint"].removeprefix("tcp://").split(":")
    with socket.create_connection((host, port), timeout=10) as line, line.makefile("rb") as replies:

        def ask(message):
            line.sendall(bytes.fromhex(message))
            first = replies.read(1)
            return (first + replies.read((first[0] & 0x0F) + 2)).hex(" ")

        yield ask


def test_a_cue_arrives(rack, deck):
    assert deck("24 31 04 03 02 01 5f") == "10 01 11"  # cue 01:02:03:04
    api(rack, "POST", "/v1/clock", {"advance": "1m"})
    assert deck("61 0c 01 6e") == "74 04 04 03 02 01 82"


def test_a_bad_checksum_passes(rack, deck):
    api(rack, "PUT", "/v1/buses/deck/faults", {"bad_checksum": True, "times": 1})
    assert deck("20 01 21") != "10 01 11"  # play
    assert deck("20 01 21") == "10 01 11"
    journal = api(rack, "GET", "/v1/journal?bus=deck")["entries"]
    assert [entry.get("faults") for entry in journal] == [None, ["bad_checksum"], None, None]
    assert journal[0]["hex"] == "20 01 21"
