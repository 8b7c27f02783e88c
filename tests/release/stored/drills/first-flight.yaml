# Nothing goes wrong. A tour shows how to read a sweep and how to send a command.
title: A nominal flight, with a guided tour of reading a sweep
level: easy
duration_s: 300
briefing: |
  You are the probe's operator on a sounding rocket, joined at 200 km on its way up. The probe
  measures its antenna's impedance across a band of frequencies, and the plasma's resonances
  in that sweep give the electron density.

  Follow the tour and do what each step asks. You may end the drill once you have.
flight:
  trajectory:
    ballistic: {apogee_km: 320, start_km: 200}
  plasma:
    chapman:
      - {peak_density_m3: 3e11, peak_altitude_km: 280, scale_height_km: 60}
  noise: {magnitude_db: 0.1, phase_deg: 0.5}
  sweep: {start_hz: 300e3, stop_hz: 12e6, points: 160, rate_hz: 4, dwell_us: 20}
tour:
  - title: The sweep
    text: >
      The sweep plot shows the antenna's impedance against frequency: resistance R, and reactance
      X. The scale is logarithmic on both sides of zero, so where R is tiny it shows only noise.
      With no plasma the antenna would be a capacitor, and its reactance negative everywhere.
    look_at: sweep
  - title: Read the lower resonance
    text: >
      Follow the reactance X from the left. It rises through zero at the series resonance, close
      to the electrons' cyclotron frequency, which the magnetic field sets. Where is it?
    read: lower_hz
    look_at: sweep
  - title: Read the upper resonance
    text: >
      Further right the resistance peaks, and the reactance falls back through zero. This is the
      parallel resonance, close to the upper hybrid frequency. Where is it?
    read: upper_hz
    look_at: sweep
  - title: Read the density
    text: >
      The square of the upper hybrid frequency, less the square of the cyclotron frequency, is
      proportional to the density. The receiver refines that with a fit to the whole sweep. What
      density does it find? Write it like 1.5e11.
    read: density_m3
    look_at: status
  - title: The waterfall
    text: >
      The waterfall sets the sweeps side by side in time. The lower resonance hardly moves, and
      the upper one follows the density. If it nears the edge, it is time to widen the sweep.
    look_at: waterfall
  - title: Test the command link
    text: >
      The command noop does nothing but ask for an answer, so it is always safe. Send it from the
      command panel, and watch for its verdict.
    send: noop
    look_at: commands
  - title: Measure the calibration load
    text: >
      In calibrate mode the probe measures a 1000 Ω resistor in place of the antenna. The
      resistance goes flat, which shows that the electronics are well. No science comes meanwhile,
      so be brief.
    send: set-mode calibrate
    look_at: commands
  - title: Return to the plasma
    text: >
      Go back to sweeping, and see the resonances return.
    send: set-mode sweep
    look_at: commands
  - title: When something goes wrong
    text: >
      In the other drills something fails. Report it as soon as you see it, name the cause when
      you know it, and cure it if a command can. Nothing is wrong on this flight, so you may end
      the drill now.
science: {least_percent: 50, samples_per_s: 2}
