"""The waveform in a TI mmWave .cfg file, as the SDKs for xWR14xx to AWR294x write it."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any

from ghost_filter.frontend.files.ti_commands import Command, Commands, the_one
from ghost_filter.frontend.waveform import BOUNDS
from ghost_filter.limits import MAX_ANTENNAS

logger = logging.getLogger(__name__)

_VARIATIONS = ("startFreqVar", "freqSlopeVar", "idleTimeVar", "adcStartTimeVar")
_TIME = (0.0, BOUNDS["chirp_period"][1])
_TDM_ONLY = "only time-division MIMO, with one TX a chirp, is supported"


def looks_like_ti_config(text: str, path: Path) -> bool:
    if re.search(r"^ *(profileCfg|frameCfg) ", text, re.IGNORECASE | re.MULTILINE):
        return True
    return path.suffix.lower() == ".cfg" and "start_frequency" not in text.lower()


def read_ti_config(text: str, place: str) -> dict[str, Any]:
    """The fields of a `Waveform`."""
    commands = Commands(text, place)
    _check_modes(commands)
    profiles = commands.required("profileCfg")
    frame = the_one(commands.required("frameCfg"))
    chirps = _chirps(frame, commands.required("chirpCfg"))
    profile_id = chirps[0].integer("profileId")
    profiles = [profile for profile in profiles if profile.integer("profileId") == profile_id]
    if not profiles:
        raise chirps[0].error(f"no profileCfg defines profile {profile_id}")
    return {
        **_ramp(the_one(profiles)),
        **_sampling(commands),
        "loops": frame.integer("numLoops", BOUNDS["loops"]),
        "tx_order": tuple(chirp.bits("txEnable")[0] for chirp in chirps),
        "chip_receivers": the_one(commands.required("channelCfg")).bits("rxChannelEn"),
    }


def _check_modes(commands: Commands) -> None:
    mode = commands.optional("dfeDataOutputMode")
    if mode and mode.integer("modeType") != 1:
        raise mode.error(
            "only mode 1, plain frames, is supported: no subframes, no continuous wave"
        )
    for coding in commands.every("bpmCfg"):
        if coding.integer("enabled"):
            raise coding.error(f"binary phase modulation is on; {_TDM_ONLY}")
    for stream in commands.every("lvdsStreamCfg"):
        if stream.integer("enableHeader"):
            cause = "the stream has headers; a .bin file must have them removed"
            logger.warning("%s", stream.error(cause))


def _chirps(frame: Command, defined: list[Command]) -> list[Command]:
    """The chirp of each slot of a loop."""
    first = frame.integer("chirpStartIdx")
    last = frame.integer("chirpEndIdx", (first, first + MAX_ANTENNAS - 1))
    spans = [(chirp.integer("startIdx"), chirp.integer("endIdx"), chirp) for chirp in defined]
    chirps: list[Command] = []
    for index in range(first, last + 1):
        matching = [chirp for start, end, chirp in spans if start <= index <= end]
        if not matching:
            raise frame.error(f"no chirpCfg defines chirp {index}")
        chirps.append(chirp := the_one(matching))
        if len(chirp.bits("txEnable")) > 1:
            raise chirp.error(f"several TX send at once; {_TDM_ONLY}")
        varied = any(chirp.number(key) for key in _VARIATIONS)
        if varied or chirp.integer("profileId") != chirps[0].integer("profileId"):
            raise chirp.error("all chirps of a frame must use one profile, without variations")
    return chirps


def _ramp(profile: Command) -> dict[str, Any]:
    idle, adc_start, ramp_end = (
        profile.scaled(key, "us", 1e-6, _TIME)
        for key in ("idleTime", "adcStartTime", "rampEndTime")
    )
    slope = profile.scaled("freqSlopeConst", "MHz/us", 1e12, BOUNDS["slope"])
    ramp_start = profile.scaled("startFreq", "GHz", 1e9, BOUNDS["start_frequency"])
    return {
        "start_frequency": ramp_start + slope * adc_start,
        "slope": slope,
        "sample_rate": profile.scaled("digOutSampleRate", "ksps", 1e3, BOUNDS["sample_rate"]),
        "samples": profile.integer("numAdcSamples", BOUNDS["samples"]),
        "chirp_period": idle + ramp_end,
    }


def _sampling(commands: Commands) -> dict[str, Any]:
    adc, buffer = commands.optional("adcCfg"), commands.optional("adcbufCfg")
    # The two commands number their formats differently: real is 0 in one and 1 in the other.
    if adc:
        real = adc.integer("adcOutputFmt", (0, 3)) == 0
    else:
        real = buffer is not None and buffer.integer("adcOutputFmt", (0, 1)) == 1
    order: str | None
    if buffer is None:
        order = "real" if real else None
    elif buffer.integer("chanInterleave", (0, 1)) == 0:
        order = "real_interleaved" if real else "iiiiqqqq"
    else:
        order = "real" if real else ("iiqq", "qqii")[buffer.integer("sampleSwap", (0, 1))]
    bits = (12, 14, 16)[adc.integer("numADCBits", (0, 2)) if adc else 2]
    return {"sample_order": order, "adc_bits": bits}
