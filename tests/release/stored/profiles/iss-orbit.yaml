# One revolution like the ISS's through IRI: day and night, and both crests of the anomaly.
# The electronics drift as they warm. The elements are made up. Needs the iri extra.
trajectory:
  orbit:
    tle:
      - "1 99902U 20999A   20173.70833333  .00001000  00000-0  25000-4 0  9993"
      - "2 99902  51.6400 330.0000 0003000  60.0000  20.0000 15.49500000    19"
attitude:
  spin: {rate_hz: 0, axis_azimuth_deg: 90}   # the antenna is held pointing east
sweep: {rate_hz: 10, dwell_us: 40}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
frontend:
  sheath_debye_lengths: 3
  gain_drift_db_per_k: 0.002
  phase_drift_deg_per_k: 0.01
calibration: {every_sweeps: 600}
plasma:
  iri: {f107: 120, ap: 7}
