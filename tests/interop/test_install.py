"""`cargo install` from a git URL gives a binary that needs nothing of the checkout."""

import os
import shutil
import subprocess
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_an_installed_binary_runs_the_demo_rack(tmp_path):
    install = ["cargo", "install", "--git", ROOT.as_uri(), "--locked", "--root", tmp_path]
    # An unoptimised build shows the same, in a fraction of the time.
    subprocess.run([*install, "--debug", "ghostrack"], cwd=tmp_path, check=True)

    environment = os.environ | {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}"}
    assert shutil.which("ghostrack", path=environment["PATH"]) == str(tmp_path / "bin/ghostrack")
    free_ports = ["--set", "control.listen=0"]
    for bus in tomllib.loads((ROOT / "profiles/demo.toml").read_text())["buses"]:
        free_ports += ["--set", f"buses.{bus}.transport=tcp://127.0.0.1:0"]
    send = "ghostrack send --protocol smdp --to $GHOSTRACK_ENDPOINT_DECK"
    script = f"{send} PLAY && {send} 'MODE?' && ghostrack ctl / | grep -ci '<!doctype html>'"
    done = subprocess.run(
        ["ghostrack", "run", *free_ports, "--", "sh", "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (0, "play\n1\n"), done.stderr
