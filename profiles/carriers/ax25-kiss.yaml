# A CubeSat's radio at 9600 bit/s: AX.25 frames, as a KISS modem hands them over.
bits_per_s: 9600
ax25:
  # source: PROBE  # once it is given, frames from any other callsign are passed over
  destination: GROUND
  information_bytes: 256
# traffic:
#   - {apid: 0x200, packet_bytes: 60, rate_hz: 0.2}
