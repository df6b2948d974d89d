-- The same waveform as ../waveform.yaml
local SLOPE, LOOPS = 50, 16
ar1.ChanNAdcConfig(1, 1, 0, 1, 1, 1, 1, 2, 1, 0)
ar1.LVDSLaneConfig(0, 1, 1, 0, 0, 1, 0, 0)
ar1.ProfileConfig(0, 77, 15, 6, 25, 0, 0, 0, 0, 0, 0, SLOPE, 0, 64, 5000, 0, 0, 30)
for tx = 0, 1 do
    ar1.ChirpConfig(tx, tx, 0, 0, 0, 0, 0, 1 - tx, tx, 0)
end
ar1.FrameConfig(0, 1, 1, LOOPS, 50, 0, 0, 1)
