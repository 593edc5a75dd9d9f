"""The npm package probel-swp-08 as the controller of a router."""

import json
import subprocess
from pathlib import Path

PROFILE = """
[machines.matrix]
device = "router"
sources = 40
destinations = 12
diagonal = true
source_names = ["CAM 1", "A LONGER NAME"]
destination_names = ["TX"]

[buses.probel]
protocol = "swp08"
transport = "tcp://127.0.0.1:0"
attach = [{ machine = "matrix" }]

[buses.nvsp]
protocol = "nvsp"
transport = "tcp://127.0.0.1:0"
attach = [{ machine = "matrix", address = 1 }]
"""


def numbered(items):
    return {str(number): item for number, item in enumerate(items, 1)}


def test_names_routes_tallies_and_a_take_over_nvsp(start_rack, binary):
    rack = start_rack(PROFILE)
    host, port = rack.address("probel")
    script = Path(__file__).with_name("swp08_controller.js")
    with subprocess.Popen(["node", script, host, str(port)], stdout=subprocess.PIPE) as node:
        steps = map(json.loads, node.stdout)
        assert next(steps) == numbered(["CAM 1", "A LONGER", *(f"SRC{n}" for n in range(3, 41))])
        assert next(steps) == numbered(["TX", *(f"DST{n}" for n in range(2, 13))])

        # The package counts what it is told from 0, except matrices, levels and a dump's keys.
        connected, interrogated = next(steps), next(steps)
        assert connected == interrogated == {"1": {"2": {"4": 6}}}
        assert rack.command("matrix", "ROUTE? 5,2") == "7"

        tallies = next(steps)["1"]
        assert tallies["1"] == numbered(range(12))
        assert tallies["2"] == numbered([0, 1, 2, 3, 6, *range(5, 12)])

        nvsp = ["--protocol", "nvsp", "--to", rack.endpoint("nvsp"), "--address", "1"]
        subprocess.run([binary, "send", *nvsp, "--timeout", "20s", "TAKE 33,9,1"], check=True)
        assert next(steps) == {"1": {"1": {"8": 32}}}
    assert node.returncode == 0
    assert rack.violations() == []
