# Blocks of odd widths and of a fixed number, with a sum of words before the last byte.
framing: {slip: {}}
header:
  - {type: u3, bind: probe_id}
  - {type: f32, bind: field_nt}
  - {type: u37, bind: time_s}
samples:
  layout: blocks
  fields:
    - {type: i13, bind: resistance_ohm}
    - {type: f16, bind: reactance_ohm, scale: 10}
trailer:
  - {type: u32, bind: check, byte_order: little}
  - {type: u8, constant: 0xC0}
sweep: {start_hz: 1e5, stop_hz: 1e7, spacing: log, points: 7}
check: {sum_bits: 32, word_bits: 32, complement: twos, first_byte: 1}
