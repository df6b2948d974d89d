#!/usr/bin/env bash
# Prints where ROS 2 comes from: sourced, kilted (as wheels) or none.
if [[ -n ${AMENT_PREFIX_PATH:-} ]]; then
  echo sourced
elif [[ $(uname -s) == Linux && $(uname -m) == x86_64 ]]; then
  echo kilted
else
  echo none
fi
