"""One rack, and all that a test says to it."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import Any, Self, overload
from urllib.parse import quote, urlencode, urlsplit

from ._expectations import Expectations
from ._http import Api
from .errors import GhostrackError, ViolationError
from .records import Direction, Message, Violation, describe_entry

Span = str | float | timedelta
"""A length of time: text such as `"1m30s"`, or seconds."""


def span_text(span: Span) -> str:
    if isinstance(span, timedelta):
        span = span.total_seconds()
    return span if isinstance(span, str) else f"{span:.9f}s"


class Rack:
    """A running rack, from `Farm.rack` or from the JSON of a ready file.

    A `with` block deletes it at the end, and raises `ViolationError` as `check` does.
    """

    def __init__(
        self,
        ready: Mapping[str, Any],
        *,
        token: str | None = None,
        delete: Callable[[], list[Violation]] | None = None,
    ) -> None:
        self.url: str = ready["control"]
        self.name: str = ready.get("name", self.url)
        self.warnings: list[str] = ready.get("warnings", [])
        self.buses: dict[str, dict[str, str]] = ready["buses"]
        self.is_closed = False
        self._api = Api(self.url, token)
        self._delete = delete or self.violations
        self._expectations = Expectations()

    def endpoint(self, bus: str) -> str:
        """Where controllers find a bus: `tcp://127.0.0.1:40123`, or the path of a pty."""
        if bus not in self.buses:
            raise GhostrackError(f"unknown bus `{bus}`; the rack has {', '.join(self.buses)}")
        return self.buses[bus]["endpoint"]

    def address(self, bus: str) -> tuple[str, int]:
        """The host and port of a bus on a network, as `socket.create_connection` takes them."""
        place = urlsplit(self.endpoint(bus))
        if place.hostname is None or place.port is None:
            raise GhostrackError(f"bus {bus} is at {self.endpoint(bus)}, which is not on a network")
        return place.hostname, place.port

    def command(self, machine: str, text: str) -> str:
        """Runs a text command on a front panel. A query gives its reply, and an order `""`."""
        answer = self._api.call("POST", f"{_machine(machine)}/commands", {"command": text})
        return str(answer["reply"] or "")

    def state(self, machine: str) -> dict[str, Any]:
        """The whole state of a machine."""
        return dict(self._api.call("GET", _machine(machine)))

    def set(self, machine: str, changes: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        """Sets a machine's state, as in `set("deck", timecode="01:00:00:00")`."""
        self._api.call("PATCH", _machine(machine), {**(changes or {}), **more})

    def advance(self, span: Span) -> None:
        """Moves the machines' clock on, and waits until all that fell due has happened."""
        self._api.call("POST", "/v1/clock", {"advance": span_text(span)}, patience=None)

    def faults(
        self, bus: str, /, *plans: Mapping[str, Any] | list[Mapping[str, Any]], **plan: Any
    ) -> None:
        """Replaces a bus's faults, as in `faults("deck", drop=True, times=1)`. None clears them."""
        listed = [one for given in plans for one in (given if isinstance(given, list) else [given])]
        path = f"/v1/buses/{quote(bus, safe='')}/faults"
        self._api.call("PUT", path, [*listed, plan] if plan else listed)

    @overload
    def wait(self, machine: str, command: str, reply: str, *, timeout: Span = ...) -> str: ...

    @overload
    def wait(
        self,
        machine: str | None = ...,
        *,
        bus: str | None = ...,
        direction: Direction | None = ...,
        contains: str | None = ...,
        after: int | None = ...,
        timeout: Span = ...,
    ) -> Message: ...

    def wait(
        self,
        machine: str | None = None,
        command: str | None = None,
        reply: str | None = None,
        *,
        timeout: Span | None = None,
        **filters: Any,
    ) -> Any:
        """Waits until a query gives `reply`, or for the first message that passes the filters.

        Raises `WaitTimeout` with what was seen instead.
        """
        __tracebackhide__ = True
        wanted = {"machine": machine, "command": command, "reply": reply, **filters}
        wanted["timeout"] = None if timeout is None else span_text(timeout)
        answer = self._api.call("POST", "/v1/wait", _given(wanted), patience=None)
        return answer["message" if command is None else "reply"]

    def messages(
        self,
        bus: str | None = None,
        *,
        machine: str | None = None,
        direction: Direction | None = None,
        contains: str | None = None,
        after: int | None = None,
    ) -> list[Message]:
        """Whole messages, however they were split, oldest first."""
        filters = dict(
            bus=bus, machine=machine, direction=direction, contains=contains, after=after
        )
        return list(self._api.call("GET", f"/v1/messages?{urlencode(_given(filters))}")["messages"])

    def violations(self) -> list[Violation]:
        """The latest violations since the start or the last reset."""
        return list(self._api.call("GET", "/v1/violations")["violations"])

    def trace(self, limit: int = 200) -> str:
        """The latest traffic in words, as `ghostrack trace` prints it."""
        entries = self._api.call("GET", f"/v1/journal?limit={limit}")["entries"]
        return "\n".join(map(describe_entry, entries))

    def reset(self, machine: str | None = None) -> None:
        """Resets one machine, or the whole rack. That hides no violation from `check`."""
        self._expectations.record(self.violations())
        self._api.call("POST", "/v1/reset" if machine is None else f"{_machine(machine)}/reset")

    def expect_violation(self, containing: str = "") -> None:
        """Has `check` demand a violation with this text in it, and let all such pass."""
        self._expectations.expect(containing)

    def check(self) -> None:
        """Raises `ViolationError` if the violations so far are not those expected."""
        __tracebackhide__ = True
        if not self.is_closed:
            self._expectations.record(self.violations())
        if complaints := self._expectations.take_complaints():
            raise ViolationError("\n".join(complaints))

    def close(self) -> None:
        """Deletes the rack, which closes its ports. `check` still works."""
        if not self.is_closed:
            self.is_closed = True
            self._expectations.record(self._delete())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        __tracebackhide__ = True
        self.close()
        if failure is None:
            self.check()

    def __repr__(self) -> str:
        return f"<Rack at {self.url}>"


def _machine(name: str) -> str:
    return f"/v1/machines/{quote(name, safe='')}"


def _given(keys: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in keys.items() if value is not None}
