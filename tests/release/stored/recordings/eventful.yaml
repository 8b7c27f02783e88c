# Flown for 4.6 s: sweeps, a gap that is played back, a lost sweep, track mode and a reset.
probe_id: 3
trajectory: {ballistic: {apogee_km: 300, start_km: 150}}
plasma: {constant: {density_m3: 1e11, field_nt: 50000, collision_rate_per_s: 1e5}}
sweep: {start_hz: 500e3, stop_hz: 8e6, points: 64, rate_hz: 2}
noise: {magnitude_db: 0.05, phase_deg: 0.2}
track: {search_s: 0.2}
boot: {reset_s: 0.2}
passes: {windows: [{start_s: 0, duration_s: 1}, {start_s: 2}], horizon_bit_error_rate: 0}
commands:
  - {time_s: 2.2, send: playback start}
  - {time_s: 3.05, send: set-track 100 50}
  - {time_s: 3.1, send: set-mode track}
faults:
  - {kind: lost_frames, probability: 1, start_s: 2.4, duration_s: 0.2}
  - {kind: watchdog_reset, start_s: 3.5}
