import os

import pytest
from ros_presence import why_no_ros

# Before any message class is imported: check the types of fields, as Humble always does.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"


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
