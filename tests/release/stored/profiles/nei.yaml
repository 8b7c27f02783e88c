# The published sweep of JAXA's NEI on S-520-29: 1.2 m, 394 steps, 0.1 to 25 MHz in 129.7 ms.
# The apogee is that flight's. The spacing, the antenna's radius and the ionosphere are assumed.
site: {latitude_deg: 31.25, longitude_deg: 131.08}
antenna: {half_length_m: 1.2, radius_m: 0.006}
sweep: {start_hz: 100e3, stop_hz: 25e6, points: 394, spacing: log, rate_hz: 7.7101, dwell_us: 329}
trajectory:
  ballistic: {apogee_km: 243, start_km: 88}
attitude: {angle_deg: 40}
noise: {magnitude_db: 0.09, phase_deg: 1}
plasma:
  chapman:
    layers:
      - {peak_density_m3: 4e10, peak_altitude_km: 108, scale_height_km: 10}
      - {peak_density_m3: 6e11, peak_altitude_km: 300, scale_height_km: 55}
structures:
  sporadic_e:
    - {peak_density_m3: 1.2e11, altitude_km: 100, thickness_km: 2}
