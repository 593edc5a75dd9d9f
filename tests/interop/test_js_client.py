"""The JavaScript package as a user installs it, under node:test, Vitest and Jest."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
HERE = Path(__file__).with_name("js_client")
BIN = HERE / "node_modules/.bin"

RUNNERS = {
    "node": (
        "node.test.mjs",
        'import { test } from "node:test"; import { ghostrack, withRack } from "ghostrack";'
        'import suite from "./suite.cjs"; suite(test, { ghostrack, withRack });',
        ["node", "--test", "--test-reporter=spec"],
        r"pass 3\n.*fail 2\n",
    ),
    "vitest": (
        "vitest.test.mjs",
        'import { ghostrack, withRack } from "ghostrack"; import suite from "./suite.cjs";'
        "vi.useFakeTimers(); suite(test, { ghostrack, withRack });",
        [BIN / "vitest", "run", "--globals", "--testTimeout=60000"],
        r"2 failed \| 3 passed",
    ),
    "jest": (
        "jest.test.js",
        'jest.useFakeTimers(); require("./suite.cjs")(test, require("ghostrack"));',
        [BIN / "jest", "--testTimeout=60000"],
        r"2 failed, 3 passed",
    ),
}


@pytest.fixture(scope="module")
def run(binary, tmp_path_factory):
    """Runs a command on a new file, in a project that has installed the package."""
    folder = tmp_path_factory.mktemp("project")
    (folder / "package.json").write_text("{}")
    install = ["npm", "install", "--offline", "--install-links", "--no-audit", ROOT / "clients/js"]
    subprocess.run(install, cwd=folder, check=True)
    shutil.copy(HERE / "suite.cjs", folder)
    (folder / "late.toml").write_text('extends = "vtr"\ntimecode = "10:00:00:00"')
    (folder / "rack.toml").write_text('machines.deck.device = "late.toml"')
    options = {"cwd": folder, "env": os.environ | {"GHOSTRACK": binary, "NO_COLOR": "1"}}

    def run(command, name, text):
        (folder / name).write_text(text)
        done = subprocess.run(
            [*command, name], **options, capture_output=True, text=True, timeout=300
        )
        return done.returncode, done.stdout + done.stderr

    return run


@pytest.mark.parametrize("runner", RUNNERS)
def test_a_runner_shows_violations_and_traces(run, runner):
    name, text, command, totals = RUNNERS[runner]
    status, output = run(command, name, text)
    assert status == 1 and re.search(totals, output), output
    assert "violation on bus a" in output, output
    assert re.search(r"-> .*step.*20 14 34", output, re.I), output
    assert "did not exit" not in output, output


def test_the_example(run):
    example = (ROOT / "examples/deck.test.mjs").read_text()
    status, output = run(["node", "--test"], "deck.test.mjs", example)
    assert status == 0 and "pass 2" in output, output
