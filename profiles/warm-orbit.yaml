# One revolution of an eccentric polar orbit, from the F peak up into the thin, hot topside.
# The probe is a real rod with a sheath, a shunt and some leakage. The elements are made up.
trajectory:
  orbit:
    tle:
      - "1 99903U 20999A   20080.95833333  .00001000  00000-0  25000-4 0  9998"
      - "2 99903  82.0000 205.0000 0280000  30.0000 330.0000 15.15000000    11"
antenna: {model: kinetic, half_length_m: 0.8, radius_m: 0.008}
attitude:
  spin: {rate_hz: 0, axis_azimuth_deg: 45}   # the antenna is held pointing north-east
sweep: {rate_hz: 10, dwell_us: 40}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
frontend: {sheath_debye_lengths: 3, shunt_capacitance_pf: 1.5, conductance_us: 0.5}
plasma:
  electron_temperature_k: 2200
  chapman:
    layers:
      - {peak_density_m3: 1.0e12, peak_altitude_km: 330, scale_height_km: 60}
structures:
  irregularities: {rms: 0.01, outer_scale_km: 30, inner_scale_km: 0.1}
