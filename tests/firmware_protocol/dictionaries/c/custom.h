/* The requests of the header of a user's format. */

#define DEFRAMER(name) iono_wire_deframer##name
#define INIT iono_wire_deframer_init

static void frame(void)
{
    size_t size, capacity = take_u();
    uint8_t *packet = bytes_of(next(), &size), *out = dirty(capacity);
    show_u(IONO_WIRE_FRAME_BYTES(size));
    show_bytes(out, iono_wire_frame(out, capacity, packet, size));
    free(packet);
    free(out);
}

static void largest(void)
{
    show_u(IONO_WIRE_BUFFER_BYTES);
}
