# An illustration, not any real instrument's format: a probe that is silent until it is asked.
# Commands, acknowledgements, housekeeping and sweeps, each with an id, a length and Fletcher-16.
framing:
  sync: {word: C3 3C}
header:
  - {name: id, type: u8, bind: message_id}
  - {name: payload_bytes, type: u16, bind: length, offset: 7}  # leaves out the header and check
check: {fletcher_bits: 16}
sweep: {spacing: log, rate_hz: 20}
boot:
  mode: standby
  sweep: {start_hz: 200e3, stop_hz: 12e6, points: 128}

messages:
  - name: ack
    id: 0x80
    fields:
      - {name: command, type: u8, bind: command_id}
      - name: code
        type: u8
        bind: result
        values: {0: done, 1: unknown, 2: [out_of_range, malformed], 3: busy}
  - name: housekeeping
    id: 0x82
    fields:
      - {name: bus, type: u16, bind: bus_v, scale: 0.001}
      - {name: board, type: i16, bind: board_temperature_c, scale: 0.1}
      - {name: mode, type: u8, bind: mode}
      - {name: accepted, type: u16, bind: commands_done}
  - name: sweep
    id: 0x83
    fields:
      - {name: counter, type: u16, bind: sweep_counter}
      - {name: start, type: u16, bind: start_hz, scale: 1000}
      - {name: stop, type: u16, bind: stop_hz, scale: 1000}
      - {name: points, type: u8, bind: points}
    samples:
      fields:
        - {name: magnitude, type: u16, bind: magnitude_db, scale: 0.01}
        - {name: phase, type: u16, bind: phase_deg, scale: 0.01}

commands:
  - {name: ping, id: 0x01, reply: ack, doc: Do nothing but answer.}
  - {name: get-housekeeping, id: 0x02, reply: housekeeping, doc: Report the probe's state.}
  - {name: measure, id: 0x03, does: measure, reply: sweep, doc: Measure one sweep.}
  - name: set-range
    id: 0x04
    doc: Change the frequencies of a sweep.
    fields:
      - {name: start_khz, type: u16, bind: start_hz, scale: 1000}
      - {name: stop_khz, type: u16, bind: stop_hz, scale: 1000}
      - {name: points, type: u8, bind: points}
    does: set-sweep
    reply: ack
  - name: stream
    id: 0x05
    doc: Send sweeps unasked, or stop.
    fields:
      - {name: state, type: u8, bind: mode, values: {0: standby, 1: sweep}, labels: {0: off, 1: on}}
    does: set-mode
    reply: ack
