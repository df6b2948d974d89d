start_frequency: 77.3e+9
slope: 50.0e+12
sample_rate: 5.0e+6
samples: 64
loops: 16
chirp_period: 40.0e-6
tx_order: [0, 1]
sample_order: iiqq
