#define IONO_WIRE_FRAME_BYTES(packet_bytes) (packet_bytes)

/* Nothing is stuffed, so a packet may as well be sent as it is. */
static inline size_t iono_wire_frame(
    uint8_t *frame, size_t capacity, const uint8_t *packet, size_t size)
{
    if (capacity < size) return 0;
    iono_copy(frame, packet, size);
    return size;
}
