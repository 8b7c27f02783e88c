# Lines of ASCII, with a checksum that may be left out.
framing:
  line: {start: $, check_optional: true}
check: {xor_bits: 8}
sweep: {spacing: linear, rate_hz: 50}
boot:
  mode: standby
  sweep: {start_hz: 1e6, stop_hz: 5e6, points: 3}
messages:
  - {name: ready, id: READY, when: booted}
  - name: answer
    id: ACK
    fields:
      - {type: u8, bind: command_id}
      - type: u8
        bind: result
        format: label
        values: {0: done, 1: unknown, 2: damaged, 3: other}
        labels: {0: OK, 1: WHAT, 2: SUM, 3: NO}
  - name: sweep
    id: Z
    fields:
      - {type: u16, bind: sweep_counter, format: 04X}
    samples:
      fields:
        - {type: f32, bind: magnitude_ohm, format: .1f}
        - {type: f32, bind: phase_deg, range: [0, 360], format: .2f}
commands:
  - name: range
    id: RANGE=
    fields:
      - {name: start_mhz, type: f32, bind: start_hz, scale: 1e6}
      - {name: stop_mhz, type: f32, bind: stop_hz, scale: 1e6}
      - {type: u8, bind: points, range: [2, 50]}
    does: set-sweep
    reply: answer
  - {name: measure, id: GO, does: measure, reply: [answer, sweep]}
  - {name: reset, id: RESET, does: reset, reply: answer, caution: It boots again.}
