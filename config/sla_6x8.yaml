# A sparse array of two Golomb rulers. The positions are ours: the paper does not state its own.
name: sla_6x8
carrier_frequency: 79.0e+9
units: half_wavelength
tx: [0, 1, 4, 10, 12, 17]
rx: [0, 1, 4, 9, 15, 22, 32, 34]
