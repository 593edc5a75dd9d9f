/* An ESbus controller that knows only termios. It is linked statically, and run with a port. */
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

static int port;

static void show_answer(int length) {
    for (unsigned char byte; length-- > 0; printf("%02X ", byte))
        assert(read(port, &byte, 1) == 1);
}

int main(int argc, char **argv) {
    assert(argc == 2 && (port = open(argv[1], O_RDWR | O_NOCTTY)) >= 0);
    struct termios wanted, got;
    assert(tcgetattr(port, &wanted) == 0);
    cfmakeraw(&wanted);
    cfsetspeed(&wanted, B38400);
    wanted.c_cflag |= PARENB | CLOCAL | CREAD;
    wanted.c_iflag |= PARMRK | INPCK;
    for (int round = 0; round < 3; round++) {
        assert(tcsetattr(port, TCSAFLUSH, &wanted) == 0 && tcgetattr(port, &got) == 0);
        assert(got.c_cflag == wanted.c_cflag && got.c_iflag == wanted.c_iflag);
    }

    assert(tcsendbreak(port, 0) == 0 && write(port, "\x82\x81", 2) == 2 && tcdrain(port) == 0);
    show_answer(1);
    assert(ioctl(port, TIOCSBRK) == 0 && ioctl(port, TIOCCBRK) == 0);
    assert(write(port, "\x82\x81", 2) == 2);
    show_answer(1);

    int wires;
    assert(ioctl(port, TIOCMGET, &wires) == 0);
    assert(wires == (TIOCM_DTR | TIOCM_RTS | TIOCM_CTS | TIOCM_DSR | TIOCM_CAR));
    struct serial_icounter_struct counts;
    assert(ioctl(port, TIOCGICOUNT, &counts) == 0 && counts.tx == 4 && counts.rx == 2);
    struct serial_struct serial;
    assert(ioctl(port, TIOCGSERIAL, &serial) == 0 && serial.type == PORT_16550A);
    assert(ioctl(port, TIOCMGET, NULL) == -1 && errno == EFAULT);
    return 0;
}
