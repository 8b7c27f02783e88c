/* An example flight computer, for Linux and macOS:  flight_computer PORT SWEEPS
 *
 * It stops the probe, gives it a frequency plan, starts it, prints that many sweeps as CSV, and
 * stops it again. Only open_port(), send_bytes(), receive() and now_ms() touch the system.
 */

#define _DEFAULT_SOURCE /* for cfmakeraw() under -std=c99 */

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#define IONO_MAX_POINTS 256
#include "ionoprobe.h"

enum { QUIET_MS = 50, ANSWER_MS = 1000, TRIES = 10, SILENCE_MS = 10000 };

static int port;
static iono_deframer deframer;
static uint16_t next_count;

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

/* The size of the next good packet, or 0 at the deadline. */
static size_t receive(const uint8_t **packet, int64_t deadline_ms)
{
    static uint8_t bytes[512];
    static ssize_t held, used;
    size_t size;
    while ((size = iono_deframer_next(&deframer, packet)) == 0) {
        struct pollfd waiting = {.fd = port, .events = POLLIN};
        if (used < held) {
            iono_deframer_push(&deframer, bytes[used++]);
        } else if (now_ms() > deadline_ms) {
            break;
        } else if (poll(&waiting, 1, QUIET_MS) <= 0) {
            iono_deframer_pause(&deframer);
        } else {
            used = 0;
            held = read(port, bytes, sizeof bytes);
            if (held <= 0) fail("cannot read the port", "its other end has gone");
        }
    }
    return size;
}

static void report_if_event(const uint8_t *packet, size_t size)
{
    iono_event event;
    if (iono_event_unpack(&event, packet, size) == IONO_OK) {
        fprintf(stderr, "event: %s %" PRId32 " (%s)\n", iono_event_event_label(event.event),
                event.value, iono_event_severity_label(event.severity));
    }
}

/* Sends a command until it is answered. That is safe only if doing it twice does no harm. */
static void command(const char *name, unsigned opcode, const uint8_t *packet, size_t size)
{
    uint8_t frame[IONO_FRAME_BYTES(IONO_CMD_SET_SWEEP_BYTES)];
    const size_t frame_size = iono_frame(frame, sizeof frame, packet, size);
    for (int tries = 0; tries < TRIES; tries++) {
        const int64_t deadline_ms = now_ms() + ANSWER_MS;
        send_bytes(frame, frame_size);
        while ((size = receive(&packet, deadline_ms)) > 0) {
            iono_acknowledgement answer;
            report_if_event(packet, size);
            if (iono_acknowledgement_unpack(&answer, packet, size) != IONO_OK) continue;
            if (answer.command_count != next_count || answer.opcode != opcode) continue;
            const char *result = iono_acknowledgement_result_label(answer.result);
            if (answer.result != IONO_ACKNOWLEDGEMENT_RESULT_DONE) fail(name, result);
            fprintf(stderr, "%s: %s\n", name, result);
            next_count = (next_count + 1) & 0x3FFF;
            return;
        }
    }
    fail(name, "the probe does not answer");
}

static void set_mode(uint8_t mode)
{
    const iono_cmd_set_mode wanted = {
        .sequence_count = next_count, .probe = IONO_ANY_PROBE, .mode = mode};
    uint8_t packet[IONO_CMD_SET_MODE_BYTES];
    const size_t size = iono_cmd_set_mode_pack(&wanted, packet, sizeof packet);
    command("set-mode", IONO_CMD_SET_MODE_OPCODE, packet, size);
}

static void set_sweep(void)
{
    const iono_cmd_set_sweep wanted = {
        .sequence_count = next_count,
        .probe = IONO_ANY_PROBE,
        .start_hz = 500000,
        .stop_hz = 10000000,
        .points = 64,
        .spacing = IONO_CMD_SET_SWEEP_SPACING_LOG,
        .period_us = 50000,
    };
    uint8_t packet[IONO_CMD_SET_SWEEP_BYTES];
    const size_t size = iono_cmd_set_sweep_pack(&wanted, packet, sizeof packet);
    command("set-sweep", IONO_CMD_SET_SWEEP_OPCODE, packet, size);
}

static double frequency_hz(const iono_sweep *sweep, unsigned point)
{
    const double start = sweep->start_hz, stop = sweep->stop_hz;
    const double along = point / (sweep->points - 1.0);
    if (sweep->spacing == IONO_SWEEP_SPACING_LOG) return start * pow(stop / start, along);
    return start + (stop - start) * along;
}

static void print_next_sweep(void)
{
    static iono_sweep sweep;
    const int64_t deadline_ms = now_ms() + SILENCE_MS;
    const uint8_t *packet = NULL;
    size_t size;
    do {
        size = receive(&packet, deadline_ms);
        if (size == 0) fail("no sweep", "the probe has stopped sending them");
        report_if_event(packet, size);
    } while (iono_sweep_unpack(&sweep, packet, size) != IONO_OK);

    for (unsigned i = 0; i < sweep.points; i++) {
        printf("%" PRIu32 ",%" PRIu64 ",%.0f,%.4f,%.4f\n", sweep.sweep_counter,
               iono_time_ns(sweep.seconds, sweep.fraction), frequency_hz(&sweep, i),
               iono_sweep_magnitude_db_from_raw(sweep.magnitude_db_raw[i]),
               iono_sweep_phase_deg_from_raw(sweep.phase_deg_raw[i]));
    }
}

int main(int argc, char **argv)
{
    static uint8_t buffer[IONO_MAX_FRAME_BYTES];
    char *rest = NULL;
    const long sweeps = argc == 3 ? strtol(argv[2], &rest, 10) : 0;
    if (sweeps < 1 || *rest != '\0') {
        fprintf(stderr, "usage: flight_computer PORT SWEEPS\n");
        return 2;
    }
    open_port(argv[1]);
    iono_deframer_init(&deframer, IONO_FRAMES, buffer, sizeof buffer);

    set_mode(IONO_CMD_SET_MODE_MODE_STANDBY);
    set_sweep();
    set_mode(IONO_CMD_SET_MODE_MODE_SWEEP);
    printf("sweep,time_ns,frequency_hz,magnitude_db,phase_deg\n");
    for (long i = 0; i < sweeps; i++) print_next_sweep();
    set_mode(IONO_CMD_SET_MODE_MODE_STANDBY);

    fprintf(stderr, "%" PRIu32 " good frames, %" PRIu32 " corrupt, %" PRIu32 " bytes skipped\n",
            deframer.good_frames, deframer.corrupt_frames, deframer.skipped_bytes);
    return 0;
}
