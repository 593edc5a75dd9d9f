"""An ESbus controller written with pyserial, as it would be for a real port."""

import pytest
import serial

ACK, NAK, RST, SVC, TEN = b"\x04", b"\x05", b"\x07", b"\x08", b"\x09"

PROFILE = """
clock.mode = "manual"
machines = { deck.device = "vtr", matrix.device = "performer" }

[buses.edit]
protocol = "esbus"
transport = "TRANSPORT"
attach = [{ machine = "deck", address = 0x8280 }, { machine = "matrix", address = 0x8282 }]
"""


class Controller:
    def __init__(self, port):
        self.port = port

    def address(self, address):
        self.port.send_break(0.001)
        self.port.write(address.to_bytes(2, "big"))

    def poll(self, tributary):
        self.address(tributary + 1)
        return self.port.read(1)

    def send(self, tributary, message, spoil=0):
        body = bytes([len(message) % 256]) + message
        self.address(tributary)
        self.port.write(b"\x02" + body + bytes([(spoil - sum(body)) % 256]))
        return self.port.read(1)

    def fetch(self, tributary):
        self.address(tributary)
        self.port.write(TEN)
        stx, count = self.port.read(2)
        rest = self.port.read((count or 256) + 1)
        assert stx == 2 and (count + sum(rest)) % 256 == 0
        self.port.write(ACK)
        return rest[:-1]


@pytest.mark.parametrize("transport", ["pty:{dir}/edit", "rfc2217://127.0.0.1:0"])
def test_a_controller_that_sends_break_works_unchanged(start_rack, transport):
    rack = start_rack(PROFILE.replace("TRANSPORT", transport))
    with serial.serial_for_url(rack.endpoint("edit"), 38400, parity="E", timeout=30) as port:
        bus = Controller(port)
        assert [bus.poll(0x8280), bus.poll(0x8280), bus.poll(0x8282)] == [RST, ACK, RST]

        assert bus.send(0x8280, bytes.fromhex("43")) == ACK
        rack.call("POST", "/v1/clock", {"advance": "10s"})
        assert bus.send(0x8280, bytes.fromhex("22 41")) == ACK
        assert bus.poll(0x8280) == SVC
        assert bus.fetch(0x8280) == bytes.fromhex("23 41 01 00 10 00")

        assert bus.send(0x8282, bytes.fromhex("42 00 FF 00 04 00 00 22 45")) == ACK
        assert bus.fetch(0x8282) == bytes.fromhex("32 45 00 00 00 04 00 00")
        assert bus.poll(0x8282) == ACK
        assert rack.violations() == []

        assert bus.send(0x8280, bytes.fromhex("41"), spoil=1) == NAK
        assert [bus.poll(0x8280), bus.poll(0x8280)] == [NAK, ACK]
    assert rack.command("deck", "MODE?") == "play"
    assert [violation["rule"] for violation in rack.violations()] == ["SMPTE RP 113 6.4.1.1"]
