"""Runs pyILPER without a window: its devices in this process, or its loop thread as a program.

hpil_peer.py ring NEXT_PORT    prints the port on which it listens, on loopback only
hpil_peer.py pilbox TTY BAUD   opens TTY as a PIL-Box
"""

import os
import socket
import sys
from unittest.mock import MagicMock

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from pyilper import (
    pilbox,
    pildrive,
    pilhp2225b,
    pilhp82162a,
    pilprinter,
    pilqterm,
    piltcpip,
    pilterminal,
)
from pyilper.pilconfig import PILCONFIG
from PySide6 import QtCore


def switched_on(device):
    device.setThreadObject(MagicMock())
    device.setactive(True)
    return device


def drive(image=None, geometry=(77, 2, 16), repairs_header=False):
    device = switched_on(pildrive.cls_pildrive(False, not repairs_header))
    device.setdevice("HP9114B", 0x10)
    if image:
        device.sethdisk(str(image), *geometry)
    return device


def printer():
    return switched_on(pilprinter.cls_pilprinter(MagicMock(), MagicMock()))


def thermal_printer():
    return switched_on(pilhp82162a.cls_pilhp82162a(MagicMock()))


def thinkjet():
    return switched_on(pilhp2225b.cls_pilhp2225b(MagicMock()))


def terminal():
    return switched_on(pilterminal.cls_pilterminal(MagicMock()))


def screen_after(data, columns, rows):
    """The lines and the cursor of its terminal window, with the HP-71's characters."""
    PILCONFIG.put("screen", "terminalwidth", columns)
    PILCONFIG.put("screen", "scrollupbuffersize", 100)
    screen = pilqterm.HPTerminal(MagicMock(), "screen")
    screen.resize_rows(rows)
    for byte in data:
        screen.processTerminal(byte)
    text = "".join(chr(cell & 0xFFFF) for cell in screen.screen)
    lines = [text[row * columns :][:columns].rstrip() for row in range(rows)]
    return lines, (screen.cy, screen.cx)


class Window(QtCore.QObject):
    def emit_message(self, message):
        print(message, file=sys.stderr)

    emit_crash = emit_message


WINDOW = Window()


def configured(thread_class, section, **settings):
    thread = thread_class(WINDOW, 0)
    for key, value in settings.items():
        PILCONFIG.put(section, key, value)
    thread.enable()
    return thread


def ring(next_port):
    # Asked for no host, pyILPER would listen on every interface.
    resolve = socket.getaddrinfo
    socket.getaddrinfo = lambda _host, *rest: resolve("127.0.0.1", *rest)
    section = piltcpip.piltcpip_spec().name
    thread = configured(piltcpip.cls_PilTcpIpThread, section, port=0, remoteport=int(next_port))
    [(host, port)] = [server.getsockname() for server in thread.commobject.__serverlist__]
    assert host == "127.0.0.1"
    print(port, flush=True)
    return thread


def behind_box(tty, baud):
    section = pilbox.pilbox_spec().name
    return configured(pilbox.cls_PilBoxThread, section, device=tty, baudrate=int(baud))


if __name__ == "__main__":
    loop = {"ring": ring, "pilbox": behind_box}[sys.argv[1]](*sys.argv[2:])
    for member in (drive(), printer(), thermal_printer()):
        loop.register(member, "device")
    loop.run()
