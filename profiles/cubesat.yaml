# One orbit of a CubeSat whose radio runs at 9600 baud, with three passes over ground stations.
# It measures more than the passes can bring down: `ionoprobe check cubesat` gives the budget.
# Playback starts by itself in the second pass. The elements are made up.
trajectory:
  orbit:
    tle:
      - "1 99902U 20999A   20173.70833333  .00001000  00000-0  25000-4 0  9993"
      - "2 99902  51.6400 330.0000 0003000  60.0000  20.0000 15.49500000    19"
attitude:
  spin: {rate_hz: 0.01, axis_azimuth_deg: 90}   # a slow tumble
sweep: {start_hz: 300e3, stop_hz: 12e6, points: 96, rate_hz: 1, dwell_us: 200}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
plasma:
  chapman:
    layers:
      - {peak_density_m3: 6e11, peak_altitude_km: 320, scale_height_km: 55}
structures:
  irregularities: {rms: 0.05}
passes:
  baud: 9600
  recorder_mb: 4
  horizon_bit_error_rate: 1e-5
  windows:
    - {start_s: 0, duration_s: 120}
    - {start_s: 240, duration_s: 480}
    - {start_s: 5040, duration_s: 540}
commands:
  - {time_s: 245, send: playback start}
  - {time_s: 5045, send: playback start}
