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

#include OWN_REQUESTS

static void drain(DEFRAMER() *deframer, size_t fed)
{
    const uint8_t *packet;
    for (size_t size; (size = DEFRAMER(_next)(deframer, &packet)) > 0;) {
        show_u(fed);
        show_bytes(packet, size);
    }
}

/* Shows each packet, after the number of bytes it took to release it; then the counters. */
static void deframe(void)
{
    size_t size, fed = 0, capacity = take_u();
    uint8_t *buffer = dirty(capacity);
    DEFRAMER() deframer;
    INIT(&deframer, buffer, capacity);
    while (strcmp(next(), "end") != 0) {
        if (word[0] == 'x' || word[0] == 'X') { /* X pushes without draining */
            uint8_t *bytes = bytes_of(word, &size);
            for (size_t i = 0; i < size; i++) {
                if (DEFRAMER(_push)(&deframer, bytes[i])) fed++;
                if (word[0] == 'x') drain(&deframer, fed);
            }
            free(bytes);
        } else {
            (strcmp(word, "pause") == 0 ? DEFRAMER(_pause) : DEFRAMER(_finish))(&deframer);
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
