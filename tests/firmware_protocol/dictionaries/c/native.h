/* The requests of the native header. */

#define DEFRAMER(name) iono_deframer##name
#define INIT(d, buffer, capacity) \
    iono_deframer_init(d, take_u() ? IONO_FRAMES : IONO_BARE_PACKETS, buffer, capacity)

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
