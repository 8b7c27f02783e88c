# A rocket from Poker Flat through a steady auroral arc, and down through pulsating aurora.
# The antenna deploys after three seconds; until then the probe sees only a small capacitor.
start_time: 2021-02-10T08:30:00Z
site: {latitude_deg: 65.13, longitude_deg: -147.49}
trajectory:
  ballistic: {apogee_km: 240, start_km: 88, downrange_km: 220, azimuth_deg: 5}
antenna:
  deploy: {time_s: 3, duration_s: 1}
attitude:
  spin: {rate_hz: 0.5, axis_zenith_deg: 10}
sweep: {dwell_us: 20}
noise: {magnitude_db: 0.1, phase_deg: 0.5, floor_na: 5}
sensors:
  magnetometer: {noise_nt: 100}
  attitude: {noise_deg: 2}
plasma:
  chapman:
    layers:
      - {peak_density_m3: 4e9, peak_altitude_km: 110, scale_height_km: 12}
      - {peak_density_m3: 1.2e11, peak_altitude_km: 290, scale_height_km: 50}
structures:
  aurora:
    - {peak_density_m3: 6e11, peak_altitude_km: 112, scale_height_km: 22, duration_s: 90, edge_s: 12}
    - {peak_density_m3: 3e11, peak_altitude_km: 104, scale_height_km: 16, start_s: 250, pulsation: 0.5}
  irregularities: {rms: 0.03}
