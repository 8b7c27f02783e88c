# The cause shows in housekeeping, and may not show in the sweeps at all.
title: Overheating, or another warning in housekeeping
level: medium
duration_s: 100
# The rocket drills share this briefing and length, so that neither tells them apart.
briefing: |
  You are the probe's operator on a sounding rocket, joined at 150 km on its way up. A timer
  releases the antenna by T+6 s. From T+8 s the scientists want three densities a second, each
  good to 3%, from sweeps that show the upper resonance.

  The vehicle loads the flight's sweep as it starts: 500 kHz to 7 MHz, 160 points, log,
  every 250 ms. The drive is 100 mV, with no averaging. The probe shuts down at 85 °C.
draws:
  onset: {least: 12, most: 50}
flight:
  trajectory:
    ballistic: {apogee_km: 260, start_km: 150}
  plasma:
    chapman:
      - {peak_density_m3: 1.2e11, peak_altitude_km: 115, scale_height_km: 25}
      - {peak_density_m3: 2.5e11, peak_altitude_km: 260, scale_height_km: 50}
  antenna:
    deploy: {time_s: 3, duration_s: 2}
  noise: {magnitude_db: 0.1, phase_deg: 0.5}
  # What the probe boots with, left over from the bench.
  sweep: {start_hz: 100e3, stop_hz: 1e6, points: 160, rate_hz: 4, dwell_us: 20}
  commands:
    - {time_s: 0, send: set-sweep 500e3 7e6 160 log 250e3}
science: {least_percent: 55, samples_per_s: 3, tolerance_percent: 3, from_s: 8}
most_false_alarms: 0
# Each flight draws one of these, and lays it over the rest.
cases:
  overheating:
    flight:
      faults:
        - {kind: overheating, start_s: $onset, rise_k: 85, time_constant_s: 36}
    incidents:
      - cause: overheating
        at_s: $onset
        notice_within_s: 25
        cure: {send: set-drive 30, others: [set-mode], prevents: overheated, within_s: 35}
        lesson: >
          The board lost its path for heat, and warmed towards shutdown at 85 °C while the data
          still looked perfect. The trend showed long before the first alarm. Most of the power goes
          into the drive, so less drive cools the probe and keeps the science. Standby cools it too,
          but measures nothing.
    science: {least_percent: 90}
  sagging-supply:
    flight:
      faults:
        - {kind: low_supply, start_s: $onset, bus_v: 23.5}
    incidents:
      - cause: low_supply
        at_s: $onset
        notice_within_s: 15
        lesson: >
          The bus fell from 28 V to below its yellow limit of 24 V, and the current rose to match.
          The probe's own rails held, so the science went on. It was right to report it, and to send
          nothing.
    science: {least_percent: 90}
  clock-jump:
    flight:
      faults:
        - {kind: clock_jump, start_s: $onset, jump_s: 2}
    incidents:
      - cause: clock
        at_s: $onset
        notice_within_s: 15
        lesson: >
          The probe's clock jumped ahead by 2 s, while its uptime ran on evenly and no packet was
          lost. The sweeps were as good as before, but each later one has a time stamp that is 2 s
          too late. The scientists can correct that, if they are told when it happened.
    science: {least_percent: 50}
  reset:
    flight:
      faults:
        - {kind: watchdog_reset, start_s: $onset}
    incidents:
      - cause: reset
        at_s: $onset
        notice_within_s: 15
        cure: {send: set-sweep 500e3 7e6 160 log 250e3, within_s: 30}
        lesson: >
          The watchdog reset the probe: the boot count rose, and the event log said so. Data came
          back within seconds, but with the sweep that the probe boots with, which ends at 1 MHz,
          below both resonances. After any reset, check every setting against the briefing.
