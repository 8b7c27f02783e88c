/* Runs the header's functions on request: a line of words in, a line of words out.
 * Every buffer is just as long as it is said to be, so that the sanitizer sees any overrun. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ionoprobe.h"

static char word[1 << 20];

static const char *next(void)
{
    if (scanf("%1048575s", word) != 1) exit(0);
    return word;
}

#define take_u() strtoull(next(), NULL, 10)
#define take_i() strtoll(next(), NULL, 10)
#define take_f() strtod(next(), NULL)
#define show_u(value) printf("%llu ", (unsigned long long)(value))
#define show_i(value) printf("%lld ", (long long)(value))
#define show_f(value) printf("%.17g ", (double)(value))

static uint8_t *dirty(size_t size)
{
    return memset(malloc(size), 0xA5, size);
}

/* Bytes are written as x, then hexadecimal. */
static uint8_t *bytes_of(const char *text, size_t *size)
{
    *size = strlen(text) / 2;
    uint8_t *bytes = dirty(*size);
    for (size_t i = 0; i < *size; i++) {
        const char pair[] = {text[2 * i + 1], text[2 * i + 2], 0};
        bytes[i] = (uint8_t)strtoul(pair, NULL, 16);
    }
    return bytes;
}

static void show_bytes(const uint8_t *bytes, size_t size)
{
    putchar('x');
    for (size_t i = 0; i < size; i++) printf("%02x", bytes[i]);
    putchar(' ');
}

static void crcs(void)
{
    size_t size;
    uint8_t *bytes = bytes_of(next(), &size);
    show_u(iono_crc16(bytes, size));
    show_u(iono_crc32(bytes, size));
    free(bytes);
}

static void frame(void)
{
    size_t size, capacity = take_u();
    uint8_t *packet = bytes_of(next(), &size), *out = dirty(capacity);
    const size_t framed = iono_frame(out, capacity, packet, size);
    show_bytes(out, framed);
    if (framed > 0) {
        memset(out, 0, capacity);
        memcpy(out + IONO_SYNC_BYTES, packet, size);
        show_bytes(out, iono_frame(out, capacity, out + IONO_SYNC_BYTES, size));
    }
    free(packet);
    free(out);
}

static void time_ns(void)
{
    const uint32_t seconds = (uint32_t)take_u();
    show_u(iono_time_ns(seconds, (uint32_t)take_u()));
}

/* Shows the half nearest to each float, then the float that this half is, all as bits. */
static void halves(void)
{
    for (size_t count = take_u(); count > 0; count--) {
        const uint64_t half = iono_bits_of_f16(iono_f32_of_bits(take_u()));
        show_u(half);
        show_u(iono_bits_of_f32(iono_f16_of_bits(half)));
    }
}

static void largest(void)
{
    show_u(IONO_MAX_FRAME_BYTES);
}

static void drain(iono_deframer *deframer, size_t fed)
{
    const uint8_t *packet;
    for (size_t size; (size = iono_deframer_next(deframer, &packet)) > 0;) {
        show_u(fed);
        show_bytes(packet, size);
    }
}

/* Shows each packet, after the number of bytes it took to release it; then the counters. */
static void deframe(void)
{
    const iono_framing framing = take_u() ? IONO_FRAMES : IONO_BARE_PACKETS;
    size_t size, fed = 0, capacity = take_u();
    uint8_t *buffer = dirty(capacity);
    iono_deframer deframer;
    iono_deframer_init(&deframer, framing, buffer, capacity);
    while (strcmp(next(), "end") != 0) {
        if (word[0] == 'x' || word[0] == 'X') { /* X pushes without draining */
            uint8_t *bytes = bytes_of(word, &size);
            for (size_t i = 0; i < size; i++) {
                if (iono_deframer_push(&deframer, bytes[i])) fed++;
                if (word[0] == 'x') drain(&deframer, fed);
            }
            free(bytes);
        } else {
            (strcmp(word, "pause") == 0 ? iono_deframer_pause : iono_deframer_finish)(&deframer);
            drain(&deframer, fed);
        }
    }
    show_u(deframer.good_frames);
    show_u(deframer.corrupt_frames);
    show_u(deframer.oversize_frames);
    show_u(deframer.skipped_bytes);
    free(buffer);
}

typedef struct {
    const char *name;
    void (*run)(void);
} request;

#include "requests.h"

int main(void)
{
    static char answer[1 << 22];
    setvbuf(stdout, answer, _IOFBF, sizeof answer);
    for (;;) {
        const request *each = requests;
        for (next(); strcmp(each->name, word) != 0;) each++;
        each->run();
        putchar('\n');
        fflush(stdout);
    }
}
