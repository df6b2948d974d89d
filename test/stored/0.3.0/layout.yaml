name: stored
carrier_frequency: 77.0e+9
units: half_wavelength
tx: [0, 4]
rx: [[0, 0], [1, 0], [2, 0], [3, 0]]
field_of_view_deg: [-70, 70]
conjugate: false
channel_error: {gain_db: 0.3, phase_deg: 3}
calibration: calibration.yaml
