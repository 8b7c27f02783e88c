# A satellite with five contacts a minute apart, silent in between while its recorder fills.
# Send `playback start` in the second contact, and the stored sweeps come down among live ones.
trajectory:
  hold: {altitude_km: 420}
attitude: {angle_deg: 50}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
plasma:
  chapman:
    layers:
      - {peak_density_m3: 8e11, peak_altitude_km: 320, scale_height_km: 55}
structures:
  irregularities: {rms: 0.05}
passes:
  horizon_bit_error_rate: 5e-5
  recorder_mb: 2
  windows:
    - {start_s: 0, duration_s: 40}
    - {start_s: 60, duration_s: 40}
    - {start_s: 120, duration_s: 40}
    - {start_s: 180, duration_s: 40}
    - {start_s: 240}
