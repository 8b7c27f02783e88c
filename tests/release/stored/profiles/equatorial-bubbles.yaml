# A low-inclination orbit, with four plasma bubbles in the evening of its first ten minutes.
# Density falls up to fifty-fold within seconds, then stays level. The elements are made up.
trajectory:
  orbit:
    tle:
      - "1 99901U 20999A   20080.95833333  .00001000  00000-0  25000-4 0  9996"
      - "2 99901  13.0000 205.0000 0010000  90.0000 185.0000 15.50000000    17"
attitude: {angle_deg: 70}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
plasma:
  chapman:
    layers:
      - {peak_density_m3: 1.2e12, peak_altitude_km: 400, scale_height_km: 60}
structures:
  bubbles:
    - {start_s: 8, duration_s: 14, depth: 0.9}
    - {start_s: 75, duration_s: 30, depth: 0.98}
    - {start_s: 260, duration_s: 9, depth: 0.7}
    - {start_s: 520, duration_s: 45, depth: 0.95, edge_s: 3}
  irregularities: {rms: 0.01, bubble_rms: 0.3, outer_scale_km: 30, inner_scale_km: 0.1}
