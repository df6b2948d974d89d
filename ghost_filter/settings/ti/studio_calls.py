"""The arguments of mmWave Studio's Lua functions, under the names that a .cfg file has for them."""

from __future__ import annotations

from typing import Any

from ghost_filter.errors import ConfigError
from ghost_filter.settings.lua.state import UnfollowedError
from ghost_filter.settings.lua.trace import Call
from ghost_filter.settings.lua.values import Unknown
from ghost_filter.settings.ti.commands import Command

# In their order. "_" is not read, and a repeated name is a mask with one argument a bit.
FUNCTIONS = {
    "ChanNAdcConfig": "_ _ _" + " rxChannelEn" * 4 + " numADCBits adcOutputFmt IQSwap",
    "ProfileConfig": "profileId startFreq idleTime adcStartTime rampEndTime _ _ _ _ _ _ "
    "freqSlopeConst _ numAdcSamples digOutSampleRate",
    "ChirpConfig": "startIdx endIdx profileId startFreqVar freqSlopeVar idleTimeVar "
    "adcStartTimeVar" + " txEnable" * 3,
    "FrameConfig": "chirpStartIdx chirpEndIdx _ numLoops framePeriodicity",
    "DataPathConfig": "intfSel transferFmtPkt0",
    "LVDSLaneConfig": "_" + " laneEn" * 4,
    "CaptureCardConfig_Mode": "_ deviceMode",
}
_MASKS = ("rxChannelEn", "txEnable", "laneEn")
_LOW_HALF = 2**16  # above it, other settings are packed into the same argument


def as_command(call: Call, place: str, leading: int | None = None) -> Command:
    """A call's arguments, or only its `leading` ones."""
    command = Command(f"ar1.{call.name}", place, call.line, {})
    values = call.arguments[call.name.endswith("_mult") :]
    keys = _keys(call.name, values)[:leading]
    if len(values) < len(keys):
        if values and isinstance(values[-1], Unknown):
            raise unknown_error(command, "the number of its arguments", values[-1])
        raise command.error(f"has {len(values)} arguments, but needs {len(keys)} or more")
    numbers: dict[str, float] = {}
    for at, (key, value) in enumerate(zip(keys, values, strict=False)):
        if key in _MASKS:
            bit = _number(command, key, value) % _LOW_HALF != 0
            numbers[key] = numbers.get(key, 0) + (bit << keys[:at].count(key))
        elif key != "_":
            number = _number(command, key, value)
            numbers[key] = number % _LOW_HALF if key == "adcOutputFmt" else number
    command.arguments.update({key: repr(number) for key, number in numbers.items()})
    return command


def unknown_error(command: Command, what: str, cause: Unknown) -> ConfigError:
    if not cause.unfollowed:
        return command.error(f"{what} depends on {cause.origin}, which only a run can tell")
    return UnfollowedError(
        f"{command.source}: {what} depends on {cause.origin}, which is not followed; "
        "state it plainly, or export a .mmwave.json"
    )


def _keys(name: str, values: list[Any]) -> list[str]:
    """The functions for a chip with four TX have an argument more for each setting of a TX."""
    keys = FUNCTIONS[name.removesuffix("_mult")].split()
    if name == "ChanNAdcConfig" and len(values) > len(keys):
        return ["_", *keys]
    if name == "ChirpConfig" and len(values) > len(keys):
        return [*keys, "txEnable"]
    if name == "ProfileConfig" and len(values) >= 22:
        return [*keys[:5], "_", "_", *keys[5:]]
    if name.startswith("FrameConfig") and len(values) in (7, 8) and values[-1] == 2:
        return [*keys, *["_"] * (len(values) - len(keys) - 1), "triggerSelect"]
    return keys


def _number(command: Command, key: str, value: Any) -> float:
    if isinstance(value, Unknown):
        raise unknown_error(command, key, value)
    try:
        return float(value)
    except (TypeError, ValueError):
        raise command.error(f"{key} is given no number; is a variable's name misspelt?") from None
