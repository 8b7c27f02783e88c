# Something else goes wrong while the link is down. Its incident begins when it can first be seen.
title: A second fault hidden in a dropout
level: hard
duration_s: 100
# The rocket drills share this briefing and length, so that neither tells them apart.
briefing: |
  You are the probe's operator on a sounding rocket, joined at 150 km on its way up. A timer
  releases the antenna by T+6 s. From T+8 s the scientists want three densities a second, each
  good to 3%, from sweeps that show the upper resonance.

  The vehicle loads the flight's sweep as it starts: 500 kHz to 7 MHz, 160 points, log,
  every 250 ms. The drive is 100 mV, with no averaging. The probe shuts down at 85 °C.
draws:
  onset: {least: 15, most: 44}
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
  faults:
    - {kind: bursts, start_s: $onset, duration_s: 4, probability: 0.3}
    - {kind: silence, start_s: $onset + 4, duration_s: 16}
incidents:
  - cause: link
    at_s: $onset
    notice_within_s: 20
    lesson: >
      For 4 s some frames arrived damaged, and then for 16 s nothing arrived at all. A fault in the
      probe does not damage frames, so this was the link. While it was down, anything could have
      happened unseen: when data come back, check them as if for the first time.
science: {least_percent: 40, samples_per_s: 3, tolerance_percent: 3, from_s: 8}
most_false_alarms: 0
# Each flight draws one of these, and lays it over the rest.
cases:
  hidden-reset:
    flight:
      faults:
        - {kind: watchdog_reset, start_s: $onset + 12}
    incidents:
      - cause: reset
        at_s: $onset + 20
        notice_within_s: 20
        cure: {send: set-sweep 500e3 7e6 160 log 250e3, within_s: 30}
        lesson: >
          The watchdog reset the probe 8 s before the link came back, so the event that names the
          watchdog never arrived. The console saw a higher boot count, and raised its alarm for a
          reboot. The uptime was short, and the sweep ended at 1 MHz. One fault does not rule out
          another.
  hidden-arc:
    flight:
      structures:
        aurora:
          - start_s: $onset + 12
            edge_s: 2
            peak_density_m3: 1.3e12
            peak_altitude_km: 200
            scale_height_km: 60
    incidents:
      - cause: out_of_range
        at_s: $onset + 20
        notice_within_s: 20
        cure: {send: set-sweep 500e3 16e6 160 log 250e3, within_s: 30}
        lesson: >
          While the link was down, the rocket entered an auroral arc. When data came back, the boot
          count and the settings were unchanged, but the upper resonance was above the top of the
          sweep. One fault does not rule out another.
  hidden-break:
    flight:
      faults:
        - {kind: broken_antenna, start_s: $onset + 12}
    incidents:
      - cause: antenna_damaged
        at_s: $onset + 20
        notice_within_s: 20
        lesson: >
          While the link was down, the antenna broke off. When data came back, the boot count and
          the settings were unchanged, but the reactance was negative at every frequency. No command
          can mend that. One fault does not rule out another.
    science: {least_percent: 5}
