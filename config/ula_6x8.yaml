# The uniform array of Zheng et al., as their text describes it.
name: ula_6x8
carrier_frequency: 79.0e+9
units: half_wavelength
tx: [0, 1, 2, 3, 4, 5]
rx: [0, 1, 2, 3, 4, 5, 6, 7]
