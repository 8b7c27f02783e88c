# A sync word of one byte, a size known only from the points, and an XOR of the header alone.
byte_order: little
framing: {sync: {word: 7E}}
header:
  - {type: u7, bind: points}
samples:
  fields: [{type: u10, bind: capacitance_pf}]
sweep: {start_hz: 1e5, stop_hz: 1e7, spacing: log, rate_hz: 1}
check: {xor_bits: 16, complement: ones, first_byte: 0, last_byte: 2}
