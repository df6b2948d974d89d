# TI's IWR6843ISK, as TX1, TX2, TX3. TX2 stands higher. The AOP and ODS boards differ.
name: iwr6843isk
carrier_frequency: 62.0e+9
units: half_wavelength
tx: [[0, 0], [2, 1], [4, 0]]
rx: [0, 1, 2, 3]
