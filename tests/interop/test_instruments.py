"""The devices of profiles/instruments.toml, each driven by its usual client."""

import re
import socket
import time

import pytest
import pyvisa
from conftest import PATIENCE, ROOT
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pypjlink import MUTE_VIDEO, Projector
from pypjlink.projector import ProjectorError
from pyvisca.visca import PTZ

PROFILE = re.sub(r'1:\d+"', '1:0"', (ROOT / "profiles/instruments.toml").read_text())


@pytest.fixture
def rack(start_rack):
    rack = start_rack(PROFILE, "--set", "clock.mode=manual")
    yield rack
    assert rack.violations() == []


def set_variables(rack, machine, **variables):
    rack.call("PATCH", f"/v1/machines/{machine}", {"variables": variables})


def pty(rack, bus):
    return rack.endpoint(bus).removeprefix("pty:")


@pytest.mark.parametrize("bus", ["modbus-tcp", "modbus-rtu"])
def test_pymodbus(rack, bus):
    if bus == "modbus-tcp":
        host, port = rack.address(bus)
        machine, client = "plc", ModbusTcpClient(host, port=port, timeout=PATIENCE)
    else:
        machine, client = "meter-1", ModbusSerialClient(pty(rack, bus), baudrate=9600, timeout=30)
    set_variables(rack, machine, discrete_inputs={"99": True}, input_registers={"99": 0xBEEF})
    with client:
        client.write_coils(3, [True, False, True] * 3)
        client.write_coil(4, True)
        assert client.read_coils(3, count=9).bits[:9] == [True] * 4 + [
            False,
            True,
            True,
            False,
            True,
        ]
        assert client.read_discrete_inputs(98, count=2).bits[:2] == [False, True]
        client.write_registers(0, list(range(123)))
        client.write_register(124, 65535)
        assert client.read_holding_registers(0, count=125).registers == [*range(123), 0, 65535]
        assert client.read_input_registers(99).registers == [0xBEEF]
        assert client.read_holding_registers(255, count=2).exception_code == 2
        assert client.read_exception_status().exception_code == 1
        rack.command(machine, "LOCAL")
        assert client.write_register(0, 1).exception_code == 4


def test_pypjlink_with_several_clients(rack):
    address = rack.address("pjlink")
    with Projector.from_address(*address) as one, Projector.from_address(*address) as other:
        assert (one.authenticate(), other.authenticate()) == (None, None)
        assert one.get_power() == "off"
        with pytest.raises(ProjectorError, match="unavailable time"):
            one.set_input("DIGITAL", 1)
        other.set_power("on")
        one.set_input("DIGITAL", 1)
        one.set_mute(MUTE_VIDEO, True)
        assert (other.get_input(), other.get_mute()) == (("DIGITAL", 1), (True, False))
        assert ("VIDEO", 1) in one.get_inputs()
        assert (one.get_lamps(), set(one.get_errors().values())) == ([(0, True)], {"ok"})
        assert (one.get_manufacturer(), one.get_product_name()) == ("Ghostrack", "PJ-1")


def test_pypjlink_with_a_password(rack):
    set_variables(rack, "beamer", password="secret")
    with Projector.from_address(*rack.address("pjlink")) as projector:
        assert projector.authenticate("secret") is True
        assert projector.get_name() == "Ghostrack"
    with Projector.from_address(*rack.address("pjlink")) as projector:
        assert projector.authenticate("guess") is False
        assert projector.f.read() == ""


def test_pyvisa(rack):
    host, port = rack.address("scpi")
    options = {"read_termination": "\n", "timeout": PATIENCE * 1000}
    manager = pyvisa.ResourceManager("@py")
    with manager.open_resource(f"TCPIP::{host}::{port}::SOCKET", **options) as supply:
        assert supply.query("*IDN?") == "Ghostrack,PS-305,0,1.0"
        assert float(supply.query("VOLT 7;VOLT?")) == 7
        supply.write("source:current 0.01;:OUTPut ON")
        assert supply.query_ascii_values("MEAS:VOLT?;CURR?", separator=";") == [1, 0.01]
        supply.write_binary_values("DATA ", range(256), datatype="B")
        assert supply.query_binary_values("DATA?", datatype="B") == list(range(256))
        supply.write("VOLT 99")
        assert supply.query("SYST:ERR?") == '-222,"Data out of range"'
        assert supply.query("SYST:ERR?") == '0,"No error"'


def test_pyvisca(rack):
    camera = PTZ(pty(rack, "visca"))

    def obey(order, *arguments):
        """pyvisca does not wait for a command's replies, and would take them for an inquiry's."""
        order(*arguments)
        heard, deadline = "", time.monotonic() + PATIENCE
        while len(heard) < 12 and time.monotonic() < deadline:
            heard += camera.read()
        assert heard == "9041ff9051ff", order

    assert camera.get_power() == 1
    obey(camera.set_pan, 1000)
    obey(camera.set_tilt, 200)
    obey(camera.set_zoom, 0x2000)
    obey(camera.preset_set, 3)
    obey(camera.home)
    obey(camera.right, 1)
    rack.call("POST", "/v1/clock", {"advance": "1s"})
    obey(camera.stop)
    assert (camera.get_pan(), camera.get_tilt()) == (160, 0)
    obey(camera.preset_recall, 3)
    assert (camera.get_pan(), camera.get_tilt(), camera.get_zoom()) == (1000, 200, 0x2000)
    for order in [camera.autofocus, camera.iris_up, camera.white_balance_indoor, camera.freeze]:
        obey(order)
    obey(camera.power, 0)
    assert camera.get_power() == 0
    camera.close()


def test_visca_over_ip_answers_each_sender(rack):
    with socket.socket(type=socket.SOCK_DGRAM) as one, socket.socket(type=socket.SOCK_DGRAM) as two:
        for sender, request in [(one, "01000005 00000007 81010604ff"), (two, "81090400ff")]:
            sender.settimeout(PATIENCE)
            sender.sendto(bytes.fromhex(request), rack.address("visca-ip"))
        replies = [one.recv(99).hex(), one.recv(99).hex(), two.recv(99).hex()]
    assert replies == ["01110003000000079041ff", "01110003000000079051ff", "905002ff"]
