start_frequency: 77.1e+9
slope: 20.0e+12
sample_rate: 2.0e+6
samples: 24
loops: 4
chirp_period: 15.0e-6
tx_order: [11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]
