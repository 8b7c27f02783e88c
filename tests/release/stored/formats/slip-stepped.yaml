# Keys that the bundled formats leave out: SLIP, a plan by its step, and a negated sum.
framing: {slip: {}}
header:
  - {type: u8, bind: sweep_counter}
  - {type: u8, bind: first_point}
  - {type: f64, bind: time_s}
  - {type: u32, bind: start_hz}
  - {type: u32, bind: step_hz}
  - {type: u8, bind: points}
  - {type: u16, bind: dwell_us}
samples:
  per_frame: 32
  fields:
    - {type: f32, bind: magnitude_ohm}
    - {type: i16, bind: phase_deg, scale: 0.01}
sweep: {spacing: linear}
check: {sum_bits: 16, complement: twos, byte_order: little}
