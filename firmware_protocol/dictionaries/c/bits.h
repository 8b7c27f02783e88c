/* ---- Bits and numbers ---------------------------------------------------------------------- */

#ifndef IONO_BITS_H
#define IONO_BITS_H

#include <float.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `at` counts bits from the most significant of the first byte. */
static inline uint64_t iono_get(const uint8_t *in, uint32_t at, unsigned bits)
{
    uint64_t value = 0;
    while (bits > 0) {
        const unsigned left = 8u - (unsigned)(at % 8u), take = bits < left ? bits : left;
        value = value << take | ((unsigned)in[at / 8u] >> (left - take) & ((1u << take) - 1u));
        at += take;
        bits -= take;
    }
    return value;
}

/* Writes the low `bits` of `value`, and leaves the bits around them as they are. */
static inline void iono_put(uint8_t *out, uint32_t at, unsigned bits, uint64_t value)
{
    while (bits > 0) {
        const unsigned left = 8u - (unsigned)(at % 8u), take = bits < left ? bits : left;
        const unsigned mask = ((1u << take) - 1u) << (left - take);
        const unsigned part = (unsigned)(value >> (bits - take)) << (left - take);
        out[at / 8u] = (uint8_t)((out[at / 8u] & ~mask) | (part & mask));
        at += take;
        bits -= take;
    }
}

/* Little-endian: `at` counts bits from the least significant of the first byte. */
static inline uint64_t iono_get_le(const uint8_t *in, uint32_t at, unsigned bits)
{
    uint64_t value = 0;
    for (unsigned done = 0; done < bits;) {
        const unsigned skip = (unsigned)(at % 8u);
        const unsigned take = bits - done < 8u - skip ? bits - done : 8u - skip;
        value |= (uint64_t)((unsigned)in[at / 8u] >> skip & ((1u << take) - 1u)) << done;
        at += take;
        done += take;
    }
    return value;
}

static inline void iono_put_le(uint8_t *out, uint32_t at, unsigned bits, uint64_t value)
{
    while (bits > 0) {
        const unsigned skip = (unsigned)(at % 8u), take = bits < 8u - skip ? bits : 8u - skip;
        const unsigned mask = ((1u << take) - 1u) << skip;
        out[at / 8u] = (uint8_t)((out[at / 8u] & ~mask) | ((unsigned)value << skip & mask));
        value >>= take;
        at += take;
        bits -= take;
    }
}

static inline void iono_clear(uint8_t *out, size_t size)
{
    for (size_t i = 0; i < size; i++) out[i] = 0;
}

/* Lowest byte first, so `to` may overlap `from` from below. */
static inline void iono_copy(void *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size; i++) ((unsigned char *)to)[i] = ((const unsigned char *)from)[i];
}

/* The low `bits` of `value`, read as two's complement. */
static inline int64_t iono_signed(uint64_t value, unsigned bits)
{
    const uint64_t sign = (uint64_t)1 << (bits - 1u);
    return (value & sign) ? -(int64_t)(~value & (sign - 1u)) - 1 : (int64_t)(value & (sign - 1u));
}

static inline int64_t iono_clamp(int64_t value, int64_t least, int64_t most)
{
    return value < least ? least : value > most ? most : value;
}

/* To the nearest, and a tie to the even one. NaN gives 0. */
static inline int64_t iono_round(double value)
{
    if (!(value > -9e18 && value < 9e18)) return value > 0 ? INT64_MAX : value < 0 ? INT64_MIN : 0;
    const int64_t whole = (int64_t)value;
    const double rest = value < 0 ? (double)whole - value : value - (double)whole;
    if (rest < 0.5 || (rest <= 0.5 && whole % 2 == 0)) return whole;
    return value < 0 ? whole - 1 : whole + 1;
}

#if FLT_MANT_DIG == 24
static inline uint64_t iono_bits_of_f32(float value)
{
    uint32_t bits;
    iono_copy(&bits, &value, sizeof bits);
    return bits;
}

static inline float iono_f32_of_bits(uint64_t bits)
{
    const uint32_t low = (uint32_t)bits;
    float value;
    iono_copy(&value, &low, sizeof value);
    return value;
}

/* To the nearest half-precision float, and a tie to the even one. It saturates at 65504. */
static inline uint64_t iono_bits_of_f16(float value)
{
    const uint32_t bits = (uint32_t)iono_bits_of_f32(value), size = bits & 0x7FFFFFFFu;
    const uint32_t sign = bits >> 16 & 0x8000u, exponent = size >> 23;
    if (size > 0x7F800000u) return sign | 0x7E00u;
    if (size >= 0x477FE000u) return sign | 0x7BFFu;
    if (exponent < 102u) return sign;
    const bool normal = exponent > 112u;
    const uint32_t exact = normal ? size - 0x38000000u : (size & 0x7FFFFFu) | 0x800000u;
    const uint32_t shift = normal ? 13u : 126u - exponent;
    return sign | (exact + ((uint32_t)1 << (shift - 1u)) - 1u + (exact >> shift & 1u)) >> shift;
}

static inline float iono_f16_of_bits(uint64_t bits)
{
    const uint32_t sign = (uint32_t)(bits & 0x8000u) << 16;
    uint32_t size = (uint32_t)(bits & 0x7FFFu), bias = size >= 0x7C00u ? 224u : 112u;
    if (size == 0) return iono_f32_of_bits(sign);
    for (; size < 0x400u; size <<= 1) bias--;
    return iono_f32_of_bits(sign | ((size << 13) + (bias << 23)));
}
#endif

#if DBL_MANT_DIG == 53
static inline uint64_t iono_bits_of_f64(double value)
{
    uint64_t bits;
    iono_copy(&bits, &value, sizeof bits);
    return bits;
}

static inline double iono_f64_of_bits(uint64_t bits)
{
    double value;
    iono_copy(&value, &bits, sizeof value);
    return value;
}
#endif

typedef enum { IONO_GREEN, IONO_YELLOW, IONO_RED } iono_level;

/* A value on a limit is still within it. */
static inline iono_level iono_level_of(
    double value, double red_low, double yellow_low, double yellow_high, double red_high)
{
    if (!(value >= red_low && value <= red_high)) return IONO_RED;
    return value >= yellow_low && value <= yellow_high ? IONO_GREEN : IONO_YELLOW;
}

#endif /* IONO_BITS_H */
