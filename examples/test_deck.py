"""A controller's test suite. It needs the `ghostrack` package, and the binary on PATH."""

import socket

import pytest

PROFILE = """
clock.mode = "manual"
machines.deck.device = "vtr"
buses.remote = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
"""
PLAY, STEP, CUE, ACK = "20 01 21", "20 14 34", "24 31 04 03 02 01 5f", "10 01 11"


def send(address, message, tries=1):
    """Stands for the controller under test: sends a 9-pin command until it gets a reply."""
    for _ in range(tries):
        with socket.create_connection(address, timeout=1) as line, line.makefile("rb") as replies:
            line.sendall(bytes.fromhex(message))
            try:
                first = replies.read(1)
                return (first + replies.read((first[0] & 0x0F) + 2)).hex(" ")
            except TimeoutError:
                continue
    raise TimeoutError("the deck does not answer")


def test_it_plays(ghostrack):
    rack = ghostrack(PROFILE)
    send(rack.address("remote"), PLAY)
    rack.wait("deck", "MODE?", "play")
    rack.advance("1m")
    assert rack.command("deck", "TC?") == "01:01:00:00"


def test_a_lost_step_is_sent_again(ghostrack):
    rack = ghostrack(PROFILE)
    rack.faults("remote", ignore=True, when="step", times=1)
    assert send(rack.address("remote"), STEP, tries=2) == ACK
    assert len(rack.messages(direction="in", contains="step")) == 2
    rack.advance("1s")
    assert rack.command("deck", "TC?") == "01:00:00:01"


def test_a_deck_without_power_is_reported(ghostrack):
    rack = ghostrack(PROFILE)
    rack.faults("remote", refuse=True)
    with pytest.raises(ConnectionRefusedError):
        send(rack.address("remote"), CUE)


def test_a_wrong_checksum_is_refused(ghostrack):
    rack = ghostrack(PROFILE)
    rack.expect_violation("checksum")
    assert send(rack.address("remote"), "20 01 00") != ACK
