"""Schemathesis makes requests from the rack's own description, and holds each answer to it."""

import os
import subprocess
import sys
from pathlib import Path

PROFILE = """
clock.mode = "manual"
machines.deck.device = "vtr"
machines.matrix.device = "router"
machines.disc.device = "hp9114"
buses.deck = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
buses.matrix = { protocol = "swp08", transport = "tcp://127.0.0.1:0", attach = ["matrix"] }
"""

SETTINGS = """
# Names that the rack has, so that most requests get beyond a 404.
[dictionaries.names]
values = ["deck", "matrix", "disc"]

[parameters]
"path.name" = { dictionary = "names", probability = 0.9 }

# The rack forgives spelling that the description does not offer, such as "25" for 25.
[checks.negative_data_rejection]
enabled = false

# No schema can say which commands and timecodes a machine takes.
[checks.positive_data_acceptance]
enabled = false
"""


def test_every_answer_is_as_described(start_rack, binary, tmp_path):
    rack = start_rack(PROFILE)
    send = [binary, "send", "--protocol", "sony9pin", "--to", rack.endpoint("deck")]
    subprocess.run([*send, "--timeout", "30s", "PLAY"], check=True)
    (tmp_path / "schemathesis.toml").write_text(SETTINGS)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{rack.url}/openapi.json"]
    command += ["--phases", "examples,coverage,fuzzing", "--max-examples", "20", "--seed", "1"]
    command += ["--suppress-health-check", "all"]
    # The one answer has no end, and the other takes as long as its request says.
    command += ["--exclude-path", "/v1/events", "--exclude-path", "/v1/wait"]
    environment = os.environ | {"no_proxy": "127.0.0.1"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert rack.call("GET", "/v1/ready")["ready"]
