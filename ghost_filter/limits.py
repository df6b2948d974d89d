"""Sizes past which input is refused, before anything is allocated for it."""

from ghost_filter.errors import FrameError

MAX_CELLS = 100_000  # in one frame
MAX_SNAPSHOT_VALUES = 2**25  # cells times channels, in one frame
MAX_ANTENNAS = 64  # TX, and RX
MAX_APERTURE_WAVELENGTHS = 256  # of the TX array, and of the RX array
MAX_RAW_SAMPLES = 2**26  # in one raw frame, all channels together
MAX_CLOUD_POINTS = 1_000_000  # in one message of a driver's detections
MAX_JUDGED_POINTS = 30_000  # of one scan of points alone, not counting padding
MAX_MODEL_BYTES = 2**26  # of the arrays in a model file, unpacked
MAX_RECORD_BYTES = 2**29  # of one message or one chunk in a bag, unpacked
MAX_FILE_BYTES = 2**31  # of the arrays in one .npz or .mat file of cells, unpacked
MAX_TEXT_BYTES = 2**18  # of a layout, waveform, calibration, .cfg, .lua or .json file
MAX_YAML_DEPTH = 16
MAX_SCRIPT_DEPTH = 48  # of the blocks and expressions in a .lua file
MAX_SCRIPT_TURNS = 1024  # of one loop in it; what later turns set is unknown
MAX_SCRIPT_STEPS = 500_000  # values worked out in following it
MAX_PACKET_BYTES = 9000  # of the samples in one packet of a capture card
MAX_PACKET_DELAY = 4096  # packets by which one may come late
MAX_INDEX_FRAMES = 2**20  # in one index file of a cascade
MAX_THREADS = 64


def most_cells(channels: int) -> int:
    """How many cells of so many channels one frame may have."""
    return min(MAX_CELLS, MAX_SNAPSHOT_VALUES // channels)


def check_cell_count(count: int, channels: int) -> None:
    if count > (limit := most_cells(channels)):
        raise FrameError(f"the frame has {count} cells, past the limit of {limit} cells")
