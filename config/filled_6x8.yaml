# 48 evenly spaced virtual elements, as production radars have.
name: filled_6x8
carrier_frequency: 79.0e+9
units: half_wavelength
tx: [0, 8, 16, 24, 32, 40]
rx: [0, 1, 2, 3, 4, 5, 6, 7]
