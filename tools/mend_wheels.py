"""Point the ROS wheels' CMake files at this Python's headers, instead of their builder's."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

includes = f"{sysconfig.get_paths()['include']};{np.get_include()}"
for path in Path(sys.prefix).glob("share/*/cmake/*generator_pyExport.cmake"):
    path.write_text(
        re.sub(r'(?<=INTERFACE_INCLUDE_DIRECTORIES ")[^"]*', lambda _: includes, path.read_text())
    )
