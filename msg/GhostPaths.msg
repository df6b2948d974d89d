# The geometry of what was removed from one frame. Entry i of every array is point i of the ghost
# cloud with the same stamp, which has its cause and its probability.
# A first-order pair is two entries, one per leg.
# Units are metres, seconds and radians; azimuth is positive to the left. Every value is finite.

# The kinds of path, here and in the clouds. Ghosts are FIRST_ORDER or MIRROR. With points alone
# there is also kind 4, clutter: a ghost with no known source. It has no constant here.
uint8 DIRECT=0
uint8 FIRST_ORDER=1
uint8 MIRROR=2
uint8 UNTESTED=3

std_msgs/Header header
uint32 num_cells            # in the frame
uint32 num_untested_cells   # of those: passed without a test

uint8[] kind
uint32[] cell               # index into the cells of the frame
float32[] range
float32[] doppler_velocity
float32[] dod               # azimuth of departure
float32[] doa               # azimuth of arrival
float32[] elevation
float32[] amplitude         # magnitude in one channel, in the units of the snapshots
float32[] phase
float32[] snr_db            # with the array gain
int32[] other_leg           # index into these arrays, or -1 for what is no leg of a pair
float32[] statistic         # of the test for a pair in this cell
float32[] threshold

# The real point that caused the ghost. Where it is unknown, source is -1 and the rest is 0.
int32[] source              # index into the cloud of kept points with the same stamp
float32[] source_x
float32[] source_y
float32[] source_z
float32[] wall_x            # where the ray meets the wall
float32[] wall_y
float32[] wall_direction    # the azimuth along which the wall runs
