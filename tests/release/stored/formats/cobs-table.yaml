# Keys that the bundled formats leave out: COBS, a trailer, an XOR, and listed frequencies.
name: table
doc: Capacitance alone.
byte_order: little
framing: {cobs: {}}
header:
  - {name: count, doc: Counts frames., type: u16, bind: frame_counter, byte_order: big}
samples:
  layout: interleaved
  fields:
    - {type: f32, bind: capacitance_pf}
trailer:
  - {type: f16, bind: altitude_km}
  - {type: u8, bind: check}
  - {type: u8, constant: 0x55}
sweep:
  frequencies_hz: [2e5, 5e5, 1e6, 1.5e6, 2e6, 3e6, 4e6, 8e6]
  rate_hz: 20
  dwell_us: 100
check: {xor_bits: 8, complement: ones, first_byte: 0, last_byte: 1}
