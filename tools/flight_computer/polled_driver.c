/* An example driver for the frame format polled-uart:  polled_driver PORT SWEEPS
 *
 * It pings the probe, gives it a range of frequencies, and asks for that many sweeps, which it
 * prints as CSV. A probe that has been reset has forgotten the range, so it is given it again.
 */

#include "port.h"

#include <math.h>

#define IONO_MAX_POINTS 255
#include "polled_uart.h"

enum { START_KHZ = 500, STOP_KHZ = 10000, POINTS = 64, ANSWER_MS = 500, TRIES = 20 };

static iono_wire_deframer deframer;
static iono_wire_msg_sweep sweep;
static iono_wire_msg_housekeeping housekeeping;

/* The size of the next good packet, or 0 at the deadline. */
static size_t receive(const uint8_t **packet, int64_t deadline_ms)
{
    size_t size;
    while ((size = iono_wire_deframer_next(&deframer, packet)) == 0) {
        const int byte = next_byte(deadline_ms);
        if (byte == TOO_LATE) break;
        if (byte == QUIET) iono_wire_deframer_pause(&deframer);
        else iono_wire_deframer_push(&deframer, (uint8_t)byte);
    }
    return size;
}

/* Sends a command until a message of the `wanted` kind answers it, and keeps what that says.
 * A probe that is booting says nothing, and one that is measuring says that it is busy. */
static void ask(const char *name, unsigned id, iono_wire_kind wanted, const uint8_t *command,
                size_t command_size)
{
    uint8_t frame[IONO_WIRE_UP_FRAME_BYTES(IONO_WIRE_UP_MAX_PACKET_BYTES)];
    const size_t frame_size = iono_wire_up_frame(frame, sizeof frame, command, command_size);
    for (int tries = 0; tries < TRIES; tries++) {
        const int64_t deadline_ms = now_ms() + ANSWER_MS;
        const uint8_t *packet;
        size_t size;
        send_bytes(frame, frame_size);
        while ((size = receive(&packet, deadline_ms)) > 0) {
            iono_wire_msg_ack ack;
            if (iono_wire_msg_ack_unpack(&ack, packet, size) == IONO_OK) {
                if (ack.command != id || ack.code == IONO_WIRE_MSG_ACK_CODE_BUSY) continue;
                if (ack.code != IONO_WIRE_MSG_ACK_CODE_DONE) {
                    fail(name, iono_wire_msg_ack_code_label(ack.code));
                }
            }
            if (deframer.kind != wanted) continue;
            /* Each of these fills its struct only from a packet of its own kind. */
            iono_wire_msg_sweep_unpack(&sweep, packet, size);
            iono_wire_msg_housekeeping_unpack(&housekeeping, packet, size);
            return;
        }
        fprintf(stderr, "%s: no answer; trying again\n", name);
    }
    fail(name, "the probe does not answer");
}

static void configure(void)
{
    const iono_wire_cmd_ping ping = {0};
    const iono_wire_cmd_set_range range = {
        .start_khz_raw = START_KHZ, .stop_khz_raw = STOP_KHZ, .points = POINTS};
    uint8_t packet[IONO_WIRE_UP_MAX_PACKET_BYTES];
    size_t size = iono_wire_cmd_ping_pack(&ping, packet, sizeof packet);
    ask("ping", IONO_WIRE_CMD_PING_ID, IONO_WIRE_KIND_ACK, packet, size);
    size = iono_wire_cmd_set_range_pack(&range, packet, sizeof packet);
    ask("set-range", IONO_WIRE_CMD_SET_RANGE_ID, IONO_WIRE_KIND_ACK, packet, size);
    fprintf(stderr, "configured\n");
}

/* False if the sweep is not on our range. */
static bool measure(void)
{
    const iono_wire_cmd_measure command = {0};
    uint8_t packet[IONO_WIRE_CMD_MEASURE_BYTES];
    const size_t size = iono_wire_cmd_measure_pack(&command, packet, sizeof packet);
    ask("measure", IONO_WIRE_CMD_MEASURE_ID, IONO_WIRE_KIND_SWEEP, packet, size);
    return sweep.start_raw == START_KHZ && sweep.stop_raw == STOP_KHZ;
}

static void print_sweep(void)
{
    const double start_hz = iono_wire_msg_sweep_start_from_raw(sweep.start_raw);
    const double stop_hz = iono_wire_msg_sweep_stop_from_raw(sweep.stop_raw);
    for (unsigned i = 0; i < POINTS; i++) {
        printf("%u,%.0f,%.2f,%.2f\n", (unsigned)sweep.counter,
               start_hz * pow(stop_hz / start_hz, i / (POINTS - 1.0)),
               iono_wire_msg_sweep_magnitude_from_raw(sweep.magnitude_raw[i]),
               iono_wire_msg_sweep_phase_from_raw(sweep.phase_raw[i]));
    }
    fflush(stdout);
}

static void report_housekeeping(void)
{
    const iono_wire_cmd_get_housekeeping command = {0};
    uint8_t packet[IONO_WIRE_CMD_GET_HOUSEKEEPING_BYTES];
    const size_t size = iono_wire_cmd_get_housekeeping_pack(&command, packet, sizeof packet);
    ask("get-housekeeping", IONO_WIRE_CMD_GET_HOUSEKEEPING_ID, IONO_WIRE_KIND_HOUSEKEEPING, packet,
        size);
    fprintf(stderr, "bus %.1f V, board %.1f degC, %s\n",
            iono_wire_msg_housekeeping_bus_from_raw(housekeeping.bus_raw),
            iono_wire_msg_housekeeping_board_from_raw(housekeeping.board_raw),
            iono_wire_msg_housekeeping_mode_label(housekeeping.mode));
}

int main(int argc, char **argv)
{
    static uint8_t buffer[IONO_WIRE_BUFFER_BYTES];
    char *rest = NULL;
    const long sweeps = argc == 3 ? strtol(argv[2], &rest, 10) : 0;
    if (sweeps < 1 || *rest != '\0') {
        fprintf(stderr, "usage: polled_driver PORT SWEEPS\n");
        return 2;
    }
    open_port(argv[1]);
    iono_wire_deframer_init(&deframer, buffer, sizeof buffer);

    configure();
    printf("sweep,frequency_hz,magnitude_db,phase_deg\n");
    for (long i = 0; i < sweeps; i++) {
        for (int tries = 0; !measure(); tries++) {
            if (tries == TRIES) fail("set-range", "the probe does not keep its range");
            fprintf(stderr, "the probe has been reset\n");
            configure();
        }
        print_sweep();
    }
    report_housekeeping();
    return 0;
}
