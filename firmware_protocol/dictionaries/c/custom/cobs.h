#define IONO_WIRE_DELIMITER 0x00u
#define IONO_WIRE_FRAME_BYTES(packet_bytes) ((packet_bytes) + (packet_bytes) / 254u + 2u)

/* COBS, with a zero after the frame. */
static inline size_t iono_wire_frame(
    uint8_t *frame, size_t capacity, const uint8_t *packet, size_t size)
{
    size_t code_at = 0, used = 1;
    for (size_t i = 0; i < size; i++) {
        if (used >= capacity) return 0;
        if (packet[i] != 0) frame[used++] = packet[i];
        /* A full group at the very end needs no empty one after it. */
        if (packet[i] == 0 || (used - code_at == 255u && i + 1u < size)) {
            frame[code_at] = (uint8_t)(used - code_at);
            code_at = used++;
        }
    }
    if (size == 0 || used >= capacity) return 0;
    frame[code_at] = (uint8_t)(used - code_at);
    frame[used] = IONO_WIRE_DELIMITER;
    return used + 1u;
}

/* Takes the bytes between two delimiters. Returns 0 if they are not COBS, or do not fit. */
static inline size_t iono_wire_unstuff(
    uint8_t *packet, size_t capacity, const uint8_t *stuffed, size_t size)
{
    size_t used = 0;
    for (size_t at = 0; at < size;) {
        const size_t code = stuffed[at];
        if (code == 0 || code > size - at || code - 1u > capacity - used) return 0;
        iono_copy(packet + used, stuffed + at + 1, code - 1u);
        used += code - 1u;
        at += code;
        if (code == 255u || at == size) continue;
        if (used == capacity) return 0;
        packet[used++] = 0;
    }
    return used;
}

/* The first place after data[0] where a packet of `size` bytes may begin, if it ends before
 * data[end]; or 0. */
static inline uint32_t iono_wire_restart_(const uint8_t *data, uint32_t end, uint32_t size)
{
    const uint32_t longest = size + size / 254u + 1u;
    (void)data;
    return end > longest ? end - longest : end > size + 1u ? 1u : 0u;
}
