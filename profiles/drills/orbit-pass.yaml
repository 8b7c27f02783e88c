# One pass over a ground station: take the signal, play the recorder back, and leave all well.
title: An orbit pass, with playback of the recorder
level: medium
duration_s: 200
briefing: |
  You are the probe's operator at a ground station, and the satellite is at 420 km. One contact
  ends at T+12 s, as planned. Yours lasts from T+60 s to T+190 s. In between, the satellite's
  recorder keeps the sweeps, and they reach the scientists only if you have it play them back.

  The scientists want two densities a second, each good to 5%. The sweep should be 500 kHz to
  14 MHz, 128 points, log, every 250 ms. The drive is 100 mV. The probe shuts down at 85 °C.
draws:
  onset: {least: 100, most: 140}
  unseen: {least: 45, most: 55}
  board: {least: 14, most: 26}
flight:
  trajectory:
    orbit:
      tle:   # made up
        - "1 99901U 20999A   20080.95833333  .00001000  00000-0  25000-4 0  9996"
        - "2 99901  13.0000 205.0000 0010000  90.0000 185.0000 15.50000000    17"
  plasma:
    chapman:
      - {peak_density_m3: 8e11, peak_altitude_km: 380, scale_height_km: 60}
  structures:
    irregularities: {rms: 0.1, outer_scale_km: 300, inner_scale_km: 20}
  noise: {magnitude_db: 0.1, phase_deg: 0.5}
  frontend:
    thermal: {start_c: $board, rise_k: 6}
  # What the probe boots with, left over from the bench.
  sweep: {start_hz: 100e3, stop_hz: 600e3, points: 128, rate_hz: 4, dwell_us: 20}
  commands:
    - {time_s: 0, send: set-sweep 500e3 14e6 128 log 250e3}
  passes:
    recorder_mb: 0.3
    baud: 115200
    windows:
      - {start_s: 0, duration_s: 12}
      - {start_s: 60, duration_s: 130}
science: {least_percent: 85, samples_per_s: 2, tolerance_percent: 5}
checklist:
  - title: Acquisition of signal
    text: Wait for housekeeping, check the probe, and write down the temperature of the board.
    look_at: housekeeping
    expect: {mode: sweep, sweep_stop_hz: 14e6, bus_v: {least: 26, most: 30}}
    record: board_temperature_c
    from_s: 62
    by_s: 95
  - title: Play the recorder back
    text: >
      The stored sweeps come down between the live ones, and fill the gap in the density plot. Wait
      until the recorder is empty.
    look_at: link
    send: playback start
    expect: {recorder_fill_percent: {most: 1}}
    by_s: 140
  - title: Before loss of signal
    text: What you leave wrong now stays wrong until the next pass.
    look_at: status
    expect: {mode: sweep, status: ok, board_temperature_c: {most: 75}}
    from_s: 172
    by_s: 188
# Each flight draws one of these, and lays it over the rest.
cases:
  nominal:
  unseen-reset:
    flight:
      faults:
        - {kind: watchdog_reset, start_s: $unseen}
    incidents:
      - cause: reset
        at_s: 60
        notice_within_s: 35
        cure: {send: set-sweep 500e3 14e6 128 log 250e3, within_s: 45}
        lesson: >
          The watchdog reset the probe between the contacts. As yours began, the boot count was
          higher and the sweep ended at 600 kHz. The event itself was in the recorder, and came down
          with the playback. The sweeps before the reset were still good.
    science: {least_percent: 58}
  brownout:
    flight:
      faults:
        - {kind: low_supply, start_s: $onset, duration_s: 6, bus_v: 17}
    incidents:
      - cause: low_supply
        at_s: $onset
        notice_within_s: 20
        cure: {send: set-mode sweep, within_s: 30}
        lesson: >
          The bus fell below 18 V for 6 s, and the probe went to standby to protect itself. It stays
          there when the supply returns. Left so, it would have measured nothing until the next
          pass.
    science: {least_percent: 70}
  overheating:
    flight:
      faults:
        - {kind: overheating, start_s: $onset, rise_k: 85, time_constant_s: 45}
    incidents:
      - cause: overheating
        at_s: $onset
        notice_within_s: 35
        cure: {send: set-drive 30, prevents: overheated, within_s: 35}
        lesson: >
          The board lost its path for heat during the pass. Less drive cools it and keeps the
          science. Left alone, the probe would have shut down, with nobody in contact to start it
          again.
