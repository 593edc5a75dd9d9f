"""The `ghostrack` binary, as a child that ends when this process does."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from ._http import PATIENCE
from .errors import GhostrackError


class Server:
    """Runs a command such as `serve`, with its API on a free port. `ready` is its ready file."""

    def __init__(self, *arguments: str) -> None:
        binary = os.environ.get("GHOSTRACK") or "ghostrack"
        with tempfile.TemporaryDirectory(prefix="ghostrack-") as folder:
            ready_file, log = Path(folder, "ready.json"), Path(folder, "log")
            command = [binary, *arguments, "--set", "control.listen=127.0.0.1:0"]
            command += ["--exit-with-parent", "--ready-file", str(ready_file)]
            self._process = _spawn(command, log)
            deadline = time.monotonic() + PATIENCE
            while not ready_file.exists():
                if self._process.poll() is not None or time.monotonic() > deadline:
                    self.stop()
                    raise GhostrackError(f"{binary} did not start:\n{log.read_text('utf-8')}")
                time.sleep(0.002)
            self.ready: dict[str, Any] = json.loads(ready_file.read_bytes())

    def stop(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


def _spawn(command: list[str], log: Path) -> subprocess.Popen[bytes]:
    with log.open("wb") as output:
        try:
            # In a session of its own, so that it still answers the clean-up that follows Ctrl-C.
            return subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=output,
                start_new_session=True,
            )
        except OSError as error:
            raise GhostrackError(
                f"cannot run {command[0]}: {error.strerror}; put it on PATH, set GHOSTRACK to its "
                "path, or set GHOSTRACK_FARM_URL to a farm's URL"
            ) from None
