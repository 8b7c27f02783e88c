# In track mode the densities stop, because of an equatorial bubble, the antenna or the supply.
title: Loss of lock in track mode
level: hard
duration_s: 75
briefing: |
  You are the probe's operator on a satellite at 420 km. The probe is in track mode: a loop
  follows the upper resonance, and gives 500 densities a second. The scientists want at least
  450 of them, each good to 5%. If need be, you may go to sweep mode for a look.

  The loop's bandwidth is 2 Hz, which keeps its noise low, and it searches from 1 to 14 MHz.
  The drive is 100 mV, with no averaging. The probe shuts down at 85 °C.
draws:
  onset: {least: 10, most: 38}
flight:
  trajectory:
    orbit:
      tle:   # made up
        - "1 99901U 20999A   20080.95833333  .00001000  00000-0  25000-4 0  9996"
        - "2 99901  13.0000 205.0000 0010000  90.0000 185.0000 15.50000000    17"
  plasma:
    chapman:
      - {peak_density_m3: 1.2e12, peak_altitude_km: 400, scale_height_km: 60}
  noise: {magnitude_db: 0.1, phase_deg: 0.5}
  sweep: {start_hz: 1e6, stop_hz: 14e6}
  boot: {mode: track}
  track: {rate_hz: 500, bandwidth_hz: 2, search_s: 1}
  structures:
    irregularities: {rms: 0.003, bubble_rms: 0.3, outer_scale_km: 30, inner_scale_km: 0.5}
science: {least_percent: 50, samples_per_s: 450, tolerance_percent: 5, from_s: 2}
most_false_alarms: 0
# Each flight draws one of these, and lays it over the rest.
cases:
  bubble:
    flight:
      structures:
        bubbles:
          - {start_s: $onset, depth: 0.9}
    incidents:
      - cause: bubble
        at_s: $onset - 1
        notice_within_s: 15
        cure: {send: set-track 500 150, others: [set-mode], within_s: 30}
        lesson: >
          The satellite flew into a bubble: the density fell tenfold and became turbulent. The
          resonance was still in range, but moved faster than a 2 Hz loop can follow, so lock was
          lost. A few sweeps show where it has gone, but are far too slow for the science. A wider
          bandwidth follows it, at the cost of a little noise.
  broken-antenna:
    flight:
      faults:
        - {kind: broken_antenna, start_s: $onset}
    incidents:
      - cause: antenna_damaged
        at_s: $onset
        notice_within_s: 15
        lesson: >
          Lock was lost at once, with no fall in the density before it. A look in sweep mode would
          show no resonance anywhere, and a reactance that is negative at every frequency: the
          antenna had broken off. No command can mend that.
    science: {least_percent: 5}
    most_needless_commands: 4
  brownout:
    flight:
      faults:
        - {kind: low_supply, start_s: $onset, duration_s: 6, bus_v: 17}
    incidents:
      - cause: low_supply
        at_s: $onset
        notice_within_s: 15
        cure: {send: set-mode track, within_s: 30}
        lesson: >
          The bus fell below 18 V for 6 s, and the probe went to standby to protect itself.
          Housekeeping kept coming, so the link was well, and the boot count did not change. The
          probe stays in standby when the supply returns, until it is told to track.
