# A short probe in a laboratory chamber, with a sheath, a shunt, a 12-bit ADC and no navigation.
# Shows clipping at the series resonance, the noise floor, and pick-up from a 13.56 MHz source.
antenna: {half_length_m: 0.1, radius_m: 0.002}
sweep: {start_hz: 2e6, stop_hz: 150e6, points: 400, spacing: linear, rate_hz: 10}
attitude: {angle_deg: 90}
trajectory:
  hold: {altitude_km: 0}
noise: {magnitude_db: 0.05, phase_deg: 0.3, floor_na: 40}
frontend:
  sheath_capacitance_pf: 15
  shunt_capacitance_pf: 0.5
  adc: {bits: 12, full_scale_ua: 250}
interference:
  - {frequency_hz: 13.56e6, width_hz: 500e3, current_na: 60e3}
sensors: {navigation: absent, magnetometer: absent, attitude: absent}
plasma:
  constant: {density_m3: 5e13, field_nt: 500e3, collision_rate_per_s: 8e6}
structures:
  irregularities: {rms: 0.02, outer_scale_km: 0.5, inner_scale_km: 0.02}
