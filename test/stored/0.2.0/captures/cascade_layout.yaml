name: cascade
carrier_frequency: 76.8e+9
units: half_wavelength
y_axis: right
tx: [[11, 6], [10, 4], [9, 1], 32, 28, 24, 20, 16, 12, 8, 4, 0]
rx: [11, 12, 13, 14, 50, 51, 52, 53, 46, 47, 48, 49, 0, 1, 2, 3]
