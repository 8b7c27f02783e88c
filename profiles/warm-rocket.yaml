# The demo: a spinning rocket from Wallops to 320 km, with a real rod, a sheath and warm plasma.
# Its resonances are as broad as those seen in flight, and the sheath lifts the lower one off f_c.
start_time: 2020-06-21T17:00:00Z
site: {latitude_deg: 37.94, longitude_deg: -75.47}
trajectory:
  ballistic: {apogee_km: 320, start_km: 90}
antenna: {model: kinetic}
attitude:
  spin: {rate_hz: 0.7, axis_zenith_deg: 10}
sweep: {dwell_us: 20}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
frontend: {sheath_debye_lengths: 3}
plasma:
  chapman:
    layers:
      - {peak_density_m3: 1.5e11, peak_altitude_km: 105, scale_height_km: 8}   # E
      - {peak_density_m3: 2.0e11, peak_altitude_km: 180, scale_height_km: 25}  # F1
      - {peak_density_m3: 7.0e11, peak_altitude_km: 285, scale_height_km: 45}  # F2
