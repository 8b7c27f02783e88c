# Flown for 0.5 s to give calibration.json, and with a density of 4e11 to give flawed.bin.
sweep: {points: 64}
noise: {magnitude_db: 0.05, phase_deg: 0.2}
frontend:
  {gain_error_db: 1.5, phase_error_deg: -7, delay_ns: 4, shunt_capacitance_pf: 3, shunt_error_pf: 1.2}
calibration: {first_sweeps: 4, load_ohm: 470}
plasma:
  constant: {density_m3: 0, field_nt: 51442.3, collision_rate_per_s: 1e5}
