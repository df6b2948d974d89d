# Antenna responses, from ghost-filter calibrate.
# Reflector at 5.00 m, 0°, in 1 frame. Rms antenna error:
#   before                   0.60 dB, 36.9°
#   after, on the reflector  0.03 dB, 0.2°
#   after, on other targets  not measured: no lone, strong target stands in another direction
# For the layout file: channel_error: {gain_db: 0.5, phase_deg: 5}
version: 1
conjugate: false
tx_gain_db: [-0.842, 0.842]
tx_phase_deg: [0.00, 57.22]
rx_gain_db: [0.065, -0.008, 0.009, -0.066]
rx_phase_deg: [-0.00, 45.44, -28.91, 85.52]
