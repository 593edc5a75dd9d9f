"""The npm package hyperdeck-connection as the controller of a disc recorder."""

import json
import subprocess
from pathlib import Path

PROFILE = """
clock.mode = "manual"

[machines.deck]
device = "hyperdeck"
frame_rate = 50
slots = [{ volume_name = "Show", capacity = "1h" }, { status = "empty" }]
clips = [{ name = "Opener.mov", length = "10s" }, { name = "Act 1.mov", length = "1m" }]

[buses.playout]
protocol = "hyperdeck"
transport = "tcp://127.0.0.1:0"
attach = [{ machine = "deck" }]
"""


def columns(rows, *keys):
    return [tuple(row[key] for key in keys) for row in rows]


def test_a_session_of_playing_recording_and_formatting(start_rack):
    rack = start_rack(PROFILE)
    host, port = rack.address("playout")
    script = Path(__file__).with_name("hyperdeck_controller.js")
    with subprocess.Popen(["node", script, host, str(port)], stdout=subprocess.PIPE) as node:
        steps = map(json.loads, node.stdout)
        assert next(steps) == {"protocolVersion": 1.11, "model": "HyperDeck Studio Mini"}
        assert next(steps)["slots"] == 2
        assert columns([next(steps)], "status", "volumeName", "recordingTime") == [
            ("mounted", "Show", 3530)
        ]
        assert next(steps)["fileFormat"] == "QuickTimeProResHQ"
        assert next(steps) == {"enabled": True, "override": False}
        assert columns(next(steps)["clips"], "name", "startTime", "duration") == [
            ("Opener.mov", "00:00:00:00", "00:00:10:00"),
            ("Act 1.mov", "00:00:10:00", "00:01:00:00"),
        ]
        assert columns(next(steps)["clips"], "name", "format", "duration") == [
            ("Opener.mov", "1080p50", 10_000),
            ("Act 1.mov", "1080p50", 60_000),
        ]

        assert next(steps) == {"status": "play", "speed": 50, "loop": True}
        rack.call("POST", "/v1/clock", {"advance": "3s"})
        rack.command("deck", "STOP")
        assert next(steps) == {"status": "stopped", "speed": 0}
        assert columns([next(steps)], "clipId", "timecode") == [(2, "00:00:11:25")]

        assert columns(next(steps)["clips"], "name", "startTime") == [("Take 1.mov", "00:01:10:00")]
        assert next(steps) == 109
        assert next(steps) == {"count": 0}
    assert node.returncode == 0
    assert rack.violations() == []
