#!/usr/bin/env bash
# need.sh PACKAGES CHECK...: where the check fails, root gets the Debian packages and others a hint.
packages=$1
shift
"$@" &>/dev/null && exit
if [[ $EUID == 0 ]] && command -v apt-get >/dev/null; then
  echo "Installing $packages"
  export DEBIAN_FRONTEND=noninteractive
  apt-get update -qq
  # shellcheck disable=SC2086
  apt-get install -qq --no-install-recommends $packages >/dev/null && exit
fi
echo "Missing here: $packages. Install with: sudo apt install $packages" >&2
exit 1
