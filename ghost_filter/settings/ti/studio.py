"""What mmWave Studio's scripts and JSON files share: the settings of one chip, or of a cascade."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from typing import Any

from ghost_filter.settings.ti.chirps import ChipSettings, chirp_at, loop_of
from ghost_filter.settings.ti.commands import Command
from ghost_filter.settings.ti.config import CHIRP_DATA

logger = logging.getLogger(__name__)

CHIP_TX, CHIP_RX = 3, 4  # of a cascade's chips
_LVDS, _ADC_ONLY = 1, 1


@dataclass(frozen=True)
class StudioChip:
    settings: ChipSettings
    q_first: bool
    lanes: int | None  # of LVDS, as the capture card reads them
    data_path: Command | None  # with intfSel and transferFmtPkt0


def studio_fields(chips: dict[int, StudioChip]) -> dict[str, Any]:
    """The fields of a `Waveform`, from the chips by their place in a cascade."""
    first = chips[min(chips)]
    if path := first.data_path:
        # Above their lowest byte, a script packs other settings into both numbers.
        interface, content = (
            path.integer(key, (0, 2**32)) & 0xFF for key in ("intfSel", "transferFmtPkt0")
        )
        if interface == _LVDS and content > _ADC_ONLY:
            raise path.error(CHIRP_DATA)
    if len(chips) > 1:
        order = "real" if first.settings.is_real else None  # a cascade's files have their own
        return _as_one(chips).fields() | {"sample_order": order}
    return first.settings.fields() | {"sample_order": _sample_order(first)}


def _as_one(chips: dict[int, StudioChip]) -> ChipSettings:
    """A cascade as one chip with all its pins. The first chip's ramp is everyone's."""
    first = chips[min(chips)].settings
    chirps = []
    for index in loop_of(first.frame):
        own = {
            place: chirp_at(index, chip.settings.chirps, first.frame)
            for place, chip in chips.items()
        }
        mask = sum(one.integer("txEnable", (0, 7)) << CHIP_TX * at for at, one in own.items())
        chirps.append(_with(own[min(own)], startIdx=index, endIdx=index, txEnable=mask))
    receivers = sum(
        chip.settings.channels.integer("rxChannelEn", (1, 15)) << CHIP_RX * place
        for place, chip in chips.items()
    )
    return replace(first, chirps=chirps, channels=_with(first.channels, rxChannelEn=receivers))


def _sample_order(chip: StudioChip) -> str | None:
    real, channels = chip.settings.is_real, chip.settings.channels
    if chip.lanes == 4 and len(channels.bits("rxChannelEn")) < CHIP_RX:
        cause = "four lanes carry fewer RX, so a .bin file has empty lanes; convert it to .npy"
        logger.warning("%s", channels.error(cause))
        return None
    if chip.lanes == 4:
        return "real_interleaved" if real else ("iiiiqqqq", "qqqqiiii")[chip.q_first]
    if real:
        return "real"
    return ("iiqq", "qqii")[chip.q_first] if chip.lanes == 2 else None


def _with(command: Command, **changes: int) -> Command:
    return replace(command, arguments=command.arguments | {k: str(v) for k, v in changes.items()})
