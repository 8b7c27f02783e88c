# A night flight up and down through two sporadic-E layers, in a thin E region.
# The crossings spring apart in each layer. Outside they nearly meet, and towards apogee are lost.
start_time: 2020-07-02T04:30:00Z
trajectory:
  ballistic: {apogee_km: 140, start_km: 96}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
plasma:
  chapman:
    layers:
      - {peak_density_m3: 1.5e9, peak_altitude_km: 105, scale_height_km: 10}
      - {peak_density_m3: 2.5e11, peak_altitude_km: 330, scale_height_km: 55}
structures:
  sporadic_e:
    - {peak_density_m3: 2.5e11, altitude_km: 102, thickness_km: 1.2}
    - {peak_density_m3: 6e10, altitude_km: 117, thickness_km: 3}
  irregularities: {rms: 0.04, outer_scale_km: 2, inner_scale_km: 0.02}
