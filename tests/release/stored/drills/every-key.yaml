# A short drill that uses every key of a drill.
title: Every key
level: easy
duration_s: 60
briefing: Keep the probe cool.
draws:
  onset: {least: 0.5, most: 1}
flight:
  trajectory:
    hold: {altitude_km: 200}
  plasma:
    constant: {density_m3: 1e11, field_nt: 50000, collision_rate_per_s: 1e5}
  sweep: {start_hz: 500e3, stop_hz: 8e6, points: 64, rate_hz: 1}
  faults:
    - {kind: overheating, start_s: $onset, rise_k: 70, time_constant_s: 10}
incidents:
  - cause: overheating
    at_s: $onset
    notice_within_s: 10
    cure: {send: set-drive 20, others: [set-mode], within_s: 5, prevents: overheated}
    lesson: Less drive makes less heat.
tour:
  - {title: Read, text: Read the density., look_at: density, read: density_m3}
  - {title: Send, text: Send a command., look_at: commands, send: noop}
science:
  {least_percent: 70, samples_per_s: 1, tolerance_percent: 5, from_s: 2, needs_resonance: false}
most_needless_commands: 3
most_false_alarms: 2
