# The shape of CSP over KISS: a type byte, addresses and ports, and a CRC-32C of the payload.
framing: kiss
header:
  - {name: priority, type: u2, default: 2}
  - {name: source, type: u5, address: 5}
  - {name: destination, type: u5, from_command: source}
  - {name: to_port, type: u6, from_command: from_port}
  - {name: from_port, type: u6, bind: message_id}
  - {name: flags, type: u8, default: 1}
check: {crc: CRC-32/ISCSI, first_byte: 5}
sweep: {start_hz: 1e6, stop_hz: 5e6, points: 16, spacing: log, rate_hz: 50}
boot: {mode: standby}
messages:
  - {name: pong, id: 1, fields: [{type: u16, from_command: token}]}
  - {name: uptime, id: 6, fields: [{type: u32, bind: uptime_s}]}
  - name: status
    id: 10
    fields:
      - {type: u8, bind: result, values: {0: done, 0xC0: busy, 0xDB: other}}
  - name: sweep
    id: 11
    samples:
      fields:
        - {type: f32, bind: resistance_ohm}
        - {type: f32, bind: reactance_ohm}
uplink:
  header:
    - {name: priority, type: u2, default: 2}
    - {name: source, type: u5, default: 1}
    - {name: destination, type: u5, address: 5}
    - {name: to_port, type: u6, bind: message_id}
    - {name: from_port, type: u6, default: 40}
    - {name: flags, type: u8, default: 1}
  damaged: silence
commands:
  - {name: ping, id: 1, fields: [{name: token, type: u16}], reply: pong}
  - {name: uptime, id: 6, reply: uptime, delay_s: 0.25}
  - {name: start, id: 10, does: measure, reply: status}
  - {name: read, id: 11, reply: sweep}
