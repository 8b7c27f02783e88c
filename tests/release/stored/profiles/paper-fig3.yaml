# Fig. 3 of Nikitin and Swenson (2001): a steady plasma at 100 km, with no noise.
# The reactance crosses zero at 1.432 MHz and 3.173 MHz.
antenna: {half_length_m: 0.5, radius_m: 0.01, feed: monopole, model: staras}
sweep: {start_hz: 100e3, stop_hz: 20e6, points: 256, spacing: log, rate_hz: 20}
attitude: {angle_deg: 0}
trajectory:
  hold: {altitude_km: 100}
plasma:
  constant:
    density_m3: 1.00049e11        # f_p = 2.84 MHz
    field_nt: 51442.3             # f_c = 1.44 MHz
    collision_rate_per_s: 314159  # 2 pi x 0.05 MHz
