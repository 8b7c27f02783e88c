# The shape of NOS3's sample device: each command is echoed, and a reply has no id of its own.
framing:
  sync: {word: DE AD, end: BE EF}
sweep: {start_hz: 1e6, stop_hz: 5e6, points: 3, spacing: linear, rate_hz: 50}
boot: {mode: standby}
messages:
  - name: housekeeping
    fields:
      - {type: u32, bind: commands_done}
      - {type: u32, from_command: config}
      - {name: status, type: u32, bind: mode}
  - name: data
    fields:
      - {type: u32, bind: sweep_counter}
    samples:
      fields:
        - {type: u16, bind: magnitude_db, scale: 0.01}
uplink:
  header:
    - {type: u8, bind: message_id}
  unknown: echo
  timeout_s: 0.05
commands:
  - {name: noop, id: 0, fields: [{type: pad32}], reply: echo}
  - {name: get-housekeeping, id: 1, fields: [{type: pad32}], reply: [echo, housekeeping]}
  - {name: get-data, id: 2, fields: [{type: pad32}], does: measure, reply: [echo, data]}
  - {name: configure, id: 3, fields: [{name: config, type: u32}], reply: echo}
