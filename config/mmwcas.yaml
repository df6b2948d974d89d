# TI's MMWCAS-RF-EVM, sorted by position. TI's own files hold another order: see docs/layout.md.
name: mmwcas
carrier_frequency: 76.8e+9
units: half_wavelength
tx: [0, 4, 8, 12, 16, 20, 24, 28, 32, [9, 1], [10, 4], [11, 6]]
rx: [0, 1, 2, 3, 11, 12, 13, 14, 46, 47, 48, 49, 50, 51, 52, 53]
