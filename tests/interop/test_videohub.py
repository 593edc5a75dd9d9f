"""The PyPI package bmdwire as the client of a Videohub."""

import socket

import pytest
from videohubwire import Videohub, VideohubError

PROFILE = """
[machines.hub]
device = "{device}"
source_names = ["Caméra 1"]

[buses.hub]
protocol = "videohub"
transport = "tcp://127.0.0.1:0"
attach = [{{ machine = "hub" }}]
"""


def client(rack):
    return Videohub(*rack.address("hub"), read_timeout=20)


@pytest.mark.parametrize(
    ("device", "version", "size", "second"),
    [
        ("videohub", "2.7", 12, "Input 2"),
        ("videohub-12g", "2.8", 10, "Input 02"),
        ("videohub-universal", "2.3", 288, "Input 2"),
    ],
)
def test_the_dump_routes_and_labels_of_each_model(start_rack, device, version, size, second):
    rack = start_rack(PROFILE.format(device=device))
    with client(rack) as hub, client(rack) as other:
        state = hub.state()
        assert state["device"]["protocol_version"] == version
        assert [port["label"] for port in state["inputs"][:2]] == ["Caméra 1", second]
        assert [port["source"] for port in state["outputs"]] == list(range(size))

        hub.route(6, 1)
        hub.set_output_label(6, "Régie, " + "x" * 57)
        assert rack.command("hub", "ROUTE? 7") == "2"
        assert rack.command("hub", "DSTNAME? 7") == "Régie, " + "x" * 57

        rack.command("hub", "TAKE 5,1")
        other.ping()
        assert (other.routing[6], other.routing[0]) == (1, 4)
        assert other.output_labels[6].startswith("Régie")
    assert rack.violations() == []


def test_an_output_locked_from_another_address_is_refused(start_rack):
    rack = start_rack(PROFILE.format(device="videohub"))
    with socket.create_connection(rack.address("hub"), 20, ("127.0.0.2", 0)) as owner:
        owner.sendall(b"VIDEO OUTPUT LOCKS:\n3 O\n\n")
        assert b"3 O\n" in owner.makefile("rb")
    with client(rack) as hub:
        assert hub.state()["outputs"][3]["lock"] == "L"
        with pytest.raises(VideohubError, match="refused"):
            hub.route(3, 0)
    assert rack.violations() == []
