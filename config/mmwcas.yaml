# TI's MMWCAS-RF-EVM, sorted by position. For TI's own files, use mmwcas_ti.
name: mmwcas
carrier_frequency: 76.8e+9
units: half_wavelength
y_axis: right
tx: [0, 4, 8, 12, 16, 20, 24, 28, 32, [9, 1], [10, 4], [11, 6]]
rx: [0, 1, 2, 3, 11, 12, 13, 14, 46, 47, 48, 49, 50, 51, 52, 53]
