"""Holds a rack's violations against those that a test expects."""

from collections.abc import Iterable

from .records import Violation, describe_violation


class Expectations:
    """Each violation and each unmet expectation is complained of once."""

    def __init__(self) -> None:
        self._expected: list[str] = []
        self._unmet: list[str] = []
        self._unjudged: list[Violation] = []
        self._last_seq = 0

    def expect(self, text: str) -> None:
        self._expected.append(text)
        self._unmet.append(text)

    def record(self, violations: Iterable[Violation]) -> None:
        for violation in violations:
            if violation["seq"] > self._last_seq:
                self._last_seq = violation["seq"]
                self._unjudged.append(violation)

    def take_complaints(self) -> list[str]:
        found = [describe_violation(violation) for violation in self._unjudged]
        unexpected = [one for one in found if not any(text in one for text in self._expected)]
        unmet = [text for text in self._unmet if not any(text in one for one in found)]
        self._unjudged, self._unmet = [], []
        return [f"violation on {one}" for one in unexpected] + [
            f"expected a violation{text and f' with {text!r}'}, but there was none"
            for text in unmet
        ]
