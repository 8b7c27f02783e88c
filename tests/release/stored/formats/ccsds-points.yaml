# Keys that the bundled formats leave out: no secondary header, and a frequency with each point.
framing:
  ccsds: {apid: 0x123, secondary_header: false}
header:
  - {type: u32, bind: elapsed_s, scale: 0.001}
samples:
  fields:
    - {type: u32, bind: frequency_hz}
    - {type: f32, bind: resistance_ohm}
    - {type: f32, bind: reactance_ohm}
sweep: {points: 64}
epoch: 2020-06-21T17:00:00Z
