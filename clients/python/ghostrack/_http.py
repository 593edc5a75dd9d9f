"""JSON over HTTP."""

import json
import os
from dataclasses import dataclass, field
from http import HTTPStatus
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from .errors import ApiError, GhostrackError, WaitTimeout

PATIENCE = 60.0

# A rack's buses are reached directly, so its API is too, whatever proxy the environment names.
_DIRECT = build_opener(ProxyHandler({}))


@dataclass(frozen=True)
class Api:
    """The routes under one URL. Any thread may call them."""

    url: str
    token: str | None = field(repr=False)

    def call(
        self, method: str, path: str, body: object = None, patience: float | None = PATIENCE
    ) -> Any:
        __tracebackhide__ = True
        headers = {"Content-Type": "application/json"}
        if token := self.token or os.environ.get("GHOSTRACK_CONTROL__TOKEN"):
            headers["Authorization"] = f"Bearer {token}"
        data = None if body is None else json.dumps(body).encode()
        try:
            request = Request(self.url.rstrip("/") + path, data, headers, method=method)
            with _DIRECT.open(request, timeout=patience) as response:
                return json.load(response)
        except HTTPError as refusal:
            raise _explain(refusal) from None
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            raise GhostrackError(f"no answer from Ghostrack at {self.url}: {cause}") from None


def _explain(refusal: HTTPError) -> ApiError:
    with refusal:
        try:
            answer = dict(json.load(refusal))
        except (TypeError, ValueError):
            answer = {"error": f"{refusal.url} answered {refusal.code} {refusal.reason}"}
    kind = WaitTimeout if refusal.code == HTTPStatus.REQUEST_TIMEOUT else ApiError
    return kind(refusal.code, answer)
