# CCSDS packets, with an APID for each kind, and an acknowledgement of the command's count.
framing: {ccsds: {apid: 0x20}}
header:
  - {type: u32, bind: time_s}
  - {type: u16, bind: time_s, scale: 2^-16}
check: {crc: CRC-16/CCITT-FALSE}
boot: {mode: standby}
messages:
  - name: ack
    framing: {ccsds: {apid: 0x22}}
    fields:
      - {type: u16, from_command: sequence_count}
      - {type: u8, bind: result, values: {0: done, 1: other}}
  - {name: alive, framing: {ccsds: {apid: 0x21}}}
uplink:
  header:
    - {type: u8, bind: message_id}
commands:
  - {name: ping, id: 1, reply: [ack, alive]}
