# TI's AWR1642BOOST.
name: awr1642
carrier_frequency: 79.0e+9
units: half_wavelength
tx: [0, 4]
rx: [0, 1, 2, 3]
