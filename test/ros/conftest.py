import os
import subprocess
import sys
from functools import cache

import pytest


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


class NeedsRos(pytest.Module):
    def collect(self):
        if reason := why_no_ros():
            pytest.skip(reason)
        return super().collect()


def pytest_pycollect_makemodule(module_path, parent):
    return NeedsRos.from_parent(parent, path=module_path)


@pytest.fixture(scope="session")
def ros():
    from tools.live import private_ros

    with private_ros():
        yield


@pytest.fixture
def rig(ros):
    from node_rig import Rig

    with Rig() as rig:
        yield rig
