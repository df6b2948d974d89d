"""Whether the tests can start ROS 2 and our built package."""

import os
import subprocess
import sys
from functools import cache


@cache
def why_no_ros():
    """Where make provides a ROS 2, one that does not start must fail the tests, not skip them."""
    source = os.environ.get("GHOST_FILTER_ROS")
    if source == "none":
        return "no ROS 2 is sourced, and no wheels of it serve here"
    probe = [sys.executable, "-c", "import rclpy, ghost_filter.msg"]
    if source is None and subprocess.run(probe, capture_output=True).returncode:
        return "ROS 2 or the built package is not sourced: run `make test`"
    return None
