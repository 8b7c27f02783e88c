# An illustration, not any real instrument's format: bare CCSDS packets with their own APID.
# A block of resistances and a block of reactances as floats, with a CUC time since 2000.
framing:
  ccsds: {apid: 0x2A1}
epoch: 2000-01-01T00:00:00Z
header:
  - {name: coarse_time, type: u32, bind: time_s}
  - {name: fine_time, type: u16, bind: time_s, scale: 2^-16}
  - {type: u8, bind: probe_id}
  - {type: u8, bind: boot_count}
  - {type: f32, bind: altitude_km}
  - {type: f32, bind: field_nt}
  - {type: f32, bind: angle_deg}
  - {type: u32, bind: start_hz}
  - {type: u32, bind: stop_hz}
  - {type: u16, bind: points}
samples:
  layout: blocks
  fields:
    - {type: f32, bind: resistance_ohm}
    - {type: f32, bind: reactance_ohm}
sweep: {spacing: log}
check: {crc: CRC-32/ISCSI}
