#!/usr/bin/env bash
# Cross-compiles the portable kernels for aarch64, and runs their tests under QEMU.
# It needs Debian, or apt sources that serve arm64. Python for aarch64 is unpacked under build/.
set -euo pipefail
tools/need.sh g++-aarch64-linux-gnu command -v aarch64-linux-gnu-g++
tools/need.sh qemu-user command -v qemu-aarch64
work=$PWD/build/aarch64 root=$PWD/build/aarch64/root

if [[ ! -e $work/ready ]]; then
  echo "Setting up Python for aarch64 in build/aarch64"
  mkdir -p "$work"/apt/{lists,archives}/partial "$root"
  touch "$work/apt/status"
  # With a state of its own, apt leaves the host as it is, and needs no root.
  apt=(apt-get -qq -o "Dir::State=$work/apt" -o "Dir::State::status=$work/apt/status"
    -o "Dir::Cache=$work/apt" -o APT::Architecture=arm64 -o APT::Architectures=arm64
    -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1)
  "${apt[@]}" update
  "${apt[@]}" install --download-only --no-install-recommends python3 libpython3-dev libstdc++6
  for package in "$work"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
  [[ -e $root/lib ]] || ln -s usr/lib "$root/lib"
fi
python=$(basename "$(readlink "$root/usr/bin/python3")")
if [[ ! -e $work/ready ]]; then
  python -m pip install --quiet --upgrade --target "$work/site" --python-version "${python#python}" \
    --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 --only-binary :all: \
    --no-compile --no-warn-conflicts --root-user-action ignore numpy scipy pyyaml pytest hypothesis
  touch "$work/ready"
fi

copy=$work/checkout
rm -rf "$copy"
mkdir "$copy"
cp -r ghost_filter config msg test package.xml pyproject.toml "$copy"
cd "$copy"
find . -name '*.so' -delete
aarch64-linux-gnu-g++ -std=c++17 -O3 -fno-math-errno -DNDEBUG -fvisibility=hidden -shared -fPIC \
  -I "$(python -c 'import pybind11; print(pybind11.get_include())')" \
  -I "$root/usr/include/$python" -idirafter "$root/usr/include" \
  ghost_filter/kernels/native/module.cpp -o ghost_filter/kernels/_native.so

# Emulation is slow, so the bytecode is kept for the next run.
PYTHONPATH=$work/site OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
  qemu-aarch64 -L "$root" -cpu cortex-a72 "$root/usr/bin/python3" -m pytest test/kernels "$@"
