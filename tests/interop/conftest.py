"""Fixtures that start the built binary."""

import json
import os
import subprocess
import time
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 30


class Rack:
    """A running rack, with the HTTP API on a free port."""

    def __init__(self, binary, folder, profile, arguments):
        self.folder = folder
        (folder / "rack.toml").write_text(profile.replace("{dir}", str(folder)))
        command = [binary, "run", "rack.toml", "--ready-file", "ready.json"]
        command += ["--set", "control.listen=127.0.0.1:0", *arguments]
        with open(folder / "log", "w") as log:
            self.process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)

    def wait_until_ready(self):
        ready_file = self.folder / "ready.json"
        deadline = time.monotonic() + PATIENCE
        while not ready_file.exists():
            assert self.process.poll() is None and time.monotonic() < deadline, self.log()
            time.sleep(0.005)
        self.ready = json.loads(ready_file.read_text())
        self.url = self.ready["control"]

    def log(self):
        return (self.folder / "log").read_text()

    def endpoint(self, bus):
        return self.ready["buses"][bus]["endpoint"]

    def address(self, bus):
        """The host and port of a TCP bus."""
        host, port = self.endpoint(bus).split("://")[1].rsplit(":", 1)
        return host, int(port)

    def call(self, method, path, body=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, method=method)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=PATIENCE) as response:
            return json.load(response)

    def command(self, machine, text):
        return self.call("POST", f"/v1/machines/{machine}/commands", {"command": text})["reply"]

    def violations(self):
        return self.call("GET", "/v1/violations")["violations"]

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)


@pytest.fixture(scope="session")
def binary():
    """The path of the binary under test."""
    return os.environ.get("GHOSTRACK", str(ROOT / "target/debug/ghostrack"))


@pytest.fixture
def start_rack(binary, tmp_path_factory):
    """Starts a rack from TOML in which {dir} is its folder, and stops it after the test."""
    racks = []

    def start(profile, *arguments):
        racks.append(Rack(binary, tmp_path_factory.mktemp("rack"), profile, arguments))
        racks[-1].wait_until_ready()
        return racks[-1]

    yield start
    for rack in racks:
        rack.stop()
