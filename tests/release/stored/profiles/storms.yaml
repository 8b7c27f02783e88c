# The published sweep of Utah State's probe on STORMS (2007): a monopole, 128 steps, 0.1 to 20 MHz.
# Its spacing and rate, the antenna's size and the night-time flight are assumed.
start_time: 2007-10-30T04:12:00Z
antenna: {feed: monopole}
sweep: {start_hz: 100e3, stop_hz: 20e6, points: 128, spacing: log, rate_hz: 80}
trajectory:
  ballistic: {apogee_km: 394, start_km: 90}
attitude:
  spin: {rate_hz: 1}
  coning: {half_angle_deg: 15, period_s: 12}
sensors: {attitude: absent}
noise: {magnitude_db: 0.09, phase_deg: 1}
plasma:
  chapman:
    layers:
      - {peak_density_m3: 1.5e10, peak_altitude_km: 105, scale_height_km: 9}
      - {peak_density_m3: 2e11, peak_altitude_km: 320, scale_height_km: 50}
