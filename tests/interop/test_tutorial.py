"""The tutorial, followed in an empty folder with the files and commands that it prints."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/tutorial.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


@pytest.fixture
def shell(binary, tmp_path):
    """Saves the tutorial's files, and runs a script beside them."""
    for name, text in re.findall(r"Save this as `(\S+)`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / name).write_text(text)
    folders = [Path(binary).parent, Path(sys.executable).parent, os.environ["PATH"]]
    environment = os.environ | {"PATH": os.pathsep.join(map(str, folders))}
    # The client is used from the checkout, so nothing has registered its plugin.
    environment["PYTHONPATH"] = str(ROOT / "clients/python")
    environment["PYTEST_PLUGINS"] = "ghostrack.pytest_plugin"

    def shell(script):
        command = ["sh", "-ec", script]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return shell


def test_the_deck_answers_as_printed(shell, tmp_path):
    check, run = blocks("sh")[1].splitlines()
    assert shell(check).returncode == 0
    lines = blocks("console")[0].splitlines()
    (tmp_path / "typed").write_text("\n".join(line[2:] for line in lines if line[0] == "$"))
    done = shell(f"{run} --set control.listen=127.0.0.1:0 --fail-on-violation -- sh -e typed")
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == [line for line in lines if line[0] != "$"]
    assert "20 01 21" in done.stderr and "10 01 11" in done.stderr


def test_the_controller_passes(shell):
    assert "3 passed" in shell(blocks("sh")[2]).stdout


def test_the_referee_alone_catches_the_broken_controller(shell, tmp_path):
    with (tmp_path / "controller.py").open("a") as controller:
        controller.write(blocks("python")[-1])
    report = shell(blocks("sh")[3]).stdout
    assert "1 failed" in report and "AssertionError" not in report
    for line in blocks("text")[0].splitlines():
        assert line in report
