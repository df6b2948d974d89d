#!/usr/bin/env bash
# make_venv.sh VENV PYTHON ROS [CONSTRAINTS]: a venv with this checkout, its tools and ROS 2.
# Sourcing VENV/setup.bash enters it.
set -euo pipefail
python=$2 ros=$3 constraints=${4:-/dev/null}

tools/need.sh python3-venv "$python" -c 'import ensurepip'
tools/need.sh python3-dev "$python" -c \
  'import sysconfig; open(sysconfig.get_paths()["include"] + "/Python.h")'
tools/need.sh g++ command -v "${CXX:-c++}" || [[ $ros == none ]] # else NumPy serves

echo "Setting up $1 (ROS 2: $ros)"
"$python" -m venv "$1"
venv=$(cd "$1" && pwd)
# Unlike the option, these reach the packages that pip has to build.
if [[ -s $constraints ]]; then export {PIP_CONSTRAINT,PIP_BUILD_CONSTRAINT}="$(realpath "$constraints")"; fi
requirements=(--editable '.[test,lint]' pybind11 'setuptools>=77')
[[ $ros == none ]] || command -v cmake >/dev/null || requirements+=('cmake<4')
{
  printf 'source %q\n' "$venv/bin/activate"
  echo "export GHOST_FILTER_ROS=$ros"
} >"$venv/underlay.bash"

case $ros in
  none) ;;
  sourced)
    # See that Python's packages, and keep its numpy: the installed messages were built for it.
    site=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_paths()["purelib"])')
    [[ -s $site/sourced_ros.pth ]] ||
      "$python" -c 'import site; print(*site.getsitepackages(), sep="\n")' >"$site/sourced_ros.pth"
    requirements+=("$("$python" -c 'import numpy; print("numpy==" + numpy.__version__)')")
    command -v colcon >/dev/null || requirements+=(--requirement tools/colcon.txt)
    ;;
  *)
    requirements+=(--requirement "tools/ros-$ros.txt")
    printf 'export AMENT_PREFIX_PATH=%q CMAKE_PREFIX_PATH=%q\n' "$venv" "$venv" >>"$venv/underlay.bash"
    # Set by another venv's wheels, it would keep these from finding their libraries.
    echo 'unset _ROS_WHEELS_BOOTSTRAP_COMPLETE' >>"$venv/underlay.bash"
    ;;
esac

# The Makefile builds the kernels, and Python compiles the little of this that it imports.
GHOST_FILTER_NO_KERNELS=1 "$venv/bin/python" -m pip install --quiet --no-compile \
  "${requirements[@]}" 2>"$venv/pip.log" || { cat "$venv/pip.log" >&2; exit 1; }

cp "$venv/underlay.bash" "$venv/setup.bash"
[[ $ros == none ]] || printf 'source %q\n' "$venv/workspace/install/local_setup.bash" >>"$venv/setup.bash"
[[ $ros == none || $ros == sourced ]] || "$venv/bin/python" tools/mend_wheels.py
