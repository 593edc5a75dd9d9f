"""Thirty of pyILPER's printers behind a blocking socket, without its window or its own threads."""

import os
import socket
import sys


class Nothing:
    """Stands for pyILPER's window and thread, as cheaply as Python can."""

    def __getattr__(self, name: str) -> object:
        setattr(self, name, lambda *_: 0)
        return getattr(self, name)


def main(port: int) -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from pyilper.pilprinter import cls_pilprinter

    printers = [cls_pilprinter(Nothing(), Nothing()) for _ in range(30)]
    for printer in printers:
        printer.setThreadObject(Nothing())
        printer.setactive(True)
    with socket.create_server(("127.0.0.1", port)) as listener, listener.accept()[0] as line:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while received := line.recv(2, socket.MSG_WAITALL):
            frame = int.from_bytes(received)
            for printer in printers:
                frame = printer.process(frame)
            line.sendall(frame.to_bytes(2))


if __name__ == "__main__":
    main(int(sys.argv[1]))
