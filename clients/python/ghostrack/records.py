"""Messages and violations, as the server gives them and in words."""

from typing import Literal, NotRequired, TypedDict

Direction = Literal["in", "out"]


class Message(TypedDict):
    """A whole message, or an entry of the journal. `in` is towards the rack."""

    seq: int
    time: float
    clock: float
    bus: str | None
    machine: str | None
    direction: Direction | Literal["note"]
    hex: str
    meaning: str
    faults: NotRequired[list[str]]
    rule: NotRequired[str]
    far: NotRequired[bool]


class Violation(TypedDict):
    """Something that the referee found against a standard."""

    seq: int
    time: float
    bus: str
    machine: str | None
    by: Literal["controller", "device"]
    rule: str
    message: str
    hex: str


_MARKS = {"in": "->", "out": "<-", "note": "--"}


def describe_entry(entry: Message) -> str:
    """One line, as `ghostrack trace` prints it."""
    place = "/".join(filter(None, [entry["bus"], entry["machine"]]))
    mark = f"!! {entry['rule']}:" if "rule" in entry else _MARKS[entry["direction"]]
    faults = f" (fault: {', '.join(entry['faults'])})" if "faults" in entry else ""
    return f"{entry['time']:11.6f} {place:16} {mark} {entry['meaning']}{faults}  {entry['hex']}"


def describe_violation(violation: Violation) -> str:
    return "bus {bus}: {rule}: {message} [{hex}]".format_map(violation)
