# The shape of QB50's m-NLP: silent until commanded, with replies of 174 bytes and no sync word.
byte_order: little
framing: bare
header:
  - {type: u8, bind: message_id}
  - {name: sequence, type: u8, bind: frame_counter}
sweep: {start_hz: 1e6, stop_hz: 5e6, points: 43, spacing: linear, rate_hz: 50}
boot: {mode: standby}
messages:
  - name: housekeeping
    id: 0x09
    fields:
      - {type: u12, bind: board_temperature_c, polynomial: [-50, 0.04, 2e-6]}
      - {type: u4, bind: averages, values: {0: 1, 1: 4, 2: 16}}
      - {name: boom, type: u8, unit: V, scale: 0.1, default: 33}
      - {byte: 173, type: pad8}
  - name: science
    id: 0x08
    samples:
      fields:
        - {type: u16, bind: magnitude_db, scale: 0.01}
        - {type: i16, bind: phase_deg, scale: 0.01}
  - name: error
    id: 0xBB
    fields:
      - {type: u8, bind: result, values: {1: unknown, 2: malformed, 9: other}}
      - {byte: 173, type: pad8}
uplink:
  header:
    - {type: u8, bind: message_id}
    - {type: u8, bind: length, offset: 2}
  timeout_s: 0.05
commands:
  - {name: housekeeping, id: 0x09, reply: housekeeping}
  - {name: science, id: 0x08, does: measure, reply: science, modes: standby}
  - name: average
    id: 0x05
    fields:
      - {type: u8, bind: averages, values: {0: 1, 1: 4, 2: 16}}
    does: set-averaging
    reply: silence
