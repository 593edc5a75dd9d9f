"""Controllers for `--uart` to wrap. The first argument names one, and the second is its port."""

import errno
import fcntl
import json
import os
import signal
import struct
import sys
import termios
import threading
import time
import urllib.request

import serial

PATIENCE = 30
POLL = bytes.fromhex("82 81")
RST, ACK = b"\x07", b"\x04"


def api(method, path, body=None):
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(os.environ["GHOSTRACK_URL"] + path, data, method=method)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        return json.load(response)


def switch(on):
    api("PATCH", "/v1/machines/it", {"power": on})


def esbus_port(path, baud=38400):
    return serial.Serial(path, baud, parity="E", timeout=PATIENCE)


def error_of(call, *arguments):
    try:
        call(*arguments)
    except OSError as error:
        return error.errno
    return None


def reopen(path):
    for _ in range(200):
        with esbus_port(path) as port:
            port.timeout = 1
            port.timeout = 2
    for settings, flags in [
        ((19200, 7, "O"), termios.CS7 | termios.PARENB | termios.PARODD),
        ((31250, 5, "N", 2), termios.CS5 | termios.CSTOPB),
    ]:
        with serial.Serial(path, *settings) as port:
            word = termios.CSIZE | termios.PARENB | termios.PARODD | termios.CSTOPB
            assert termios.tcgetattr(port)[2] & word == flags
            termios2 = fcntl.ioctl(port, serial.serialposix.TCGETS2, bytes(44))
            assert struct.unpack("40xI", termios2) == settings[:1]


def poll(path, baud="38400"):
    with esbus_port(path, int(baud)) as port:
        for answer in [RST, ACK, ACK]:
            port.send_break()
            port.write(POLL)
            assert port.read(1) == answer
        assert port.cts


def forget_the_break(path):
    with esbus_port(path) as port:
        port.write(POLL)
        # This returns once the bus has had the poll. Had it answered, ACK would follow the RST.
        port.send_break()
        port.write(POLL)
        assert port.read(1) == RST
        port.timeout = 0.1
        assert port.read(1) == b""


def break_among_bytes(path):
    with esbus_port(path) as port:
        for byte in range(100):
            port.write(bytes([byte]))
            port.send_break()
        port.break_condition = True
        port.write(b"lost")
        port.break_condition = False
    heard = [entry for entry in api("GET", "/v1/journal")["entries"] if entry["direction"] == "in"]
    wanted = " ".join(f"{byte:02X} BREAK" for byte in range(100)) + " BREAK"
    assert " ".join(entry["hex"] for entry in heard) == wanted


def modem_lines(path):
    switch(False)
    with esbus_port(path) as port:
        assert (port.cts, port.dsr, port.cd, port.ri) == (False, False, False, False)
        switch(True)
        assert (port.cts, port.dsr, port.cd, port.ri) == (True, True, True, False)
        port.dtr = False
        port.rts = False
        port.dtr = True
        notes = [entry["meaning"] for entry in api("GET", "/v1/journal")["entries"]]
        wanted = ["DTR on, RTS on", "DTR off", "RTS off", "DTR on"]
        assert [note for note in notes if "DTR" in note or "RTS" in note] == wanted, notes

        def changes_of_cts():
            return struct.unpack("i76x", fcntl.ioctl(port, termios.TIOCGICOUNT, bytes(80)))[0]

        before = changes_of_cts()
        switch("cycle")
        assert changes_of_cts() == before + 2

        waiter = threading.Thread(
            target=fcntl.ioctl, args=(port, termios.TIOCMIWAIT, termios.TIOCM_CD)
        )
        waiter.start()
        while waiter.is_alive():
            switch(not port.cd)


def signals_and_deaths(path):
    with esbus_port(path) as port:
        signal.signal(signal.SIGALRM, lambda *_: None)
        signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
        assert error_of(fcntl.ioctl, port, termios.TIOCMIWAIT, termios.TIOCM_RI) == errno.EINTR
        signal.setitimer(signal.ITIMER_REAL, 0)
        for attempt in range(20):
            if (child := os.fork()) == 0:
                while attempt % 2:
                    port.send_break()
                fcntl.ioctl(port, termios.TIOCMIWAIT, termios.TIOCM_RI)
            time.sleep(0.002)
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    poll(path)


def other_descriptors(_):
    _, own_pty = os.openpty()
    for descriptor, error in [
        (own_pty, errno.ENOTTY),
        (os.pipe()[0], errno.ENOTTY),
        (999, errno.EBADF),
    ]:
        assert error_of(fcntl.ioctl, descriptor, termios.TIOCMGET, bytes(4)) == error
    assert os.isatty(own_pty)


def read_as_flags_ask(path):
    """The far end answers each byte with a BREAK, a damaged A, FF and a full stop."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    with esbus_port(path) as port:
        for flags, wanted in [
            (0, b"\0A\xff."),
            (termios.IGNBRK | termios.INPCK, b"\0\xff."),
            (termios.INPCK | termios.IGNPAR, b"\0\xff."),
            (termios.INPCK | termios.PARMRK, b"\xff\0\0\xff\0A\xff\xff."),
            (termios.BRKINT | termios.ISTRIP, b"A\x7f."),
        ]:
            termios.tcsetattr(port, termios.TCSANOW, [flags, *termios.tcgetattr(port)[1:]])
            port.write(b"?")
            assert port.read_until(b".") == wanted, flags
        if (child := os.fork()) == 0:
            os.setsid()
            fcntl.ioctl(port, termios.TIOCSCTTY, 0)
            port.write(b"?")
            os._exit(signal.sigtimedwait([signal.SIGINT], PATIENCE) is None)
        assert os.waitpid(child, 0)[1] == 0


def parity_error(path):
    with esbus_port(path) as port:
        flags = termios.INPCK | termios.PARMRK
        termios.tcsetattr(port, termios.TCSANOW, [flags, *termios.tcgetattr(port)[1:]])
        port.send_break()
        port.write(POLL)
        marked = port.read(3)
        assert marked[:2] == b"\xff\0" and (marked[2] ^ RST[0]).bit_count() == 1, marked


def outlive(_):
    """Leaves a daemon, which tries a terminal of its own once the rack has gone."""
    rack = os.getppid()
    detached, tell = os.pipe()
    if os.fork():
        os.read(detached, 1)
        return
    os.setsid()
    os.write(tell, b"!")
    while os.path.exists(f"/proc/{rack}/fd/0"):
        time.sleep(0.005)
    print(os.isatty(os.openpty()[1]))


def modbus(path):
    from pymodbus.client import ModbusSerialClient

    client = ModbusSerialClient(path, baudrate=19200, parity="E", timeout=PATIENCE)
    assert client.connect()
    assert not client.write_register(3, 0x1234).isError()
    assert client.read_holding_registers(3).registers == [0x1234]
    client.close()


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
