# TI's IWR1443BOOST or AWR1443BOOST, as TX1, TX2, TX3. TX2 stands higher.
name: iwr1443
carrier_frequency: 79.0e+9
units: half_wavelength
tx: [[0, 0], [2, 1], [4, 0]]
rx: [0, 1, 2, 3]
