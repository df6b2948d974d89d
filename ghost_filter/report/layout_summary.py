"""A layout's figures in words, for the terminal and the report."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.calibration.layout_check import LayoutCheck

MOST_LISTED = 6


def layout_summary(check: LayoutCheck) -> dict[str, str]:
    """A line of text for each property."""
    layout, aperture = check.layout, check.aperture
    right, left = np.degrees(layout.field_of_view)
    error = layout.channel_error
    row = f"{len(aperture.tx)} TX by {len(aperture.rx)} RX"
    span = np.ptp(aperture.tx) + np.ptp(aperture.rx)
    beamwidth, sidelobe = check.beamwidth, check.sidelobe_db
    return {
        "Layout": f"{layout.name}: {layout.num_tx} TX by {layout.num_rx} RX "
        f"at {layout.carrier_frequency / 1e9:g} GHz",
        "Tested row": f"{row}, {span:.3g} wavelengths wide"
        + ("" if aperture.testable else "; too small to test, so every point stays untested"),
        "Field of view": f"{right:g}° to {left:g}°",
        "Channel error": f"{error.gain_db:g} dB, {error.phase_deg:g}°"
        + ("" if layout.gains is None else ", calibrated"),
        "Beamwidth": f"{math.degrees(beamwidth):.1f}° straight ahead" if beamwidth else "no beam",
        "Highest sidelobe": "none" if sidelobe is None else f"{sidelobe:.1f} dB",
        "Ambiguous angles": _ambiguities(check.ambiguous_offsets),
        "Blind pairs": f"{check.blind_share:.0%} of angle pairs: "
        + _blind_pairs(check.blind_offsets),
    }


def _ambiguities(offsets: np.ndarray) -> str:
    if len(offsets) == 0:
        return "none in the field of view"
    edge = math.degrees(math.asin(offsets[0] / 2))
    return (
        f"those whose sines differ by {_listed(offsets)}, such as -{edge:.1f}° and {edge:.1f}°; "
        "none between these two"
    )


def _blind_pairs(offsets: np.ndarray) -> str:
    text = "nearly equal angles"
    if len(offsets):
        text += f", and sines that differ by {_listed(offsets)}"
        text += (
            f", such as 0° and {math.degrees(math.asin(offsets[0])):.1f}°" if offsets[0] < 1 else ""
        )
    return text


def _listed(offsets: np.ndarray) -> str:
    listed = ", ".join(f"{offset:.2f}" for offset in offsets[:MOST_LISTED])
    return listed + (", ..." if len(offsets) > MOST_LISTED else "")
