/* All that the two examples need of the system: a clock and a serial port, on Linux and macOS.
 * Include it before any other header.
 */

#define _DEFAULT_SOURCE /* for cfmakeraw() under -std=c99 */

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

enum { QUIET_MS = 50, QUIET = -1, TOO_LATE = -2 };

static int port;

static void fail(const char *what, const char *why)
{
    fprintf(stderr, "error: %s: %s\n", what, why);
    exit(1);
}

static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void open_port(const char *path)
{
    struct termios settings;
    /* Without O_NONBLOCK, a real port may wait for a carrier before CLOCAL can be set. */
    port = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
    if (port < 0) fail(path, strerror(errno));
    if (tcgetattr(port, &settings) != 0) fail(path, "not a serial port");
    cfmakeraw(&settings);
    settings.c_cflag |= CLOCAL | CREAD;
    settings.c_cflag &= ~(tcflag_t)(CSTOPB | CRTSCTS);
    settings.c_iflag &= ~(tcflag_t)IXOFF;
#ifdef B921600
    cfsetspeed(&settings, B921600);
#endif
    if (tcsetattr(port, TCSANOW, &settings) != 0 || fcntl(port, F_SETFL, 0) != 0) {
        fail(path, strerror(errno));
    }
}

static void send_bytes(const uint8_t *bytes, size_t size)
{
    while (size > 0) {
        const ssize_t sent = write(port, bytes, size);
        if (sent < 0) fail("cannot write to the port", strerror(errno));
        bytes += sent;
        size -= (size_t)sent;
    }
}

/* The next byte; or QUIET if none has come for a while, or TOO_LATE at the deadline. */
static int next_byte(int64_t deadline_ms)
{
    static uint8_t bytes[512];
    static ssize_t held, used;
    struct pollfd waiting = {.fd = port, .events = POLLIN};
    if (used == held) {
        if (now_ms() > deadline_ms) return TOO_LATE;
        if (poll(&waiting, 1, QUIET_MS) <= 0) return QUIET;
        used = 0;
        held = read(port, bytes, sizeof bytes);
        if (held <= 0) fail("cannot read the port", "its other end has gone");
    }
    return bytes[used++];
}
