"""pymodbus's own TCP server, with 256 holding registers at unit 1."""

import sys

from pymodbus.server import StartTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

registers = SimData(0, count=256, values=0, datatype=DataType.REGISTERS)
StartTcpServer(SimDevice(1, simdata=[registers]), address=("127.0.0.1", int(sys.argv[1])))
