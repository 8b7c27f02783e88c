# An illustration, not any real instrument's format: fixed-length PCM-style minor frames.
# 12-bit magnitude and phase, four frames to a sweep, a fixed plan and a 16-bit sum.
framing:
  sync: {word: FE 6B 28 40}
header:
  - {byte: 4, name: format_id, type: u4, constant: 0x5}
  - {byte: 4, bit: 4, name: minor_frame, type: u4, bind: segment}
  - {byte: 5, name: major_frame, type: u8, bind: sweep_counter}
  - {byte: 6, name: flight_time_ms, type: u24, bind: elapsed_s, scale: 0.001}
  - {byte: 9, name: altitude, type: u16, bind: altitude_km, scale: 0.025, missing: 0xFFFF}
  - {byte: 11, type: pad8}
samples:
  per_frame: 64
  fields:
    - {name: magnitude, type: u12, bind: magnitude_db, scale: 140/4096}
    - {name: phase, type: i12, bind: phase_deg, scale: 360/4096}
sweep: {start_hz: 100e3, stop_hz: 20e6, points: 256, spacing: log}
epoch: 2020-06-21T17:00:00Z
check: {sum_bits: 16, word_bits: 16}
