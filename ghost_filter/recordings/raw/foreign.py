"""Recordings that are taken for raw samples, but hold something else."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ghost_filter.errors import FileError

HEAD_BYTES = 2**18  # several chirps, so a header shows though the capture begins between two

_HSI = "has HSI headers; record again with enableHeader 0 in lvdsStreamCfg"
_UART = "is a UART recording of the demo's points; raw samples need a capture card (DCA1000)"
_PCAP = "is a network trace (pcap); save the payloads of UDP port 4098, one after the other"
_POINTS = "write them to a rosbag2 as PointCloud2, and filter that with --points-only"
_FLOATS = f"holds floating-point numbers, not 16-bit samples. If they are points, {_POINTS}"
_NPY_OF_POINTS = re.compile(rb"'descr': '[<>]f[48]'.*'shape': \(\d+, ([3-9]|1[0-5])\)")
_ANYWHERE = {
    bytes.fromhex("0201040306050807"): _UART,
    # The identifiers of chirp and user data, as sent and as two lanes order their words.
    **dict.fromkeys(map(bytes.fromhex, ("dc0ada0cdc0ada0c", "dc0adc0ada0cda0c")), _HSI),
    **dict.fromkeys(map(bytes.fromhex, ("c90ccc09c90ccc09", "c90cc90ccc09cc09")), _HSI),
}
_AT_THE_START = {
    bytes.fromhex("d4c3b2a102000400"): _PCAP,
    bytes.fromhex("0a0d0d0a"): _PCAP,
    b"version https://git-lfs": "is a Git LFS pointer; fetch the file with `git lfs pull`",
    b"# .PCD": f"is a file of points; {_POINTS}",
    b"bckt\x01\0\0\0": "is a cascade's index; name master_0000_data.bin",
}


def refuse_foreign(path: Path, head: bytes) -> None:
    """Raises FileError if the first bytes of a file show it to be of a kind that is not read."""
    causes = [cause for mark, cause in _AT_THE_START.items() if head.startswith(mark)]
    causes += [cause for mark, cause in _ANYWHERE.items() if mark in head]
    if not causes and _holds_points(head):
        causes.append(_FLOATS)
    if causes:
        raise FileError(f"{path}: {causes[0]}")


def _holds_points(head: bytes) -> bool:
    """Read as a float32, a pair of 16-bit samples is seldom of an everyday size."""
    if head.startswith(b"\x93NUMPY"):  # its samples may be floats, but no table of them is narrow
        return bool(_NPY_OF_POINTS.search(head[:256]))
    words = np.frombuffer(head, "<u4", len(head) // 4)
    words = words[words << np.uint32(1) != 0]
    exponents = (words >> np.uint32(23) & np.uint32(0xFF)).astype(int) - 127
    everyday = (np.abs(exponents) <= 20).mean() if len(words) >= 16 else 0
    return bool(everyday >= 0.95 and np.ptp(exponents) >= 3)
