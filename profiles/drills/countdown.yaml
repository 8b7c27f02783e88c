# The probe's part of a launch countdown. In some flights the right call is no-go.
title: A countdown, with go or no-go calls
level: medium
duration_s: 240
briefing: |
  You are the probe's operator in the blockhouse, and the rocket is on the pad. The probe's power
  comes on 3 s after you start. Its antenna is stowed, and must stay so.

  Work through the checklist in order. At each hold the launch director asks for your call. Say
  no-go if anything since the last hold was not as expected, then name its cause and end the drill.
  A needless no-go costs a launch window, and a wrong go costs the mission.
draws:
  air: {least: 6, most: 30}
  load: {least: 950, most: 1050}
  heating: {least: 128, most: 145}
flight:
  trajectory:
    hold: {altitude_km: 0}
  plasma:
    constant: {density_m3: 0}
  antenna:
    deploy: {duration_s: 2}
  boot: {mode: standby, power_on_s: 3}
  noise: {magnitude_db: 0.1, phase_deg: 0.5}
  sweep: {start_hz: 500e3, stop_hz: 7e6, points: 96, rate_hz: 4, dwell_us: 20}
  calibration: {load_ohm: $load}
  frontend:
    thermal: {start_c: $air, rise_k: 6}
science: {least_percent: 0}
most_needless_commands: 0
checklist:
  - title: Power on
    text: Wait for housekeeping, and check the supply.
    look_at: housekeeping
    expect: {mode: standby, bus_v: {least: 26, most: 30}}
    from_s: 4
    by_s: 40
  - title: Pad checks
    text: Check the rails and the antenna, and write down the temperature of the board.
    look_at: housekeeping
    expect:
      analogue_rail_v: {least: 4.8, most: 5.2}
      digital_rail_v: {least: 3.15, most: 3.45}
      antenna: stowed
    record: board_temperature_c
    by_s: 70
  - title: Command link
    text: Send the command, and wait for its verdict.
    look_at: commands
    send: noop
    by_s: 95
  - title: Hold for calibration
    hold: true
    expect: {bus_v: {least: 26, most: 30}}
    from_s: 45
    by_s: 110
  - title: Calibration
    text: >
      The probe now measures a resistor in place of its antenna. Read the flat line R on the sweep
      plot.
    look_at: sweep
    send: set-mode calibrate
    expect: {mode: calibrate, impedance_ohm: {least: 800, most: 1250}}
    by_s: 145
  - title: Hold for flight mode
    hold: true
    from_s: 90
    by_s: 160
  - title: Flight mode
    text: Start the sweeps. With no plasma and a stowed antenna, they show no resonance.
    look_at: commands
    send: set-mode sweep
    expect: {mode: sweep, antenna: stowed}
    by_s: 190
  - title: Hold for launch
    text: This is the last call before the launch.
    look_at: housekeeping
    hold: true
    expect:
      mode: sweep
      board_temperature_c: {most: 45}
      bus_v: {least: 26, most: 30}
    from_s: 175
    by_s: 220
# Each flight draws one of these, and lays it over the rest.
cases:
  nominal:
  small-gain-error:   # the load reads high, but within its limits: go
    flight:
      frontend: {gain_error_db: 0.8}
  warm-board:   # warmer than usual, but within its limits: go
    flight:
      frontend:
        thermal: {rise_k: 12, time_constant_s: 60}
  weak-supply:
    flight:
      faults:
        - {kind: low_supply, bus_v: 25}
    incidents:
      - cause: low_supply
        at_s: 3
        notice_within_s: 40
        lesson: >
          The bus was at 25 V from the start. That raises no alarm, but the checklist asks for 26 V,
          and the checklist decides. The right call at the first hold was no-go.
  deaf:
    flight:
      faults:
        - {kind: ignored_commands}
    incidents:
      - cause: ignored_commands
        at_s: 4
        notice_within_s: 95
        lesson: >
          Housekeeping came down with no loss, but noop was never answered. A probe that takes no
          commands must not fly. The right call at the first hold was no-go.
  gain-step:
    flight:
      faults:
        - {kind: gain_step, gain_db: 9}
    incidents:
      - cause: electronics
        at_s: 45
        notice_within_s: 105
        lesson: >
          The load of about 1000 Ω read nearly three times too high, so the gain of the electronics
          had stepped. Only the calibration could show it. The right call at the second hold was
          no-go.
  overheating:
    flight:
      faults:
        - {kind: overheating, start_s: $heating, rise_k: 170, time_constant_s: 60}
    incidents:
      - cause: overheating
        at_s: $heating
        notice_within_s: 90
        lesson: >
          The board began to heat late in the count, after its first check, and passed 45 °C. A
          value that was good at one hold need not be at the next. The right call at the last hold
          was no-go.
