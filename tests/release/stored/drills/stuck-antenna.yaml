# The release timer never fires, and the antenna stays stowed until it is commanded out.
title: An antenna that failed to deploy
level: easy
duration_s: 100
# The rocket drills share this briefing and length, so that neither tells them apart.
briefing: |
  You are the probe's operator on a sounding rocket, joined at 150 km on its way up. A timer
  releases the antenna by T+6 s. From T+8 s the scientists want five densities a second, each
  good to 3%, from sweeps that show the upper resonance.

  The vehicle loads the flight's sweep as it starts: 500000 to 7000000 Hz, 160 points, log,
  every 125000 µs. The drive is 100 mV, with no averaging. The probe shuts down at 85 °C.
draws:
  stowed: {least: 2, most: 4}
flight:
  trajectory:
    ballistic: {apogee_km: 260, start_km: 150}
  plasma:
    chapman:
      - {peak_density_m3: 1.2e11, peak_altitude_km: 115, scale_height_km: 25}
      - {peak_density_m3: 2.5e11, peak_altitude_km: 260, scale_height_km: 50}
  antenna:
    deploy: {duration_s: 2, stowed_capacitance_pf: $stowed}   # with no time_s, only a command does it
  noise: {magnitude_db: 0.1, phase_deg: 0.5}
  # What the probe boots with, left over from the bench.
  sweep: {start_hz: 100e3, stop_hz: 1e6, points: 160, rate_hz: 8, dwell_us: 20}
  commands:
    - {time_s: 0, send: set-sweep 500e3 7e6 160 log 125e3}
incidents:
  - cause: antenna_stowed
    at_s: 6
    notice_within_s: 20
    cure: {send: deploy, within_s: 35}
    lesson: >
      The timer never fired. A stowed antenna is a small capacitor: its reactance is negative at
      every frequency, and there is no resonance to find. Housekeeping went on saying that the
      antenna was stowed.
science: {least_percent: 50, samples_per_s: 5, tolerance_percent: 3, from_s: 8}
