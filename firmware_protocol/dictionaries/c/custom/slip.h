#define IONO_WIRE_DELIMITER 0xC0u
#define IONO_WIRE_ESCAPE_ 0xDBu
#define IONO_WIRE_FRAME_BYTES(packet_bytes) (2u * (packet_bytes) + 2u)

/* SLIP as in RFC 1055, with an END on both sides of the frame. */
static inline size_t iono_wire_frame(
    uint8_t *frame, size_t capacity, const uint8_t *packet, size_t size)
{
    size_t used = 0;
    if (size == 0 || capacity == 0) return 0;
    frame[used++] = IONO_WIRE_DELIMITER;
    for (size_t i = 0; i < size; i++) {
        const bool escaped = packet[i] == IONO_WIRE_DELIMITER || packet[i] == IONO_WIRE_ESCAPE_;
        if (capacity - used < (escaped ? 3u : 2u)) return 0;
        frame[used++] = escaped ? (uint8_t)IONO_WIRE_ESCAPE_ : packet[i];
        if (escaped) frame[used++] = packet[i] == IONO_WIRE_DELIMITER ? 0xDCu : 0xDDu;
    }
    frame[used] = IONO_WIRE_DELIMITER;
    return used + 1u;
}

/* Takes the bytes between two delimiters. Returns 0 if they are not SLIP, or do not fit. */
static inline size_t iono_wire_unstuff(
    uint8_t *packet, size_t capacity, const uint8_t *stuffed, size_t size)
{
    size_t used = 0;
    for (size_t at = 0; at < size; at++) {
        uint8_t byte = stuffed[at];
        if (byte == IONO_WIRE_ESCAPE_) {
            if (++at == size || (stuffed[at] != 0xDCu && stuffed[at] != 0xDDu)) return 0;
            if (stuffed[at] == 0xDCu) byte = IONO_WIRE_DELIMITER;
        }
        if (used == capacity) return 0;
        packet[used++] = byte;
    }
    return used;
}

/* The first place after data[0] where a packet of `size` bytes may begin, if it ends before
 * data[end]; or 0. */
static inline uint32_t iono_wire_restart_(const uint8_t *data, uint32_t end, uint32_t size)
{
    /* Going back, each escape puts the start one byte earlier. */
    for (uint32_t at = end; at > 0 && at + size >= end; at--) {
        if (data[at - 1u] == IONO_WIRE_ESCAPE_) size++;
    }
    return end > size ? end - size : end == size ? 1u : 0u;
}
