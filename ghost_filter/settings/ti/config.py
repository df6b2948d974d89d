"""The waveform in a TI mmWave .cfg file, as the SDKs for xWR14xx to AWR294x write it."""

from __future__ import annotations

import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ghost_filter.settings.ti.board import board_fields
from ghost_filter.settings.ti.chirps import ChipSettings
from ghost_filter.settings.ti.commands import Commands, the_one

logger = logging.getLogger(__name__)

ONLY_PLAIN_FRAMES = "only plain frames are supported: no subframes, no continuous wave"
CHIRP_DATA = "the stream holds chirp data (CP or CQ) between the samples; record ADC data alone"
_ADC_WITH_CHIRP_DATA = (2, 3, 4)


def looks_like_ti_config(text: str, path: Path) -> bool:
    if re.search(r"^ *(profileCfg|frameCfg) ", text, re.IGNORECASE | re.MULTILINE):
        return True
    return path.suffix.lower() == ".cfg" and "start_frequency" not in text.lower()


def read_ti_config(text: str, place: str) -> dict[str, Any]:
    """The fields of a `Waveform`."""
    commands = Commands(text, place)
    _check_modes(commands)
    chip = ChipSettings(
        profiles=commands.required("profileCfg"),
        frame=the_one(commands.required("frameCfg")),
        chirps=commands.required("chirpCfg"),
        channels=the_one(commands.required("channelCfg")),
        adc=commands.optional("adcCfg"),
        ddm_order=commands.optional("ddmPhaseShiftAntOrder"),
    )
    fields = chip.fields()
    tx = sorted(set(fields.get("chip_transmitters") or fields["tx_order"]))
    board = replace(fields["board"], **board_fields(commands, tx, fields["chip_receivers"]))
    return fields | {"board": board, "sample_order": _sample_order(commands, chip)}


def _check_modes(commands: Commands) -> None:
    mode = commands.optional("dfeDataOutputMode")
    if mode and mode.integer("modeType") != 1:
        raise mode.error(f"must be 1: {ONLY_PLAIN_FRAMES}")
    for coding in commands.every("bpmCfg"):
        if coding.integer("enabled"):
            raise coding.error("binary phase modulation (BPM) is on; use TDM or DDM")
    for stream in commands.every("lvdsStreamCfg"):
        if "dataFmt" in stream.arguments and stream.integer("dataFmt") in _ADC_WITH_CHIRP_DATA:
            raise stream.error(f"{CHIRP_DATA}, with dataFmt 1")
        if stream.integer("enableHeader"):
            cause = "the stream has HSI headers; a .bin file must have them removed"
            logger.warning("%s", stream.error(cause))


def _sample_order(commands: Commands, chip: ChipSettings) -> str | None:
    buffer = commands.optional("adcbufCfg")
    if buffer is None:
        return "real" if chip.is_real else None
    # The two commands number their formats differently: real is 0 in one and 1 in the other.
    real = chip.is_real if chip.adc else buffer.integer("adcOutputFmt", (0, 1)) == 1
    interleaved = buffer.integer("chanInterleave", (0, 1)) == 0
    if real:
        return "real_interleaved" if interleaved else "real"
    orders = ("iiiiqqqq", "qqqqiiii") if interleaved else ("iiqq", "qqii")
    return orders[buffer.integer("sampleSwap", (0, 1))]
