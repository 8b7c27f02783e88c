# Little-endian odd widths of varying number, with a 12-bit CRC in the header that covers itself.
name: "*/ #error <script> ??/"
doc: "- */ #error ??/\n# <img src=x> | $common \\"
byte_order: little
framing: {cobs: {}}
header:
  - {name: int, type: u5, bind: sweep_counter, doc: "ends */ opens /* ??/ a|b <b> \\"}
  - {type: i6, constant: -7}
  - {name: stdin, type: f16, bind: altitude_km, missing: -1}
  - {name: size, type: u21, bind: length, scale: 1/8, offset: -1}
  - {name: m, type: u16, bind: check, byte_order: big}
  - {name: gain, type: i7, bind: angle_deg, scale: 3, missing: -64}
  - {name: gain raw, type: u64}
samples:
  fields:
    - {name: i, type: u11, bind: magnitude_db, scale: 0.1}
    - {type: u1, constant: 1}
    - {name: 2nd, type: i9, bind: phase_deg, scale: 360/512}
trailer:
  - {name: count, type: u13, bind: points, offset: 1}
  - {name: points, type: f64, bind: time_s}
  - {type: u3, constant: 5}
sweep: {start_hz: 1e5, stop_hz: 1e7, spacing: log}
check: {crc: CRC-12/UMTS}
