"""The Python package as a user installs it, and its pytest plugin on suites of their own."""

import os
import re
import socket
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[2]

DECK = '''
import socket
import pytest
from ghostrack import ApiError, GhostrackError, WaitTimeout

PROFILE = """
clock.mode = "manual"
machines.deck.device = "vtr"
buses.a = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
"""

def send(rack, message):
    with socket.create_connection(rack.address("a"), 20) as line:
        line.sendall(bytes.fromhex(message))
        line.recv(1)
'''


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """A folder that the package is installed in."""
    folder = tmp_path_factory.mktemp("site")
    flags = ["--quiet", "--no-index", "--no-build-isolation", "--target", folder]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *flags, ROOT / "clients/python"], check=True
    )
    return folder


@pytest.fixture
def run_suite(package, binary, tmp_path):
    """Runs pytest on a file's text, and gives each test's failure or error, or else ""."""

    def run(suite, *arguments, **variables):
        (tmp_path / "test_suite.py").write_text(suite)
        environment = os.environ | {"PYTHONPATH": str(package), "GHOSTRACK": binary} | variables
        command = [sys.executable, "-m", "pytest", "-q", "--junitxml=report.xml", *arguments]
        # These take seconds to load.
        command += ["-p", "no:schemathesis", "-p", "no:hypothesispytest"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode in (0, 1), done.stdout + done.stderr
        cases = ElementTree.parse(tmp_path / "report.xml").iter("testcase")
        return {it.get("name"): "".join(f"{bad.tag}: {bad.text}" for bad in it) for it in cases}

    return run


def test_the_example(run_suite):
    assert list(run_suite((ROOT / "examples/test_deck.py").read_text()).values()) == [""] * 4


def test_200_tests_of_a_real_controller_share_one_farm(run_suite, start_rack):
    farm = start_rack('farm.enabled = true\ncontrol.token = "secret"\nmachines.deck.device = "vtr"')
    suite = '''
import pytest
from videohubwire import Videohub

PROFILE = """
machines.hub = { device = "videohub-universal", diagonal = true }
buses.hub = { protocol = "videohub", transport = "tcp://127.0.0.1:0", attach = ["hub"] }
"""

@pytest.mark.parametrize("source", range(1, 201))
def test_a_route(ghostrack, source):
    rack = ghostrack(PROFILE)
    assert rack.command("hub", "ROUTE? 1") == "1"
    with Videohub(*rack.address("hub"), read_timeout=20) as hub:
        hub.route(0, source)
    rack.wait("hub", "ROUTE? 1", str(source + 1))
    assert len(rack.messages(direction="in", contains="routing")) == 1
'''
    variables = {"GHOSTRACK_FARM_URL": farm.url, "GHOSTRACK_CONTROL__TOKEN": "secret"}
    # With no binary, only that farm can serve.
    results = run_suite(suite, "-n", "4", GHOSTRACK="missing", **variables)
    assert list(results.values()) == [""] * 200


def test_a_violation_fails_only_the_test_that_caused_it(run_suite):
    suite = """
def test_guilty(ghostrack):
    send(ghostrack(PROFILE), "20 01 00")

def test_innocent(ghostrack):
    send(ghostrack(PROFILE), "20 01 21")

def test_reset(ghostrack):
    rack = ghostrack(PROFILE)
    send(rack, "20 01 00")
    rack.reset()

def test_unmet(ghostrack):
    ghostrack(PROFILE).expect_violation("checksum")

def test_wrong(ghostrack):
    send(ghostrack(PROFILE), "20 01 21")
    assert 1 == 2

@pytest.fixture
def rude_at_the_end(ghostrack):
    rack = ghostrack(PROFILE)
    yield
    send(rack, "20 01 00")

def test_late(rude_at_the_end):
    pass
"""
    results = run_suite(DECK + suite, "-n", "2")
    assert results["test_innocent"] == ""
    assert re.match(r"failure: violation on bus a.*trace of.*!!", results["test_guilty"], re.S)
    assert results["test_reset"].startswith("failure: violation on bus a")
    assert "with 'checksum', but there was none" in results["test_unmet"]
    assert re.search(
        r"assert 1 == 2.*trace of.*-> play  20 01 21", results["test_wrong"], re.S | re.I
    )
    assert re.match(r"error: violation on bus a.*!!", results["test_late"], re.S)


def test_every_verb_and_every_form_of_profile(run_suite, tmp_path):
    (tmp_path / "late.toml").write_text('extends = "vtr"\ntimecode = "10:00:00:00"')
    (tmp_path / "rack.toml").write_text('machines.deck.device = "late.toml"')
    suite = """
import pathlib, tomllib

def test_verbs(ghostrack):
    rack = ghostrack(tomllib.loads(PROFILE))
    rack.set("deck", timecode="01:10:00:00")
    rack.faults("a", [{"when": "play", "split": True}])
    send(rack, "20 01 21")
    rack.faults("a")
    rack.advance(1.0)
    assert rack.state("deck")["timecode"] == "01:10:01:00"
    assert rack.wait(direction="out") == rack.messages("a")[1]
    assert rack.wait(direction="out")["faults"] == ["split"]
    rack.reset("deck")
    with pytest.raises(WaitTimeout, match="it gives `stop`"):
        rack.wait("deck", "MODE?", "play", timeout=0.01)
    with pytest.raises(ApiError, match="did you mean `deck`"):
        rack.command("dekc", "PLAY")
    with pytest.raises(GhostrackError, match="the rack has a"):
        rack.endpoint("b")

def test_a_profile_that_names_a_file(ghostrack):
    assert ghostrack(pathlib.Path("rack.toml")).command("deck", "TC?") == "10:00:00:00"

def test_a_wrong_profile(ghostrack):
    with pytest.raises(ApiError, match="did you mean `vtr`"):
        ghostrack("machines.deck.device = 'vtrr'")
"""
    assert list(run_suite(DECK + suite).values()) == [""] * 3


def test_a_junit_report_is_well_formed(start_rack):
    profile = (ROOT / "examples/rack.toml").read_text()
    rack = start_rack(profile, "--junit", "report.xml")
    with socket.create_connection(rack.address("deck"), 20) as line:
        line.sendall(bytes.fromhex("20 01 00"))
        line.recv(1)
    [violation] = rack.violations()
    rack.stop()
    [failure] = ElementTree.parse(rack.folder / "report.xml").iter("failure")
    assert failure.attrib == {"type": violation["rule"], "message": violation["message"]}
