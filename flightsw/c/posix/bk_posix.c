#define _POSIX_C_SOURCE 200809L
#include "bk_posix.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

static speed_t speed_of(long baud) {
    switch (baud) {
    case 9600: return B9600;
    case 19200: return B19200;
    case 38400: return B38400;
    case 57600: return B57600;
    case 115200: return B115200;
    case 230400: return B230400;
#ifdef B921600
    case 460800: return B460800;
    case 921600: return B921600;
#endif
    default: return B0;
    }
}

static long moved(ssize_t count) { return count < 0 && (errno == EAGAIN || errno == EINTR) ? 0 : (long)count; }

static long read_port(void *context, uint8_t *data, size_t size, uint32_t wait_ms) {
    struct pollfd port = {*(int *)context, POLLIN, 0};
    int ready = poll(&port, 1, (int)wait_ms);
    if (ready <= 0) {
        return moved(ready);
    }
    ssize_t count = read(port.fd, data, size);
    return count == 0 ? -1 : moved(count); /* ready and empty: it has hung up */
}

static long write_port(void *context, const uint8_t *data, size_t size) {
    return moved(write(*(int *)context, data, size));
}

uint32_t bk_posix_now_ms(void *context) {
    struct timespec now;
    (void)context;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000u + (uint32_t)(now.tv_nsec / 1000000);
}

bk_code bk_posix_open(int *fd, const char *device, long baud, bk_config *config) {
    struct termios raw = {.c_cflag = CS8 | CREAD | CLOCAL, .c_cc = {[VMIN] = 1}};
    if (speed_of(baud) == B0 || cfsetispeed(&raw, speed_of(baud)) != 0 || cfsetospeed(&raw, speed_of(baud)) != 0) {
        return BK_ERR_ARGUMENT;
    }
    *fd = open(device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (*fd < 0) {
        return BK_ERR_IO;
    }
    if (tcsetattr(*fd, TCSAFLUSH, &raw) != 0) {
        int cause = errno;
        close(*fd);
        *fd = -1;
        errno = cause;
        return BK_ERR_IO;
    }
    struct timespec date;
    clock_gettime(CLOCK_REALTIME, &date);
    config->context = fd;
    config->read = read_port;
    config->write = write_port;
    config->now_ms = bk_posix_now_ms;
    config->nonce = (uint32_t)date.tv_sec ^ (uint32_t)date.tv_nsec;
    return BK_OK;
}
