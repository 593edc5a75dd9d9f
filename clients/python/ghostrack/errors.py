"""What the client raises."""

from typing import Any


class GhostrackError(Exception):
    """Ghostrack could not be started or reached, or did not do what it was asked."""


class ApiError(GhostrackError):
    """The server refused a request. `answer` is all that it said."""

    def __init__(self, status: int, answer: dict[str, Any]) -> None:
        super().__init__(status, answer)
        self.status = status
        self.answer = answer
        self.code: str = answer.get("code", "")

    def __str__(self) -> str:
        return str(self.answer.get("error", f"status {self.status}"))


class WaitTimeout(ApiError):
    """What was waited for did not come. The message says what was seen instead."""


class ViolationError(AssertionError):
    """A rack's violations were not those that the test expected."""
