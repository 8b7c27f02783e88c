/* An example flight computer, for Linux and macOS:  flight_computer PORT SWEEPS
 *
 * It stops the probe, gives it a frequency plan, starts it, prints that many sweeps as CSV, and
 * stops it again. Only port.h touches the system.
 */

#include "port.h"

#include <inttypes.h>
#include <math.h>

#define IONO_MAX_POINTS 256
#include "ionoprobe.h"

enum { ANSWER_MS = 1000, TRIES = 10, SILENCE_MS = 10000 };

static iono_deframer deframer;
static uint16_t next_count;

/* The size of the next good packet, or 0 at the deadline. */
static size_t receive(const uint8_t **packet, int64_t deadline_ms)
{
    size_t size;
    while ((size = iono_deframer_next(&deframer, packet)) == 0) {
        const int byte = next_byte(deadline_ms);
        if (byte == TOO_LATE) break;
        if (byte == QUIET) iono_deframer_pause(&deframer);
        else iono_deframer_push(&deframer, (uint8_t)byte);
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
