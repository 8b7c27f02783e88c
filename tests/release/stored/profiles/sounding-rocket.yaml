# A daytime sounding rocket from Wallops, joined at 84 km on its way to 320 km.
# The crossings appear within two seconds and spread apart through the E and F layers.
seed: 1
start_time: 2020-06-21T17:00:00Z
site: {latitude_deg: 37.94, longitude_deg: -75.47}
trajectory:
  ballistic: {apogee_km: 320, start_km: 84}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
plasma:
  chapman:
    layers:
      - {peak_density_m3: 1.5e11, peak_altitude_km: 105, scale_height_km: 8}   # E
      - {peak_density_m3: 2.0e11, peak_altitude_km: 180, scale_height_km: 25}  # F1
      - {peak_density_m3: 7.0e11, peak_altitude_km: 285, scale_height_km: 45}  # F2
