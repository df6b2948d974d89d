"""The waveform in the .mmwave.json file that mmWave Studio exports."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from ghost_filter.errors import ConfigError
from ghost_filter.settings.text_file import quoted
from ghost_filter.settings.ti.chirps import MOST_CHIRPS, ChipSettings
from ghost_filter.settings.ti.commands import Command
from ghost_filter.settings.ti.config import ONLY_PLAIN_FRAMES
from ghost_filter.settings.ti.studio import StudioChip, studio_fields

_MOST_CHIPS = 4
# For each object that is read, its keys; after a colon, a .cfg file's name where that differs.
_KEYS = {
    "rlChanCfg_t": "rxChannelEn",
    "fmt": "b2AdcBits:numADCBits b2AdcOutFmt:adcOutputFmt",
    "rlProfileCfg_t": "profileId startFreqConst_GHz:startFreq idleTimeConst_usec:idleTime "
    "adcStartTimeConst_usec:adcStartTime rampEndTime_usec:rampEndTime "
    "freqSlopeConst_MHz_usec:freqSlopeConst numAdcSamples digOutSampleRate",
    "rlChirpCfg_t": "chirpStartIdx:startIdx chirpEndIdx:endIdx profileId txEnable "
    "startFreqVar_MHz:startFreqVar freqSlopeVar_KHz_usec:freqSlopeVar "
    "idleTimeVar_usec:idleTimeVar adcStartTimeVar_usec:adcStartTimeVar",
    "rlFrameCfg_t": "chirpStartIdx chirpEndIdx numLoops framePeriodicity_msec:framePeriodicity "
    "triggerSelect",
    "rlDevDataFmtCfg_t": "iqSwapSel chInterleave",
    "rlDevDataPathCfg_t": "intfSel transferFmtPkt0",
    "rlDevLaneEnable_t": "laneEn",
}
# What may be left out, as it is of files that were written by hand.
_DEFAULTS = dict.fromkeys(("startFreqVar", "freqSlopeVar", "idleTimeVar", "adcStartTimeVar"), 0)
_DEFAULTS |= {"profileId": 0, "triggerSelect": 1, "iqSwapSel": 0}


def looks_like_studio_json(text: str, path: Path) -> bool:
    if re.search(r'"(mmWaveDevices|mmWaveDeviceConfig)" *:', text, re.IGNORECASE):
        return True
    return path.suffix.lower() == ".json" and "start_frequency" not in text.lower()


def read_studio_json(text: str, place: str) -> dict[str, Any]:
    """The fields of a `Waveform`."""
    try:
        root = json.loads(
            text, object_pairs_hook=_object, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        raise ConfigError(f"{place}: line {error.lineno}: not JSON: {error.msg}") from error
    except RecursionError:
        raise ConfigError(f"{place}: is nested too deeply") from None
    except ConfigError as error:
        raise ConfigError(f"{place}: {error}") from error
    devices = _within([root], "mmWaveDevices")
    if not devices:
        is_setup = _within([root], "mmWaveDeviceConfig")
        hint = ": this is the capture's setup; name the .mmwave.json beside it" if is_setup else ""
        raise ConfigError(f"{place}: mmWaveDevices is missing{hint}")
    if len(devices) > _MOST_CHIPS:
        raise ConfigError(f"{place}: has {len(devices)} devices; the limit is {_MOST_CHIPS}")
    return studio_fields({at: _chip(device, place) for at, device in enumerate(devices)})


def _chip(device: dict[str, Any], place: str) -> StudioChip:
    def every(*path: str) -> list[Command]:
        return [_command(path[-1], one, place) for one in _within([device], *path)]

    def required(*path: str) -> list[Command]:
        if not 1 <= len(found := every(*path)) <= MOST_CHIRPS:
            cause = f"comes more than {MOST_CHIRPS} times" if found else "is missing"
            raise ConfigError(f"{place}: {'.'.join(path)} {cause}")
        return found

    for config in _within([device], "rfConfig"):
        kind = str(config.get("waveformtype", ""))
        if "advanced" in kind.lower() or "continuous" in kind.lower():
            raise ConfigError(f"{place}: waveformType is {quoted(kind)}: {ONLY_PLAIN_FRAMES}")
    settings = ChipSettings(
        profiles=required("rfConfig", "rlProfiles", "rlProfileCfg_t"),
        chirps=required("rfConfig", "rlChirps", "rlChirpCfg_t"),
        frame=required("rfConfig", "rlFrameCfg_t")[0],
        channels=required("rfConfig", "rlChanCfg_t")[0],
        adc=required("rfConfig", "rlAdcOutCfg_t", "fmt")[0],
    )
    words, lanes, path = (
        next(iter(every("rawDataCaptureConfig", name)), None)
        for name in ("rlDevDataFmtCfg_t", "rlDevLaneEnable_t", "rlDevDataPathCfg_t")
    )
    count = lanes.integer("laneEn").bit_count() if lanes else None
    # Four lanes carry the RX side by side, and two lanes one after the other.
    usual = (4, 2)[words.integer("chInterleave", (0, 1))] if words else count
    q_first = bool(words and words.integer("iqSwapSel", (0, 1)))
    return StudioChip(settings, q_first, usual if count in (usual, None) else None, path)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key.strip().lower(), value) != value:
            raise ConfigError(f"the key {quoted(key)} is repeated with another value; keep one")
    return found


def _within(objects: list[Any], *path: str) -> list[dict[str, Any]]:
    """The objects at the end of a path. MATLAB writes a list of one as its only item."""
    for key in path:
        found = [one.get(key.lower()) for one in objects if isinstance(one, dict)]
        objects = [item for one in found for item in (one if isinstance(one, list) else [one])]
    return [one for one in objects if isinstance(one, dict)]


def _command(name: str, content: dict[str, Any], place: str) -> Command:
    command = Command(name, place, None, {})
    for keys in _KEYS[name].split():
        key, ours = keys.split(":")[0], keys.split(":")[-1]
        value = content.get(key.lower(), _DEFAULTS.get(ours))
        if value is None or isinstance(value, list | dict):
            raise command.error(f"{key} is missing, or no number")
        is_hex = re.fullmatch(r"\s*0x[0-9a-f]{1,8}\s*", str(value), re.IGNORECASE)
        command.arguments[ours] = str(int(value, 16) if is_hex else value)
    return command
