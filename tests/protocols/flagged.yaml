# HDLC's stuffing, a Fletcher check whose sums overflow, and a count of commands that comes back.
framing: hdlc
header:
  - {type: u8, address: 0x7E}
  - {type: u8, bind: message_id}
check: {fletcher_bits: 16, modulus: 256, byte_order: little}
boot: {mode: standby}
messages:
  - name: ack
    id: A
    fields:
      - {type: u8, from_command: count}
      - {type: u8, bind: result, values: {6: done, 21: other}}
      - {type: u16, bind: drive_mv}
commands:
  - name: drive
    id: D
    fields:
      - {name: count, type: u8, bind: frame_counter}
      - {type: u8, bind: drive_mv, scale: 10}
    does: set-drive
    reply: ack
