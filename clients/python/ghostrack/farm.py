"""A server of racks."""

import os
import re
from collections.abc import Mapping
from http import HTTPStatus
from pathlib import Path
from typing import Any, Self
from urllib.parse import urljoin

from ._http import Api
from ._process import Server
from .errors import ApiError
from .rack import Rack, Span, span_text
from .records import Violation

Profile = str | Mapping[str, Any] | os.PathLike[str]
"""TOML, YAML or JSON text, the same as a dict, or the path of a file."""

_FILE_NAME = re.compile(r"[^\n]*\.(toml|ya?ml|json)")


class Farm:
    """The farm at `url` or `GHOSTRACK_FARM_URL`, or else one that is started now.

    The token is by default `GHOSTRACK_CONTROL__TOKEN`.
    """

    def __init__(self, url: str | None = None, *, token: str | None = None) -> None:
        self._server = None
        url = url or os.environ.get("GHOSTRACK_FARM_URL")
        if not url:
            # It ends with us, so its racks can outlast any pause in a debugger.
            self._server = Server("serve", "--set", "farm.ttl=168h")
            url = str(self._server.ready["control"])
        self.url = url
        self._api = Api(url, token)

    def rack(self, profile: Profile, *, name: str | None = None, ttl: Span | None = None) -> Rack:
        """Makes a rack. Its buses are open by the time this returns."""
        __tracebackhide__ = True
        if isinstance(profile, Mapping):
            return self._post(dict(profile), name, ttl)
        if isinstance(profile, str) and not _FILE_NAME.fullmatch(profile):
            return self._post(profile, name, ttl)
        path = Path(profile).absolute()
        try:
            return self._post(path.read_text("utf-8-sig"), name, ttl)
        except ApiError as refusal:
            if self._server is None or refusal.status != HTTPStatus.BAD_REQUEST:
                raise
        # A farm opens no files for a profile, but `run` does, and names the file if it is wrong.
        return self._run(path)

    def _post(self, profile: object, name: str | None, ttl: Span | None) -> Rack:
        __tracebackhide__ = True
        order = {"profile": profile, "name": name, "ttl": None if ttl is None else span_text(ttl)}
        ready = self._api.call("POST", "/v1/racks", order)
        # Behind a load balancer, only the farm that made the rack knows it.
        maker = Api(urljoin(ready["control"], ".."), self._api.token)

        def delete() -> list[Violation]:
            return list(maker.call("DELETE", f"/v1/racks/{ready['name']}")["violations"])

        return Rack(ready, token=self._api.token, delete=delete)

    def _run(self, path: Path) -> Rack:
        server = Server("run", str(path))

        def delete() -> list[Violation]:
            try:
                return rack.violations()
            finally:
                server.stop()

        rack = Rack(server.ready | {"name": path.name}, token=self._api.token, delete=delete)
        return rack

    def close(self) -> None:
        """Stops the farm, if it was started here."""
        if self._server is not None:
            self._server.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
