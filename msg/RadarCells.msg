# The detected range-Doppler cells of one frame, each with the value of every MIMO channel.
# The arrays are flat, because rclpy is slow with nested messages.

std_msgs/Header header
uint16 num_tx
uint16 num_rx
float32[] range             # metres, one per cell
float32[] doppler_velocity  # metres per second, positive away from the radar, one per cell
float32[] noise_power       # variance of one complex channel: one per cell, one for all, or empty if unknown
float32[] snapshots         # [cell][tx][rx][re, im]
