"""The closing summary of `ghost-filter run`."""

from __future__ import annotations

from collections import Counter

from ghost_filter.paths import CLUTTER, DIRECT, FIRST_ORDER, MIRROR, UNTESTED


def summary(counts: Counter[str]) -> str:
    """A line for each thing that was counted."""

    def line(label: str, total: int, **parts: int) -> str:
        details = ", ".join(f"{name.replace('_', ' ')}: {n}" for name, n in parts.items() if n)
        return f"{label:<20}{total:>9}" + (f"  ({details})" if details else "")

    cells = line("cells", counts["cells"], untested=counts["untested cells"])
    lines = [
        line(
            "frames",
            counts["frames"],
            left_out=counts["frames left out"],
            passed_unjudged=counts["frames unjudged"],
        ),
        *([cells] if "cells" in counts else []),
        line("points kept", counts[DIRECT] + counts[UNTESTED], untested=counts[UNTESTED]),
        line(
            "ghosts removed",
            counts[FIRST_ORDER] + counts[MIRROR] + counts[CLUTTER],
            legs_of_pairs=counts[FIRST_ORDER],
            mirror_images=counts[MIRROR],
            clutter=counts[CLUTTER],
        ),
    ]
    if counts["padding"]:
        lines.append(line("padding", counts["padding"]))
    if counts["detections"]:
        lines.append(
            line(
                "driver's messages",
                counts["detections"],
                points_removed=counts["detections removed"],
                messages_unfiltered=counts["detections unfiltered"],
            )
        )
    return "\n".join(lines)
