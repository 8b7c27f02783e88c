# An illustration, not any real instrument's format: a microcontroller's UART stream.
# Little-endian I and Q of the current, with a sync word, a length field and a CRC.
byte_order: little
framing:
  sync: {word: A5 5A}
header:
  - {name: payload_bytes, type: u16, bind: length, offset: 6}  # leaves out sync, itself and CRC
  - {type: u16, bind: sweep_counter}
  - {name: seconds, type: u32, bind: time_s}
  - {name: microseconds, type: u32, bind: time_s, scale: 1e-6}
  - {name: altitude_m, type: i32, bind: altitude_km, scale: 0.001, missing: -2147483648}
  - {type: u32, bind: start_hz}
  - {type: u32, bind: stop_hz}
  - {type: u8, bind: probe_id}
  - {type: u1, bind: clipped}
  - {type: u1, bind: calibration_load}
  - {type: pad6}
samples:
  drive_mv: 100
  fields:
    - {name: i, type: i24, bind: current_i_ua, scale: 0.002}
    - {name: q, type: i24, bind: current_q_ua, scale: 0.002}
sweep: {spacing: log}
check: {crc: CRC-16/MODBUS}
