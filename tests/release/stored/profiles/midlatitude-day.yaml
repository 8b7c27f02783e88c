# A spinning rocket through IRI's summer noon over Wallops, with a sheath, a shunt and a wake.
# They pull the crossings off f_c and f_uh, and make them swing each turn. Needs the iri extra.
start_time: 2020-06-21T17:00:00Z
site: {latitude_deg: 37.94, longitude_deg: -75.47}
trajectory:
  ballistic: {apogee_km: 350, start_km: 75, downrange_km: 300, azimuth_deg: 110}
attitude:
  spin: {rate_hz: 0.7, axis_zenith_deg: 12, axis_azimuth_deg: 110}
  coning: {half_angle_deg: 6, period_s: 23}
sweep: {dwell_us: 20}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
frontend: {sheath_debye_lengths: 3, shunt_capacitance_pf: 2}
sensors:
  navigation: {noise_km: 0.02}
  magnetometer: {noise_nt: 50}
  attitude: {noise_deg: 1}
plasma:
  iri: {f107: 100, ap: 4}
structures:
  wake: {depth: 0.3}
