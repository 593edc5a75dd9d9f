"""The least that a sinstruments device can be: it answers TC? with a fixed line."""

from sinstruments.simulator import BaseDevice


class Deck(BaseDevice):
    def handle_message(self, message: bytes) -> bytes | None:
        return b"01:00:00:00\r\n" if message.strip() == b"TC?" else None
