# TI's AWR2944EVM, which gives real samples only. Its second TX stands higher.
name: awr2944
carrier_frequency: 79.0e+9
units: half_wavelength
tx: [[0, 0], [2, 1.6], [4, 0], [8, 0]]
rx: [0, 1, 2, 3]
