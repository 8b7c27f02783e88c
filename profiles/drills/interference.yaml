# The data turn ragged, because of the antenna's surroundings, the electronics or the link.
title: Interference, or something like it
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
  onset: {least: 15, most: 62}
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
  interference:
    flight:
      interference:
        - {start_s: $onset, frequency_hz: 3.5e6, width_hz: 6e6, current_na: 14e3}
    incidents:
      - cause: interference
        at_s: $onset
        notice_within_s: 15
        cure: {send: set-averaging 32, others: [set-drive], within_s: 30}
        lesson: >
          Another instrument began to radiate across the band. It adds a current, so it shows most
          where the antenna's own is least: around the upper resonance. The link and housekeeping
          were normal. Averaging N readings cuts it by the root of N, and the sweep had time to
          spare for that. More drive helps too, at a cost in heat and current.
    science: {least_percent: 52}
  stuck-bit:
    flight:
      faults:
        - {kind: stuck_bit, start_s: $onset, bit: 12}
    incidents:
      - cause: electronics
        at_s: $onset
        notice_within_s: 15
        lesson: >
          A bit of each magnitude stuck at 1. Parts of the curve jumped up by the same step in every
          sweep, while the phase stayed smooth. Noise would differ from one sweep to the next, and
          would show in the phase too. No command can free the bit.
    science: {least_percent: 5}
  noisy-link:
    flight:
      faults:
        - {kind: bit_errors, start_s: $onset, duration_s: 25, rate: 2e-4}
    incidents:
      - cause: link
        at_s: $onset
        notice_within_s: 15
        lesson: >
          For 25 s, bit errors spoiled most frames, and the link panel counted them as corrupt. Each
          sweep that did arrive was as clean as before, because a frame that fails its check is
          never shown. The probe was well, and needed no command.
