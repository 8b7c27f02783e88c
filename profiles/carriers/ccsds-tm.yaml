# A satellite's CCSDS transfer frames at 640 kbit/s: 1115 bytes behind a marker, with a CRC.
bits_per_s: 640000
tm:
  frame_bytes: 1115
  spacecraft_id: 42
  virtual_channel: 0
  crc: true
  ocf: false
  randomiser: false
# traffic:
#   - {apid: 0x200, packet_bytes: 300, rate_hz: 20}
