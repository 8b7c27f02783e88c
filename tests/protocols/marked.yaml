# The shape of Dartmouth's PIP: several kinds of record in one stream, each behind its own marker.
byte_order: little
framing: bare
header:
  - {type: u32, bind: elapsed_s, scale: 1e-6}
sweep: {start_hz: 1e6, stop_hz: 5e6, points: 28, spacing: linear, rate_hz: 40}
messages:
  - name: sweep
    framing: {sync: {word: 23 23 53}}
    fields:
      - {type: u8, bind: probe_id}
    samples:
      fields:
        - {type: u16, bind: magnitude_db, scale: 0.01}
  - name: motion
    framing: {sync: {word: 23 23 49}}
    every_s: 0.1
    fields:
      - {type: i16, bind: field_nt, scale: 2}
      - {type: i16, bind: board_temperature_c, scale: 1/8}
  - name: event
    framing: {sync: {word: 23 23 45}}
    fields:
      - {type: u8, bind: event, values: {1: booted, 2: lock_acquired}}
  - name: track
    framing: {sync: {word: 23 23 4C}}
    rate_hz: 200
    fields:
      - {type: u16, bind: sample_counter}
    samples:
      per_frame: 4
      fields:
        - {type: u31, bind: frequency_hz}
        - {type: u1, bind: loop_state}
