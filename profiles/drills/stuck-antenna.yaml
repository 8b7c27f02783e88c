# There is no resonance to be seen. The antenna may be stowed, broken or blameless.
title: An antenna that is stuck, or seems to be
level: easy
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
# Each flight draws one of these, and lays it over the rest.
cases:
  stowed:
    flight:
      antenna:
        deploy: {time_s: null}   # only a command releases it
    incidents:
      - cause: antenna_stowed
        at_s: 6
        notice_within_s: 20
        cure: {send: deploy, within_s: 30}
        lesson: >
          The timer never fired. A stowed antenna is a small capacitor: its reactance is negative at
          every frequency, and there is no resonance to find. Housekeeping went on saying that the
          antenna was stowed.
  broken-antenna:
    flight:
      faults:
        - {kind: broken_antenna, start_s: $onset}
    incidents:
      - cause: antenna_damaged
        at_s: $onset
        notice_within_s: 15
        lesson: >
          Both resonances vanished at once, and the reactance was negative at every frequency, as a
          small capacitor's is. Housekeeping still said that the antenna was deployed, and no
          setting had changed, so the antenna itself had broken off. No command can mend that.
    science: {least_percent: 5}
  default-sweep:
    flight:
      faults:
        - {kind: watchdog_reset, start_s: $onset}
    incidents:
      - cause: reset
        at_s: $onset
        notice_within_s: 15
        cure: {send: set-sweep 500e3 7e6 160 log 250e3, within_s: 30}
        lesson: >
          The antenna was out, but the watchdog reset the probe: the boot count rose, and the event
          log said so. It came back with the sweep that it boots with, which ends at 1 MHz, below
          both resonances. After any reset, check every setting against the briefing.
  arc:
    flight:
      structures:
        aurora:
          - start_s: $onset
            edge_s: 3
            peak_density_m3: 1.3e12
            peak_altitude_km: 200
            scale_height_km: 60
    incidents:
      - cause: out_of_range
        at_s: $onset - 3
        notice_within_s: 20
        cure: {send: set-sweep 500e3 16e6 160 log 250e3, within_s: 30}
        lesson: >
          In an auroral arc the density rose several times over, and the upper resonance climbed off
          the top of the waterfall. The sweep ended while the antenna was still inductive.
          Housekeeping was normal: the probe was well, but was looking in the wrong place.
