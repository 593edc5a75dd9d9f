/* Preloaded, this refuses a BREAK as the driver of a cheap USB adapter does. */
#define _GNU_SOURCE
#include <asm/ioctls.h>
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

int ioctl(int fd, unsigned long request, void *argument) {
    if (request != TIOCSBRK && request != TIOCCBRK)
        return syscall(SYS_ioctl, fd, request, argument);
    errno = ENOTTY;
    return -1;
}
