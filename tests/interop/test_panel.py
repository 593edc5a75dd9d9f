"""The front panel in Chromium. The scenarios are Playwright scripts, in panel/."""

import os
import shutil
import struct
import subprocess
from pathlib import Path

import pytest

BROWSER = Path(__file__).parent / "panel/browser.mjs"

STUDIO = """
machines.deck.device = "vtr"
machines.matrix = { device = "router", sources = 32, destinations = 32, levels = 2 }
buses.monitor = { protocol = "smdp", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
buses.ninepin = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
buses.probel = { protocol = "swp08", transport = "tcp://127.0.0.1:0", attach = ["matrix"] }
"""


@pytest.fixture
def play(binary):
    """Plays a scenario against a rack. The scenario calls `actions` by printing their names."""
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert chromium, "install Debian's chromium, or set CHROMIUM to a browser's path"

    def play(scenario, rack, **actions):
        with subprocess.Popen(
            ["node", BROWSER, scenario, binary, rack.folder / "ready.json"],
            env=os.environ | {"CHROMIUM": chromium},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as node:
            for line in node.stdout:
                actions[line.strip()]()
                print("done", file=node.stdin, flush=True)
        assert node.returncode == 0, f"{scenario} failed; its cause is on standard error"

    return play


@pytest.mark.parametrize(
    "scenario",
    [
        "playOnABusRunsTheTimecode",
        "aCrosspointReachesTheWire",
        "theClockIsSteered",
        "switchesWorkTheMachine",
        "theKeyboardIsEnough",
        "theWireFiltersPausesAndDownloads",
        "theWireKeepsToItsEnd",
        "faultsAreSwitched",
        "aHiddenTabRestsAndCatchesUp",
    ],
)
def test_a_studio(start_rack, play, scenario):
    play(scenario, start_rack(STUDIO))


def test_names_stay_text(start_rack, play):
    profile = """
    [machines."<script>alert(1) #?&%"]
    device = "router"
    source_names = ["<script>alert(3)</script>"]

    [buses."<img src=x onerror=alert(2)>"]
    protocol = "smdp"
    transport = "tcp://127.0.0.1:0"
    attach = ["<script>alert(1) #?&%"]
    """
    play("namesStayText", start_rack(profile))


def test_every_kind_has_its_face(start_rack, play, tmp_path):
    # A LIF volume whose directory, at record 2, has one text file.
    header = struct.pack(">H6sIHHI", 0x8000, b"PANEL ", 2, 0x1000, 0, 1)
    entry = struct.pack(">10sHII6sHI", b"NOTES     ", 1, 3, 1, bytes(6), 0x8001, 0)
    image = tmp_path / "disc.lif"
    image.write_bytes((header.ljust(512, b"\0") + entry).ljust(1024, b"\xff"))
    profile = f"""
    machines.film.device = "telecine"
    machines.printer.device = "printer"
    machines.screen.device = "display"
    machines.disc = {{ device = "hp9114", image = "{image}" }}
    machines.meter.device = "multimeter"
    machines.lights.device = "dimmer"
    """
    play("everyKindHasItsFace", start_rack(profile))


def test_variables_are_edited(start_rack, play):
    profile = 'machines.plc = { device = "modbus-tcp", variables.place = "" }'
    play("variablesAreEdited", start_rack(profile))


def test_decks_have_their_own_controls(start_rack, play):
    profile = 'machines = { film.device = "telecine", server.device = "hyperdeck" }'
    play("decksHaveTheirOwnControls", start_rack(profile))


@pytest.mark.parametrize(
    "scenario", ["filesAreDroppedOnADrive", "aTerminalIsTypedAt", "picturesAreLive"]
)
def test_hpil_devices(start_rack, play, tmp_path, scenario):
    (tmp_path / "b.dat").touch()
    profile = f"""
    machines.disc = {{ device = "hp9114", images = "{tmp_path}" }}
    machines.terminal.device = "terminal"
    machines.plotter.device = "hp7470a"
    machines.thermal.device = "hp82162a"
    buses.keys = {{ protocol = "hpil", transport = "tcp://127.0.0.1:0", attach = ["terminal"] }}
    buses.plot = {{ protocol = "hpil", transport = "tcp://127.0.0.1:0", attach = ["plotter"] }}
    """
    play(scenario, start_rack(profile))


def test_the_token_is_asked_for(start_rack, play):
    play("theTokenIsAskedFor", start_rack(STUDIO, "--set", "control.token=open-sesame-0123456789"))


def test_the_rack_goes_and_comes_back(start_rack, play):
    rack = start_rack(STUDIO)
    same_address = f"control.listen={rack.url.removeprefix('http://')}"
    play(
        "theRackGoesAndComesBack",
        rack,
        stop=rack.stop,
        start=lambda: start_rack(STUDIO, "--set", same_address),
    )


def test_a_big_rack(start_rack, play):
    profile = """
    machines.deck = { device = "vtr", count = 8064 }
    machines.matrix = { device = "router", sources = 2048, destinations = 2048, diagonal = true }
    buses.edit = { protocol = "esbus", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
    """
    play("aBigRackDrawsOnlyWhatIsInSight", start_rack(profile))


def test_a_farm(start_rack, play):
    play("aFarmListsItsRacks", start_rack(STUDIO, "--set", "farm.enabled=true"))
